//! The two end states of a jump: the lengths of steps that suit their distance, and whether they
//! stay apart.

use qcbench_lattice::Vec3;
use qcbench_solvers::vector::longest_move;

use crate::Breakdown;
use crate::geometry::Body;

/// The longest step of an end's relaxation, as a share of the jump. A soft core has valleys close
/// together, and a longer step would pass over some of them.
const RELAXATION_STEP: f64 = 0.1;
/// The longest step of a band or a climb, in Å and as a share of the jump. The shorter of the two
/// applies.
const BAND_STEP: f64 = 0.15;
const BAND_STEP_OF_JUMP: f64 = 0.2;
/// Two states of a point defect are the same if no coordinate of an atom differs by this many Å.
const SAME_STATE: f64 = 0.05;
/// Two dislocation cores lie in the same valley if they are closer than this share of the jump.
const SAME_VALLEY: f64 = 0.25;
/// A core has run away once its relaxation has moved it by this share of the jump. A stable core
/// may move by half of the jump to find its valley.
const RUNAWAY: f64 = 0.9;

/// The longest step with which the two ends are relaxed, in Å.
pub(super) fn relaxation_step(unrelaxed: &[Vec<Vec3>; 2]) -> f64 {
    RELAXATION_STEP * longest_move(&unrelaxed[0], &unrelaxed[1])
}

/// The longest step of a band or a climb between two relaxed states, in Å.
pub(super) fn band_step(first: &[Vec3], last: &[Vec3]) -> f64 {
    BAND_STEP.min(BAND_STEP_OF_JUMP * longest_move(first, last))
}

/// Checks that neither end has run away while it relaxed, and that the two have not become the same
/// state.
pub(super) fn require_apart(
    body: &dyn Body<3>,
    unrelaxed: &[Vec<Vec3>; 2],
    relaxed: [&[Vec3]; 2],
) -> Result<(), Breakdown> {
    for (end, name) in ["first", "final"].into_iter().enumerate() {
        if let Some(share) = body.share_of_jump(&unrelaxed[end], relaxed[end])
            && share > RUNAWAY
        {
            return Err(unstable_end(name));
        }
    }
    let are_same = match body.share_of_jump(relaxed[0], relaxed[1]) {
        Some(share) => share < SAME_VALLEY,
        None => longest_move(relaxed[0], relaxed[1]) < SAME_STATE,
    };
    if are_same {
        return Err(Breakdown::of_atoms(
            "the two states relax to the same one, so there is no barrier between them".into(),
        ));
    }
    Ok(())
}

/// The breakdown of a jump whose end does not stay in its place. `name` is "first" or "final".
pub(super) fn unstable_end(name: &str) -> Breakdown {
    Breakdown::of_atoms(format!(
        "the {name} state is not stable: it moves away by itself, as a dislocation does above its \
         critical stress, and a crack outside the range in which the lattice traps it"
    ))
}
