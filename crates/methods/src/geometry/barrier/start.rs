//! The paths that a search starts from.
//!
//! The straight path is the only one, unless it squeezes an atom past others. Then there may be a better way
//! round on any side, so paths that bend to each side are tried too.

use std::f64::consts::{PI, TAU};

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use crate::atoms::Atom;

/// Two atoms keep at least this share of the distance that they would have if it changed evenly. Smidstrup and
/// others (2014) interpolate all distances, which in a crystal matters only for these few pairs.
const CLEARANCE: f64 = 0.75;
/// Below this share of that clearance, two atoms pass through each other.
const HEAD_ON: f64 = 0.3;
/// An atom that moves by less than this, in Å, runs into no other.
const LEAST_MOVE: f64 = 0.5;
/// How far a bent path takes the leading atom aside, as a share of its move.
const BEND: f64 = 0.3;
/// The places along the straight path at which distances are checked, and the passes that set them right.
const SAMPLES: u32 = 20;
const PASSES: usize = 4;

/// The pairs of atoms whose distance a jump changes most.
struct Pairs<'a> {
    pairs: Vec<[&'a Atom; 2]>,
    ends: [&'a [Vec3]; 2],
}

impl Pairs<'_> {
    /// The vector between two atoms at a share of the way, and the least length that it should have.
    fn arm(&self, [own, other]: [&Atom; 2], u: &[Vec3], share: f64) -> (Vec3, f64) {
        let [start, end] = self
            .ends
            .map(|u| (other.position(u) - own.position(u)).norm());
        (
            other.position(u) - own.position(u),
            CLEARANCE * ((1.0 - share) * start + share * end),
        )
    }

    /// The least distance on the straight path, as a share of its clearance.
    fn tightest_squeeze(&self) -> f64 {
        let mut tightest = f64::INFINITY;
        for share in (1..SAMPLES).map(|sample| f64::from(sample) / f64::from(SAMPLES)) {
            let u = vector::between(self.ends[0], self.ends[1], share);
            for &pair in &self.pairs {
                let (arm, clearance) = self.arm(pair, &u, share);
                tightest = tightest.min(arm.norm() / clearance);
            }
        }
        tightest
    }

    fn push_apart(&self, u: &mut [Vec3], share: f64) {
        for _ in 0..PASSES {
            let before = u.to_vec();
            for &pair in &self.pairs {
                let (arm, clearance) = self.arm(pair, &before, share);
                let push = 0.5 * (clearance / arm.norm() - 1.0).max(0.0) * arm;
                u[pair[0].node as usize] -= push;
                u[pair[1].node as usize] += push;
            }
        }
    }
}

/// The inner images of each path to try between two displacements. `atoms` are the free atoms near the defect.
pub(super) fn paths(
    atoms: &[Atom],
    ends: [&[Vec3]; 2],
    intervals: usize,
    sides: u32,
) -> Vec<Vec<Vec<Vec3>>> {
    let travel = |atom: &Atom| atom.position(ends[1]) - atom.position(ends[0]);
    let moves_far = |atom: &Atom| travel(atom).norm() > LEAST_MOVE;
    let mut near = Pairs {
        pairs: Vec::new(),
        ends,
    };
    for own in atoms.iter().filter(|atom| moves_far(atom)) {
        let others = atoms
            .iter()
            .filter(|other| other.node > own.node || !moves_far(other));
        near.pairs.extend(others.map(|other| [own, other]));
    }
    let path = |bend: Option<(&Atom, Vec3)>| {
        let image = |share: f64| {
            let mut u = vector::between(ends[0], ends[1], share);
            if let Some((atom, aside)) = bend {
                u[atom.node as usize] += (PI * share).sin() * aside;
            }
            near.push_apart(&mut u, share);
            u
        };
        Vec::from_iter((1..intervals).map(|index| image(index as f64 / intervals as f64)))
    };
    let squeeze = near.tightest_squeeze();
    let mut paths = Vec::from_iter((squeeze > HEAD_ON).then(|| path(None)));
    let leader = atoms
        .iter()
        .max_by(|a, b| travel(a).norm().total_cmp(&travel(b).norm()));
    if let Some(leader) = leader.filter(|_| squeeze < 1.0) {
        let heading = travel(leader).normalize();
        let across = heading.cross(&Vec3::ith(heading.iamin(), 1.0)).normalize();
        for side in 0..sides {
            // The offset keeps the path off the mirror planes of the lattice.
            let (sin, cos) = (TAU * (f64::from(side) + 0.2) / f64::from(sides)).sin_cos();
            let aside =
                BEND * travel(leader).norm() * (cos * across + sin * heading.cross(&across));
            paths.push(path(Some((leader, aside))));
        }
    }
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_atoms_that_change_places_pass_each_other_on_every_side() {
        let bond = Vec3::repeat(1.4);
        let atom = |node, rest| Atom {
            rest,
            depth: 0.0,
            weight: 1.0,
            node,
            species: 0,
        };
        let atoms = [atom(0, Vec3::zeros()), atom(1, bond)];
        let found = paths(&atoms, [&[Vec3::zeros(); 2], &[bond, -bond]], 8, 5);
        assert_eq!(found.len(), 5);
        for u in found.iter().flatten() {
            assert!(
                (atoms[1].position(u) - atoms[0].position(u)).norm()
                    > 0.999 * CLEARANCE * bond.norm()
            );
        }
        assert_eq!(
            paths(&atoms, [&[Vec3::zeros(); 2], &[-bond, Vec3::zeros()]], 8, 5).len(),
            1
        );
    }
}
