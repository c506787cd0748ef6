//! The perfect crystal of the host element: its Cauchy–Born energy density and its phonons.

mod bulk;
mod fault;
mod sums;

use qcbench_lattice::{Cubic, Mat3, UnitCell, Vec3, sort_by_value};

use super::{Metal, PairTerms};
use crate::{LANES, Response};
use sums::Sums;

/// Bonds are listed up to this many cutoffs, since compression brings them into range.
const LISTED: f64 = 2.0;

/// A homogeneous crystal, with lengths in Å. Deformation gradients are measured from this state.
#[derive(Clone, Debug)]
pub struct EamCrystal {
    metal: Metal,
    primitive_cell: UnitCell,
    /// One of each pair of opposite bonds, with its length, shortest first.
    bonds: Vec<(Vec3, f64)>,
    volume: f64,
    density: f64,
    site_energy: f64,
}

/// The discontinuities of a tabulated potential when a pair of atoms crosses the cutoff.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jumps {
    /// The jump of the energy, in eV.
    pub energy: f64,
    /// The jump of the force, in eV/Å. The energy has a kink there.
    pub force: f64,
}

impl EamCrystal {
    /// The lattice with this cubic cell.
    pub fn new(metal: &Metal, lattice: Cubic, cell: &UnitCell) -> Self {
        let directions = lattice.directions(LISTED * metal.cutoff() / least_stretch(&cell.edges()));
        let mut bonds: Vec<(Vec3, f64)> = directions
            .iter()
            .map(|&x| *cell * x)
            .map(|bond| (bond, bond.norm()))
            .collect();
        sort_by_value(&mut bonds, |&(_, length)| length);
        let [pairs, density] = bonds.iter().fold([0.0; 2], |[pairs, density], &(_, r)| {
            let terms = metal.pair([0; 2], r);
            [pairs + terms.pair[0], density + 2.0 * terms.densities[0][0]]
        });
        Self {
            metal: metal.clone(),
            primitive_cell: cell.subcell(&lattice.primitive_cell()),
            bonds,
            volume: lattice.volume() * cell.volume(),
            density,
            site_energy: metal.embedding(0, density)[0] + pairs,
        }
    }

    /// The potential.
    pub fn metal(&self) -> &Metal {
        &self.metal
    }

    /// The volume of an atom.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        self.bonds
            .first()
            .map_or(self.metal.cutoff(), |bond| bond.1)
    }

    /// The electron density ρ at an atom.
    pub fn density(&self) -> f64 {
        self.density
    }

    /// V₀, the energy of an atom.
    pub fn site_energy(&self) -> f64 {
        self.site_energy
    }

    /// The bond lengths in increasing order, to beyond the cutoff. Opposite bonds count once.
    pub fn bond_lengths(&self) -> impl Iterator<Item = f64> {
        self.bonds.iter().map(|bond| bond.1)
    }

    /// The largest jumps at the cutoff over all pairs of species, at the host's electron density.
    pub fn jumps(&self) -> Jumps {
        let count = self.metal.species().len() as u8;
        let slope = |species: u8| self.metal.embedding(species, self.density)[1].abs();
        let of_pair = |a: u8, b: u8, order: usize| {
            let PairTerms { pair, densities } =
                self.metal.pair([a, b], self.metal.cutoff() * (1.0 - 1e-14));
            pair[order].abs()
                + slope(a) * densities[0][order].abs()
                + slope(b) * densities[1][order].abs()
        };
        let largest = |order: usize| {
            (0..count)
                .flat_map(|a| (0..=a).map(move |b| of_pair(a, b, order)))
                .fold(0.0, f64::max)
        };
        let [pair, density] = self
            .metal
            .tabulated()
            .map_or([0.0; 2], |table| table.moved_jumps);
        Jumps {
            energy: largest(0) + pair + 2.0 * slope(0) * density,
            force: largest(1),
        }
    }

    /// W − W(I), the total stress W′ and the tangent at F = I + ∇u, for at most [`LANES`] gradients
    /// ∇u.
    pub fn evaluate(&self, gradients: &[Mat3], responses: &mut [Response<3>], with_tangent: bool) {
        // r² = b·C·b with C = FᵀF. C − I is formed directly from ∇u, since adding I would lose
        // digits.
        let mut stretch = [[0.0; LANES]; 6];
        let mut largest: f64 = 0.0;
        for (lane, g) in gradients.iter().enumerate() {
            let change = g + g.transpose() + g.tr_mul(g);
            largest = largest.max(change.norm_squared());
            for (row, axes) in stretch.iter_mut().zip(sums::AXES) {
                row[lane] = change[axes];
            }
        }
        let reach = self.metal.cutoff() / (1.0 - largest.sqrt()).max(LISTED.powi(-2)).sqrt();
        let bonds = &self.bonds[..self.bonds.partition_point(|bond| bond.1 < reach)];
        let sums = Sums::over(&self.metal, bonds, &stretch, gradients.len(), with_tangent);
        for (lane, (gradient, response)) in gradients.iter().zip(responses).enumerate() {
            sums.respond(
                self,
                lane,
                &(Mat3::identity() + gradient),
                with_tangent,
                response,
            );
        }
    }
}

/// The smallest singular value.
fn least_stretch(map: &Mat3) -> f64 {
    map.tr_mul(map).symmetric_eigenvalues().min().sqrt()
}
