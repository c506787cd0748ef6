//! The two states of a jump.

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use crate::Breakdown;

/// Two states are the same if no atom differs by more than this, in Å.
const SAME: f64 = 0.05;
/// A state has run away once it has covered this share of the jump.
const RUNAWAY: f64 = 0.6;

/// Fails if the two relaxed states are one, or if one has moved by most of the jump. `meant` are the unrelaxed
/// states. A boundary pushes both states of a dislocation to the middle, so there `size_may_help`.
pub(super) fn require_apart(
    meant: &[Vec<Vec3>; 2],
    relaxed: [&[Vec3]; 2],
    size_may_help: bool,
) -> Result<(), Breakdown> {
    let jump = vector::difference(&meant[0], &meant[1]);
    // The atoms that move most count most, so that the elastic field does not.
    let direction = Vec::from_iter(jump.iter().map(|step| step.norm_squared() * step));
    let has_run_away = |end: usize| {
        let relaxation = vector::difference(&meant[end], relaxed[end]);
        vector::dot(&direction, &relaxation).abs() > RUNAWAY * vector::dot(&direction, &jump)
    };
    let message = if relaxed[0].iter().zip(relaxed[1]).all(|(first, last)| (first - last).norm() < SAME) {
        "the two states relax to the same one, so there is no barrier between them".into()
    } else if let Some(end) = (0..2).find(|&end| has_run_away(end)) {
        let name = ["first", "final"][end];
        format!(
            "the {name} state is not stable: it moves away by itself, as a dislocation does above its critical stress"
        )
    } else {
        return Ok(());
    };
    Err(Breakdown { size_may_help, ..Breakdown::of_atoms(message) })
}
