//! The two states of a jump.

use qcbench_lattice::Vec3;

use crate::Breakdown;
use crate::geometry::Body;

/// Two states are the same if no atom differs by more than this, in Å.
const SAME: f64 = 0.05;

/// Fails if one of the two relaxed states has moved by most of the jump, or if they are the same.
pub(super) fn require_apart(
    body: &dyn Body<3>,
    meant: &[Vec<Vec3>; 2],
    relaxed: [&[Vec3]; 2],
) -> Result<(), Breakdown> {
    let are_same = relaxed[0].iter().zip(relaxed[1]).all(|(first, last)| (first - last).norm() < SAME);
    match (0..2).find(|&end| body.has_run_away(&meant[end], relaxed[end])) {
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
