//! The error of a dislocation's critical stress: to a tolerance, or at given sizes from a second
//! size.

use std::sync::Arc;

use qcbench_methods::{
    Breakdown, CriticalStress, Crystal, Method, Model, Parameters, Resolution, SolveError,
};
use qcbench_solvers::{SolverOptions, Work};

use super::goal::Goal;
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size, bar_of_two_sizes};
use super::request::Request;
use super::second_size::SecondSize;
use crate::case::solved::Glided;
use crate::{Error, Event};

/// Each size locates the stress to this share of the tolerance.
const RESOLVED_SHARE: f64 = 0.2;
/// How closely the stress is located at the sizes that the user has given.
const AT_GIVEN_SIZE: Resolution = Resolution {
    relative: 2e-5,
    absolute: 0.0,
};
/// How closely it is located at the second size, which only serves to estimate the error.
const AT_SECOND_SIZE: Resolution = Resolution {
    relative: 2e-4,
    absolute: 0.0,
};
/// The second size is the larger one if the given sizes have at most this many unknowns.
const SMALL_DOF: usize = 6000;
/// A clamped boundary pushes a core back with a stress that falls with this power of the boundary's
/// radius.
const POWER_OF_CLAMP: f64 = 2.0;
/// The stress at which a core spreads out of the atomistic region changes by about this share with
/// the size.
const ERROR_IF_SPREAD: f64 = 0.5;
/// Two small sizes may agree, and both miss the stress by this share.
const ERROR_OF_SMALL_SIZES: f64 = 0.01;
/// A default tolerance starts no further size after this many linear iterations times unknowns. A
/// core that rearranges again and again needs that many even in a small problem.
const DEFAULT_EFFORT: usize = 100_000_000;

/// The goal of a case that has neither a method nor a tolerance. A split core may have next to no
/// Peierls stress, so the goal has an absolute part, which follows the shear modulus.
pub(crate) fn default_goal(crystal: &Crystal) -> Goal {
    Goal::by_default(4e-5 * crystal.material().shear_moduli()[0], 0.02)
}

/// Finds the critical stress at growing sizes, until its error meets the goal.
pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Glided, Error> {
    let model = &request.model;
    let ladder = Ladder::new(request, request.fastest_for_energies())?;
    let mut stress = Stress {
        crystal: model.crystal().expect("a dislocation lies in a metal"),
        ladder: &ladder,
        resolution: Resolution {
            relative: RESOLVED_SHARE * goal.relative,
            absolute: RESOLVED_SHARE * goal.absolute,
        },
        work: Work::default(),
        effort: 0,
    };
    let converged = converge(&mut stress, &ladder, goal, listener)?;
    let mut last = converged.last;
    if let Some(warning) = converged.shortfall {
        last.found.warnings.push(warning);
    }
    last.found.work = stress.work;
    Ok(Glided {
        estimated_error: converged.error,
        tolerance: Some(converged.tolerance),
        stopped_by: converged.stopped_by,
        ..Glided::new(model, &ladder.method, last.parameters, last.found)?
    })
}

/// The critical stress at the user's sizes, with its error unless the options ask for none.
pub(crate) fn solve_at(
    model: &Model,
    method: &Arc<dyn Method>,
    parameters: Parameters,
    options: &SolverOptions,
) -> Result<Glided, Error> {
    let crystal = model.crystal().expect("a dislocation lies in a metal");
    let found = crystal.critical_stress(method.as_ref(), &parameters, options, AT_GIVEN_SIZE)?;
    let mut glided = Glided::new(model, method, parameters, found)?;
    if !options.estimate_error {
        return Ok(glided);
    }
    if glided.found.has_spread {
        let error = bracket_width(&glided.found) + error_of_spreading(&glided.found);
        glided.estimated_error = Some(error);
        return Ok(glided);
    }
    let solve = |size: &Parameters| {
        let found = crystal.critical_stress(method.as_ref(), size, options, AT_SECOND_SIZE)?;
        Ok(Some(found))
    };
    let Some(second) = SecondSize::solve(model, parameters, glided.dof <= SMALL_DOF, solve)? else {
        let warning =
            "the error of the critical stress is not known, since no second size could be solved";
        glided.found.warnings.push(warning.into());
        return Ok(glided);
    };
    let change = value(&second.found) - value(&glided.found);
    let of_size = second.error_of_given_size(change, POWER_OF_CLAMP);
    glided.estimated_error =
        Some(of_size + bracket_width(&second.found) + bracket_width(&glided.found));
    glided.found.work += second.found.work;
    Ok(glided)
}

/// The critical stress, or the highest stress that was reached if the core never moved.
fn value(found: &CriticalStress) -> f64 {
    found.stress().unwrap_or(found.stable)
}

/// The distance between the highest stable and the lowest unstable stress.
fn bracket_width(found: &CriticalStress) -> f64 {
    match found.unstable {
        Some(unstable) => unstable - found.stable,
        None => 0.0,
    }
}

/// The further error of a stress at which the core has spread instead of moving.
fn error_of_spreading(found: &CriticalStress) -> f64 {
    if found.has_spread {
        ERROR_IF_SPREAD * value(found)
    } else {
        0.0
    }
}

/// The critical stress, as a quantity for the loop over sizes.
struct Stress<'a> {
    crystal: &'a Crystal,
    ladder: &'a Ladder,
    resolution: Resolution,
    /// The work of all sizes so far.
    work: Work,
    /// The sum of each size's linear iterations times its unknowns.
    effort: usize,
}

impl Quantity for Stress<'_> {
    type Found = CriticalStress;
    const UNIT: &'static str = " GPa";
    const DEFAULT_DOF: usize = 60_000;

    fn solve(
        &mut self,
        parameters: &Parameters,
        _: &[Size<CriticalStress>],
    ) -> Result<CriticalStress, SolveError> {
        let method = self.ladder.method.as_ref();
        let Request { model, options, .. } = &self.ladder.request;
        let found = self
            .crystal
            .critical_stress(method, parameters, options, self.resolution)?;
        self.work += found.work;
        self.effort += found.work.linear_iterations * model.dof(method, parameters)?;
        Ok(found)
    }

    /// A breakdown under a stress makes `solve` fail, since there is no single state to show.
    fn breakdown<'a>(&self, _: &'a CriticalStress) -> Option<&'a Breakdown> {
        None
    }

    fn value(&self, found: &CriticalStress) -> f64 {
        value(found)
    }

    fn error_signs(&self, found: &CriticalStress) -> ErrorSigns {
        let cause_of_noise = if found.has_spread {
            "the core spreads under the stress, and does not move as a whole"
        } else {
            "the forces are not exact enough to locate the stress more closely"
        };
        ErrorSigns {
            noise: 0.5 * bracket_width(found) + error_of_spreading(found),
            cause_of_noise,
            guess: None,
            hidden_error: ERROR_OF_SMALL_SIZES * value(found),
        }
    }

    fn has_taken_long(&self) -> bool {
        self.effort > DEFAULT_EFFORT
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        let is_costly = self.ladder.is_costly;
        is_costly.then(|| bar_of_two_sizes(error, tolerance))
    }
}
