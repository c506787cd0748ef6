//! Relaxes a defect despite the kink that many tabulated potentials have at their cutoff.
//!
//! At the kink the force between two atoms jumps to zero. Newton's method stalls when a pair must
//! cross it, or comes to rest on it. So the kink is first rounded off over a wide range, which lets
//! pairs pass. If some pairs still sit on it, the range is narrowed until its effect on the energy
//! is negligible.

use qcbench_solvers::SolverError;

use super::Crystal;
use crate::{CriticalStress, Displacement, Equilibrium, SolveError};

/// A smaller jump of the force, in eV/Å, is within the noise that a solve accepts.
const NEGLIGIBLE_JUMP: f64 = 1e-6;
/// The width in Å over which the kink is rounded off to let pairs pass.
const PASSING_WIDTH: f64 = 0.1;
/// The ever narrower widths in Å over which it is rounded off to let pairs rest on it.
const RESTING_WIDTHS: [f64; 3] = [0.01, 1.5e-3, 2.5e-4];

/// A function that relaxes a crystal, from an initial displacement if there is one.
pub(crate) type Relax<'a> =
    &'a dyn Fn(&Crystal, Option<&Displacement>) -> Result<Equilibrium, SolveError>;

/// The result of a search for a saddle or for a critical load.
pub(crate) trait Finding {
    /// Whether the crystal has not broken down.
    fn is_sound(&self) -> bool;
    /// Adds a warning for the user.
    fn warn(&mut self, warning: String);
}

impl Finding for Equilibrium {
    fn is_sound(&self) -> bool {
        self.breakdown.is_none()
    }

    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}

impl Finding for CriticalStress {
    fn is_sound(&self) -> bool {
        true
    }

    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}

/// Whether the solver has failed in one of the ways that a kink can cause.
fn has_stalled<T>(result: &Result<T, SolveError>) -> bool {
    use SolverError::{NoSaddle, Saddle, StabilityUnknown, Stagnated, TooManySteps};
    matches!(
        result,
        Err(SolveError::Solver(
            Stagnated { .. } | TooManySteps { .. } | NoSaddle | Saddle | StabilityUnknown
        ))
    )
}

/// Runs a search. If that fails and the table has a kink, runs it again with the kink rounded off.
pub(crate) fn search<T: Finding>(
    crystal: &Crystal,
    search: &dyn Fn(&Crystal) -> Result<T, SolveError>,
) -> Result<T, SolveError> {
    let first_try = search(crystal);
    let force_jump = crystal.bulk().jumps().force;
    let has_failed =
        has_stalled(&first_try) || first_try.as_ref().is_ok_and(|found| !found.is_sound());
    if !has_failed || force_jump < NEGLIGIBLE_JUMP {
        return first_try;
    }
    let [widest, ..] = RESTING_WIDTHS;
    let mut found = search(&crystal.rounded_off(widest)?)?;
    found.warn(rounding_warning(force_jump, widest));
    Ok(found)
}

/// Relaxes the crystal. If that stalls and the table has a kink, relaxes it again in stages.
pub(crate) fn relax(
    crystal: &Crystal,
    start: Option<&Displacement>,
    relax: Relax,
) -> Result<Equilibrium, SolveError> {
    let first_try = relax(crystal, start);
    let force_jump = crystal.bulk().jumps().force;
    if !has_stalled(&first_try) || force_jump < NEGLIGIBLE_JUMP {
        return first_try;
    }
    let blame_kink = |error| match error {
        SolveError::Solver(cause) => SolveError::Kink {
            cause,
            force: force_jump,
            cutoff: crystal.bulk().cutoff(),
        },
        other => other,
    };
    let continue_from = |earlier: &Equilibrium, crystal: &Crystal| {
        let mut later = relax(crystal, Some(&earlier.displacement))?;
        later.work += earlier.work;
        Ok(later)
    };

    let mut solution = relax(&crystal.rounded_off(PASSING_WIDTH)?, start).map_err(blame_kink)?;
    let with_true_table = continue_from(&solution, crystal);
    if !has_stalled(&with_true_table) {
        return with_true_table;
    }
    for width in RESTING_WIDTHS {
        solution = continue_from(&solution, &crystal.rounded_off(width)?).map_err(blame_kink)?;
    }
    let [.., narrowest] = RESTING_WIDTHS;
    solution.warn(rounding_warning(force_jump, narrowest));
    Ok(solution)
}

fn rounding_warning(force_jump: f64, width: f64) -> String {
    let energy_change = 0.2 * force_jump * width;
    format!(
        "the table has a kink at its cutoff, where the force jumps by {force_jump:.1e} eV/Å, and \
         pairs of atoms come to rest on it; the kink is rounded off over {width} Å, which changes \
         their energy by less than {energy_change:.0e} eV each"
    )
}
