//! The places between the sites at which an interstitial has a name.

use super::{Family, Structure};
use crate::Vec3;

/// Bonds up to this many times the shortest join nearest neighbours. HCP has two such lengths.
const FIRST_SHELL: f64 = 1.12;

/// A place of high symmetry between the sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hole {
    /// Amid six atoms.
    Octahedral,
    /// Amid four.
    Tetrahedral,
    /// In HCP, in the basal plane between two octahedral places.
    BasalOctahedral,
    /// In HCP, in the basal plane between two tetrahedral places.
    BasalTetrahedral,
    /// In diamond, amid a ring of six atoms.
    Hexagonal,
}

impl Hole {
    /// Its name in words.
    pub fn name(self) -> &'static str {
        match self {
            Self::Octahedral => "octahedral",
            Self::Tetrahedral => "tetrahedral",
            Self::BasalOctahedral => "basal octahedral",
            Self::BasalTetrahedral => "basal tetrahedral",
            Self::Hexagonal => "hexagonal",
        }
    }
}

impl Structure {
    /// The vectors from a site of a sublattice to its nearest neighbours, from the highest to the
    /// lowest.
    pub fn nearest_bonds(&self, sublattice: usize) -> Vec<Vec3> {
        let bonds = self
            .bonds(sublattice, FIRST_SHELL * self.nearest)
            .into_iter();
        bonds.rev().map(|(bond, _)| bond).collect()
    }

    /// The vectors from a site of a sublattice to the holes around it. The first of each kind is
    /// where an interstitial of that name starts.
    pub fn holes_around(&self, sublattice: usize) -> Vec<(Hole, Vec3)> {
        match self.family {
            Family::Bcc => self.cubic_holes([0.5, 0.25, 0.0]),
            Family::Fcc => self.cubic_holes([0.25; 3]),
            Family::Hcp => self.hexagonal_holes(sublattice),
            Family::Diamond => diamond_holes(&self.nearest_bonds(sublattice)),
            Family::Other => Vec::new(),
        }
    }

    fn cubic_holes(&self, tetrahedral: [f64; 3]) -> Vec<(Hole, Vec3)> {
        let mut holes = Vec::new();
        for (hole, [x, y, z]) in [
            (Hole::Octahedral, [0.5, 0.0, 0.0]),
            (Hole::Tetrahedral, tetrahedral),
        ] {
            for order in [
                [x, y, z],
                [y, z, x],
                [z, x, y],
                [x, z, y],
                [y, x, z],
                [z, y, x],
            ] {
                for flips in 0..8 {
                    let sign = |axis: usize| if flips >> axis & 1 == 0 { 1.0 } else { -1.0 };
                    let place = Vec3::from_fn(|axis, _| sign(axis) * order[axis]);
                    holes.push((hole, self.family_cell * place));
                }
            }
        }
        holes
    }

    fn hexagonal_holes(&self, sublattice: usize) -> Vec<(Hole, Vec3)> {
        let axis = self.family_cell.edges().column(2).into_owned();
        let edge = self.family_cell.edges().column(0).norm();
        let to_next_plane = (edge * edge / 3.0 + axis.norm_squared() / 4.0).sqrt();
        let mut holes = Vec::new();
        for (bond, _) in self.bonds(sublattice, 1.01 * to_next_plane) {
            let up = bond.dot(&axis) / axis.norm_squared() * axis;
            let across = bond - up;
            if up.norm() > 0.25 * axis.norm() {
                holes.extend([
                    (Hole::Octahedral, 0.5 * up - across),
                    (Hole::Tetrahedral, 0.25 * up + across),
                    (Hole::Tetrahedral, 0.75 * up),
                    (Hole::BasalOctahedral, -across),
                    (Hole::BasalTetrahedral, across),
                ]);
            }
        }
        holes
    }
}

/// The holes around a site of diamond that has these four bonds.
fn diamond_holes(bonds: &[Vec3]) -> Vec<(Hole, Vec3)> {
    let mut holes = Vec::new();
    for (index, bond) in bonds.iter().enumerate() {
        holes.extend([
            (Hole::Tetrahedral, 2.0 * bond),
            (Hole::Tetrahedral, -bond),
            (Hole::Hexagonal, 2.5 * bond),
        ]);
        // A hexagonal place lies midway between two tetrahedral ones.
        for other in bonds[..index].iter().chain(&bonds[index + 1..]) {
            holes.push((Hole::Hexagonal, -bond - 0.5 * other));
        }
    }
    holes
}
