//! The first paths, from which the search for a minimum-energy path starts.
//!
//! Usually there is only the straight path. If that squeezes an atom past others, there may be a
//! better way round them on any side, so paths that bend to each side are tried too.

use std::f64::consts::{PI, TAU};

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use crate::atoms::Atom;

/// On a first path, two atoms keep at least this share of the distance that they would have if
/// their distance changed evenly from one end to the other. Smidstrup and others (2014) interpolate
/// all distances in that way. In a crystal, it matters only for a few pairs.
const CLEARANCE: f64 = 0.75;
/// If the straight path leaves two atoms less than this share of their clearance, they pass through
/// each other, and that path is not tried.
const HEAD_ON: f64 = 0.3;
/// An atom that moves by less than this many Å cannot run into another.
const LEAST_MOVE: f64 = 0.5;
/// A bent path takes the atom that moves furthest aside, by this share of its move.
const BEND: f64 = 0.3;
/// The sides are turned by this share of the angle between them, which keeps them off the lattice's
/// mirror planes.
const SIDE_OFFSET: f64 = 0.2;
/// The number of intervals at which the distances on the straight path are checked.
const SAMPLES: u32 = 20;
/// How often the atoms of an image are pushed apart. One push may bring an atom too close to a
/// third.
const PUSHES: usize = 4;

/// The displacements of the images between the two ends of a path.
pub(super) type InnerImages = Vec<Vec<Vec3>>;

/// The paths to try between two displacements. `atoms` are the free atoms near the defect.
pub(super) fn paths(
    atoms: &[Atom],
    ends: [&[Vec3]; 2],
    intervals: usize,
    sides: u32,
) -> Vec<InnerImages> {
    let jump = Jump::new(atoms, ends);
    let squeeze = jump.tightest_squeeze();
    let mut paths = Vec::new();
    if squeeze > HEAD_ON {
        paths.push(jump.path(intervals, None));
    }
    let distance = |atom: &Atom| jump.travel(atom).norm();
    let leader = atoms
        .iter()
        .max_by(|a, b| distance(a).total_cmp(&distance(b)));
    if squeeze < 1.0
        && let Some(leader) = leader
    {
        for side in 0..sides {
            let bend = Bend {
                node: leader.node as usize,
                offset: sideways(jump.travel(leader), side, sides),
            };
            paths.push(jump.path(intervals, Some(bend)));
        }
    }
    paths
}

/// The offset of a bent path, at right angles to an atom's `travel`, for one of several evenly
/// spread sides.
fn sideways(travel: Vec3, side: u32, sides: u32) -> Vec3 {
    let heading = travel.normalize();
    let least_aligned_axis = Vec3::ith(heading.iamin(), 1.0);
    let across = heading.cross(&least_aligned_axis).normalize();
    let angle = TAU * (f64::from(side) + SIDE_OFFSET) / f64::from(sides);
    let (sin, cos) = angle.sin_cos();
    BEND * travel.norm() * (cos * across + sin * heading.cross(&across))
}

/// The detour of one atom, which is `offset` from the straight path at its middle.
#[derive(Clone, Copy)]
struct Bend {
    node: usize,
    offset: Vec3,
}

/// The two ends of a jump, and the pairs of atoms that may come too close on the way.
struct Jump<'a> {
    ends: [&'a [Vec3]; 2],
    /// Each pair in which at least one atom moves far, once.
    pairs: Vec<[&'a Atom; 2]>,
}

impl<'a> Jump<'a> {
    fn new(atoms: &'a [Atom], ends: [&'a [Vec3]; 2]) -> Self {
        let mut jump = Self {
            ends,
            pairs: Vec::new(),
        };
        for atom in atoms {
            if !jump.moves_far(atom) {
                continue;
            }
            for other in atoms {
                if other.node > atom.node || !jump.moves_far(other) {
                    jump.pairs.push([atom, other]);
                }
            }
        }
        jump
    }

    /// An atom's move from the first state to the final one.
    fn travel(&self, atom: &Atom) -> Vec3 {
        atom.position(self.ends[1]) - atom.position(self.ends[0])
    }

    fn moves_far(&self, atom: &Atom) -> bool {
        self.travel(atom).norm() > LEAST_MOVE
    }

    /// The least distance that a pair should have at a share of the way.
    fn clearance(&self, pair: [&Atom; 2], share: f64) -> f64 {
        let [at_start, at_end] = self.ends.map(|u| separation(pair, u).norm());
        CLEARANCE * ((1.0 - share) * at_start + share * at_end)
    }

    /// The least distance of any pair on the straight path, as a share of its clearance.
    fn tightest_squeeze(&self) -> f64 {
        let mut tightest = f64::INFINITY;
        for sample in 1..SAMPLES {
            let share = f64::from(sample) / f64::from(SAMPLES);
            let u = vector::between(self.ends[0], self.ends[1], share);
            for &pair in &self.pairs {
                tightest = tightest.min(separation(pair, &u).norm() / self.clearance(pair, share));
            }
        }
        tightest
    }

    /// The straight path, or one with a bend, on which every pair keeps its clearance.
    fn path(&self, intervals: usize, bend: Option<Bend>) -> InnerImages {
        let mut images = Vec::new();
        for index in 1..intervals {
            let share = index as f64 / intervals as f64;
            let mut u = vector::between(self.ends[0], self.ends[1], share);
            if let Some(bend) = bend {
                u[bend.node] += (PI * share).sin() * bend.offset;
            }
            self.push_apart(&mut u, share);
            images.push(u);
        }
        images
    }

    /// Moves both atoms of each pair that is too close, each by half of the missing distance.
    fn push_apart(&self, u: &mut [Vec3], share: f64) {
        for _ in 0..PUSHES {
            let before = u.to_vec();
            for &pair in &self.pairs {
                let separation = separation(pair, &before);
                let missing_share = self.clearance(pair, share) / separation.norm() - 1.0;
                let push = 0.5 * missing_share.max(0.0) * separation;
                u[pair[0].node as usize] -= push;
                u[pair[1].node as usize] += push;
            }
        }
    }
}

/// The vector from the first atom of a pair to the second, at the displacement u.
fn separation([from, to]: [&Atom; 2], u: &[Vec3]) -> Vec3 {
    to.position(u) - from.position(u)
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
            sublattice: 0,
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
