//! The paths that a search starts from. They are straight, except that no two atoms come too close.

use std::f64::consts::PI;

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use crate::atoms::Atom;

/// Two atoms keep at least this share of the distance that they would have if it changed evenly. Smidstrup and
/// others (2014) interpolate all distances, which for a crystal matters only for these few pairs.
const CLEARANCE: f64 = 0.75;
/// Atoms that would pass within this many Å meet head on, and can pass each other on any side.
const HEAD_ON: f64 = 0.1;
/// An atom that moves by less than this, in Å, runs into no other.
const LEAST_MOVE: f64 = 0.5;
/// The sides that are tried. They span half a turn, since the other half mostly mirrors them.
const SIDES: usize = 4;

/// Two atoms that the straight path brings too close.
struct Encounter {
    nodes: [usize; 2],
    /// The vector from the first to the second, at the start and at the end.
    arms: [Vec3; 2],
}

impl Encounter {
    fn of(pair: [&Atom; 2], ends: [&[Vec3]; 2]) -> Option<Self> {
        let encounter = Self {
            nodes: pair.map(|atom| atom.node as usize),
            arms: ends.map(|u| pair[1].position(u) - pair[0].position(u)),
        };
        let [start, end] = encounter.arms;
        let share = -start.dot(&(end - start)) / (end - start).norm_squared();
        ((0.0..1.0).contains(&share) && encounter.miss().norm() < encounter.clearance(share))
            .then_some(encounter)
    }

    fn clearance(&self, share: f64) -> f64 {
        CLEARANCE * ((1.0 - share) * self.arms[0].norm() + share * self.arms[1].norm())
    }

    fn heading(&self) -> Vec3 {
        (self.arms[1] - self.arms[0]).normalize()
    }

    /// The vector between the two at their closest.
    fn miss(&self) -> Vec3 {
        self.arms[0] - self.arms[0].dot(&self.heading()) * self.heading()
    }

    fn is_head_on(&self) -> bool {
        self.miss().norm() < HEAD_ON
    }

    /// How much further apart the two must be at a share of the way, if they pass on this side.
    fn swerve(&self, share: f64, side: usize) -> Vec3 {
        let heading = self.heading();
        let sideways = if self.is_head_on() {
            let first = heading.cross(&Vec3::ith(heading.iamin(), 1.0)).normalize();
            // The offset keeps the pair off the mirror planes of the lattice.
            let (sin, cos) = (PI * (side as f64 + 0.1) / SIDES as f64).sin_cos();
            cos * first + sin * heading.cross(&first)
        } else {
            self.miss().normalize()
        };
        let along = self.arms[0].lerp(&self.arms[1], share).dot(&heading);
        let needed = (self.clearance(share).powi(2) - along * along).max(0.0).sqrt();
        (needed - self.miss().norm()).max(0.0) * sideways
    }
}

/// The inner images of each path to try between two displacements. `atoms` are the free atoms near the defect.
pub(super) fn paths(atoms: &[Atom], ends: [&[Vec3]; 2], intervals: usize) -> Vec<Vec<Vec<Vec3>>> {
    let moves_far = |atom: &Atom| (atom.position(ends[1]) - atom.position(ends[0])).norm() > LEAST_MOVE;
    let mut encounters = Vec::new();
    for own in atoms.iter().filter(|atom| moves_far(atom)) {
        let others = atoms.iter().filter(|other| other.node > own.node || !moves_far(other));
        encounters.extend(others.filter_map(|other| Encounter::of([own, other], ends)));
    }
    let image = |share: f64, side: usize| {
        let mut u = vector::between(ends[0], ends[1], share);
        for encounter in &encounters {
            let swerve = 0.5 * encounter.swerve(share, side);
            u[encounter.nodes[0]] -= swerve;
            u[encounter.nodes[1]] += swerve;
        }
        u
    };
    let path =
        |side: usize| (1..intervals).map(|index| image(index as f64 / intervals as f64, side)).collect();
    let sides = if encounters.iter().any(Encounter::is_head_on) { SIDES } else { 1 };
    (0..sides).map(path).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_atoms_that_change_places_pass_each_other_on_several_sides() {
        let bond = Vec3::repeat(1.4);
        let atom = |node, rest| Atom { rest, depth: 0.0, weight: 1.0, node, species: 0 };
        let atoms = [atom(0, Vec3::zeros()), atom(1, bond)];
        let found = paths(&atoms, [&[Vec3::zeros(); 2], &[bond, -bond]], 8);
        assert_eq!(found.len(), SIDES);
        for u in found.iter().flatten() {
            assert!((atoms[1].position(u) - atoms[0].position(u)).norm() > 0.999 * CLEARANCE * bond.norm());
        }
        assert_eq!(paths(&atoms, [&[Vec3::zeros(); 2], &[-bond, Vec3::zeros()]], 8).len(), 1);
    }
}
