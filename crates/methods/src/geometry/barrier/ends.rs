//! The two states of a jump.

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use crate::Breakdown;
use crate::geometry::Body;

/// No step of an end's relaxation is longer than this share of the jump. A soft core has valleys close together,
/// and a longer step would pass over some.
const STEP: f64 = 0.1;
/// Two states of a point defect are the same if no atom differs by this many Å.
const SAME: f64 = 0.05;
/// Two cores lie in one valley if they are closer than this share of the jump.
const SAME_VALLEY: f64 = 0.25;
/// A core has run away once it has covered this share of the jump. It may cover half to find its valley.
const RUNAWAY: f64 = 0.9;

/// How far the atom that moves most goes between two states, in Å.
pub(super) fn longest_move(first: &[Vec3], last: &[Vec3]) -> f64 {
    vector::max_norm(&vector::difference(first, last))
}

/// The longest step with which the states that are `meant` are relaxed, in Å.
pub(super) fn relaxation_step(meant: &[Vec<Vec3>; 2]) -> f64 {
    STEP * longest_move(&meant[0], &meant[1])
}

/// Fails if one of the two relaxed states has moved by most of the jump, or if they are the same.
pub(super) fn require_apart(
    body: &dyn Body<3>,
    meant: &[Vec<Vec3>; 2],
    relaxed: [&[Vec3]; 2],
) -> Result<(), Breakdown> {
    let are_same = match body.share_of_jump(relaxed[0], relaxed[1]) {
        Some(share) => share < SAME_VALLEY,
        None => longest_move(relaxed[0], relaxed[1]) < SAME,
    };
    let has_run_away = |&end: &usize| body.share_of_jump(&meant[end], relaxed[end]) > Some(RUNAWAY);
    match (0..2).find(has_run_away) {
        Some(end) => Err(runaway(end)),
        None if are_same => Err(Breakdown::of_atoms(
            "the two states relax to the same one, so there is no barrier between them".into(),
        )),
        None => Ok(()),
    }
}

/// The breakdown of a jump whose first or final state does not stay.
pub(super) fn runaway(end: usize) -> Breakdown {
    let name = ["first", "final"][end];
    Breakdown::of_atoms(format!(
        "the {name} state is not stable: it moves away by itself, as a dislocation does above its critical stress"
    ))
}
