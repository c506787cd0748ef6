//! The section `[solver]`.

use qcbench_methods::{Model, Space};
use qcbench_solvers::{LinearSolver, SolverOptions};
use serde::Deserialize;

use super::names::ByName;
use super::source::Source;
use super::values::Finite;
use crate::Error;

/// The default force tolerance of a costly potential, in eV/Å. Each further digit would cost more
/// calls.
const COSTLY_FORCE_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SolverSection {
    force_tolerance: Option<Finite>,
    linear: Option<ByName<LinearSolver>>,
    keep_symmetry: Option<bool>,
    estimate_error: Option<bool>,
}

/// The solver's options for a file that has no `[solver]`.
pub(crate) fn default_options(model: &Model) -> SolverOptions {
    let mut options = SolverOptions::default();
    if model.traits().is_costly {
        options.force_tolerance = COSTLY_FORCE_TOLERANCE;
    }
    options
}

impl SolverSection {
    /// The options of a solve. `needed_force` is the force tolerance that a tolerance on the energy
    /// needs. It replaces the default, but not a value that the section gives.
    pub(crate) fn resolve(
        self,
        source: &Source,
        model: &Model,
        needed_force: Option<f64>,
    ) -> Result<SolverOptions, Error> {
        let mut options = default_options(model);
        if let Some(Finite(given)) = self.force_tolerance {
            options.force_tolerance = given;
        } else if let Some(needed) = needed_force {
            options.force_tolerance = needed;
        }
        if let Some(ByName(linear)) = self.linear {
            options.linear = linear;
        }
        options.keep_symmetry = self.keep_symmetry.unwrap_or(options.keep_symmetry);
        options.estimate_error = self.estimate_error.unwrap_or(options.estimate_error);

        if options.keep_symmetry && model.space() == Space::Plane {
            let message = "`keep_symmetry` is for defects in metals, and needs a [crystal] section";
            return Err(source.fault(message));
        }
        if options.keep_symmetry && model.jump().is_some() {
            let message =
                "a jump breaks the symmetry of its first state, so it takes no `keep_symmetry`";
            return Err(source.fault(message));
        }
        if options.force_tolerance <= 0.0 {
            return Err(source.fault("force_tolerance must be positive"));
        }
        Ok(options)
    }
}
