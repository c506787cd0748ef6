//! Relaxes a defect despite the kink that many tabulated potentials have at their cutoff.
//!
//! At the kink the force between two atoms jumps to zero. Newton's method stalls when a pair must cross it,
//! or comes to rest on it. So the kink is first rounded off over a wide range, which lets pairs pass. If some
//! pairs still sit on it, the range is narrowed until its effect on the energy is negligible.

use qcbench_solvers::SolverError;

use super::Crystal;
use crate::{CriticalStress, Displacement, Equilibrium, SolveError};

/// A smaller jump of the force, in eV/Å, is within the noise that a solve accepts.
const NEGLIGIBLE: f64 = 1e-6;
/// The widths in Å over which the kink is rounded off: to let pairs pass, and then to let them rest.
const PASSING: f64 = 0.1;
const RESTING: [f64; 3] = [0.01, 1.5e-3, 2.5e-4];

/// A function that relaxes a crystal, optionally from an initial displacement.
pub(super) type Relax<'a> =
    &'a dyn Fn(&Crystal, Option<&Displacement>) -> Result<Equilibrium, SolveError>;

/// The result of a search on a crystal.
pub(crate) trait Finding {
    fn is_sound(&self) -> bool;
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

fn has_stalled<T>(result: &Result<T, SolveError>) -> bool {
    use SolverError::{NoSaddle, Saddle, StabilityUnknown, Stagnated, TooManySteps};
    matches!(
        result,
        Err(SolveError::Solver(
            Stagnated { .. } | TooManySteps { .. } | NoSaddle | Saddle | StabilityUnknown
        ))
    )
}

/// Runs a search, and if that stalls and the table has a kink, runs it again with the kink rounded off.
pub(crate) fn search<T: Finding>(
    crystal: &Crystal,
    search: &dyn Fn(&Crystal) -> Result<T, SolveError>,
) -> Result<T, SolveError> {
    let direct = search(crystal);
    let force = crystal.bulk().jumps().force;
    let has_failed = has_stalled(&direct) || direct.as_ref().is_ok_and(|found| !found.is_sound());
    if !has_failed || force < NEGLIGIBLE {
        return direct;
    }
    let mut found = search(&crystal.rounded_off(RESTING[0])?)?;
    found.warn(rounding_warning(force, RESTING[0]));
    Ok(found)
}

/// Relaxes the crystal, and if that stalls and its table has a kink, does so again in stages.
pub(super) fn relax(
    crystal: &Crystal,
    start: Option<&Displacement>,
    relax: Relax,
) -> Result<Equilibrium, SolveError> {
    let direct = relax(crystal, start);
    let force = crystal.bulk().jumps().force;
    if !has_stalled(&direct) || force < NEGLIGIBLE {
        return direct;
    }
    let blame = |error| match error {
        SolveError::Solver(cause) => SolveError::Kink {
            cause,
            force,
            cutoff: crystal.bulk().cutoff(),
        },
        other => other,
    };
    let onwards = |crystal: &Crystal, earlier: &Equilibrium| {
        let mut later = relax(crystal, Some(&earlier.displacement))?;
        later.work += earlier.work;
        Ok(later)
    };
    let mut solution = relax(&crystal.rounded_off(PASSING)?, start).map_err(blame)?;
    let exact = onwards(crystal, &solution);
    if !has_stalled(&exact) {
        return exact;
    }
    for width in RESTING {
        solution = onwards(&crystal.rounded_off(width)?, &solution).map_err(blame)?;
    }
    solution
        .warnings
        .push(rounding_warning(force, RESTING[RESTING.len() - 1]));
    Ok(solution)
}

fn rounding_warning(force: f64, width: f64) -> String {
    format!(
        "the table has a kink at its cutoff, where the force jumps by {force:.1e} eV/Å, and pairs of atoms come \
         to rest on it; the kink is rounded off over {width} Å, which changes their energy by less than {:.0e} eV each",
        0.2 * force * width
    )
}
