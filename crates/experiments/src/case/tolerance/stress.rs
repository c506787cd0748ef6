//! The error of a dislocation's critical stress: to a tolerance, or at given sizes from a second size.

use std::sync::Arc;

use qcbench_methods::{
    Breakdown, CriticalStress, Crystal, Method, Model, Parameters, Resolution, SolveError,
};
use qcbench_solvers::{SolverError, SolverOptions, Work};

use super::Goal;
use super::convergence::{Change, Convergence};
use super::growth::converge;
use super::ladder::{Ladder, Request};
use super::quantity::{Quantity, Size, bar_of_two_sizes};
use super::series::Converged;
use crate::case::solved::Glided;
use crate::{Error, Event};

/// The stress is located to this share of the tolerance.
const RESOLVED: f64 = 0.2;
/// At given sizes it is located to this share of itself, and at the second size to the other.
const GIVEN: Resolution = Resolution {
    relative: 2e-5,
    absolute: 0.0,
};
const SECOND: Resolution = Resolution {
    relative: 2e-4,
    absolute: 0.0,
};
/// The factor between the given sizes and the second. That is larger up to this many unknowns, and else smaller.
const FACTOR: f64 = 1.5;
const SMALL_DOF: usize = 6000;
/// A clamped boundary pushes a core back with a stress that falls with this power of its radius.
const POWER_OF_CLAMP: f64 = 2.0;
/// The stress at which a core spreads out of the atomistic region changes by about this share with the size.
const IF_SPREAD: f64 = 0.5;
/// Two small sizes may agree, and both miss the stress by this share.
const ERROR_OF_SMALL_SIZES: f64 = 0.01;
/// A default tolerance starts no further size after this many linear iterations times unknowns. A core that
/// rearranges again and again needs that many even in a small problem.
const DEFAULT_EFFORT: usize = 100_000_000;

/// The goal of a case that has neither a method nor a tolerance. A split core may have next to no Peierls stress.
pub(crate) fn default_goal(crystal: &Crystal) -> Goal {
    Goal::by_default(4e-5 * crystal.shear_moduli()[0], 0.02)
}

pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Glided, Error> {
    let crystal = request
        .model
        .crystal()
        .expect("a dislocation lies in a metal");
    let ladder = Ladder::new(request, request.fastest_for_energies())?;
    let resolution = Resolution {
        relative: RESOLVED * goal.relative,
        absolute: RESOLVED * goal.absolute,
    };
    let mut stress = Stress {
        crystal,
        ladder: &ladder,
        resolution,
        work: Work::default(),
        effort: 0,
    };
    let Converged {
        last,
        error,
        tolerance,
        shortfall,
        stopped_by,
        ..
    } = converge(&mut stress, &ladder, goal, listener)?;
    let Size {
        parameters,
        mut found,
    } = last;
    found.warnings.extend(shortfall);
    found.work = stress.work;
    let glided = Glided::new(request.model, Arc::clone(&ladder.method), parameters, found)?;
    Ok(Glided {
        estimated_error: error,
        tolerance: Some(tolerance),
        stopped_by,
        ..glided
    })
}

/// The critical stress at the user's sizes, with its error unless the options ask for none.
pub(crate) fn solve_at(
    model: &Model,
    method: Arc<dyn Method>,
    parameters: Parameters,
    options: &SolverOptions,
) -> Result<Glided, Error> {
    let crystal = model.crystal().expect("a dislocation lies in a metal");
    let found = crystal.critical_stress(method.as_ref(), &parameters, options, GIVEN)?;
    let mut glided = Glided::new(model, method, parameters, found)?;
    if !options.estimate_error {
        return Ok(glided);
    }
    if glided.found.has_spread {
        glided.estimated_error = Some(bracket(&glided.found) + doubt(&glided.found));
        return Ok(glided);
    }
    let prefers_larger = glided.dof <= SMALL_DOF && !model.traits().is_costly;
    for factor in if prefers_larger {
        [FACTOR, 1.0 / FACTOR]
    } else {
        [1.0 / FACTOR, FACTOR]
    } {
        let scaled = |size: u32| (factor * f64::from(size)).round() as u32;
        let mut second = parameters;
        second.ra = scaled(parameters.ra);
        second.k = scaled(parameters.k);
        second.n = scaled(parameters.n);
        let other = match crystal.critical_stress(
            glided.method.as_ref(),
            &model.fitted(second),
            options,
            SECOND,
        ) {
            Ok(other) => other,
            Err(
                error @ (SolveError::Calculator(_) | SolveError::Solver(SolverError::Interrupted)),
            ) => {
                return Err(error.into());
            }
            Err(_) => continue,
        };
        let change = Change {
            from: 1.0,
            to: FACTOR,
            amount: value(&other) - value(&glided.found),
        };
        let of_larger = Convergence::Number(POWER_OF_CLAMP).left_after(&change, POWER_OF_CLAMP);
        let of_given = of_larger
            + if factor > 1.0 {
                change.amount.abs()
            } else {
                0.0
            };
        glided.estimated_error = Some(of_given + bracket(&other) + bracket(&glided.found));
        glided.found.work += other.work;
        return Ok(glided);
    }
    glided.found.warnings.push(
        "the error of the critical stress is not known, since no second size could be solved"
            .into(),
    );
    Ok(glided)
}

fn value(found: &CriticalStress) -> f64 {
    found.stress().unwrap_or(found.stable)
}

/// The distance between the stable and the unstable stress.
fn bracket(found: &CriticalStress) -> f64 {
    found
        .unstable
        .map_or(0.0, |unstable| unstable - found.stable)
}

/// The error of a stress at which the core has only spread.
fn doubt(found: &CriticalStress) -> f64 {
    if found.has_spread {
        IF_SPREAD * value(found)
    } else {
        0.0
    }
}

struct Stress<'a> {
    crystal: &'a Crystal,
    ladder: &'a Ladder<'a>,
    resolution: Resolution,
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
        let Ladder {
            method, request, ..
        } = self.ladder;
        let found = self.crystal.critical_stress(
            method.as_ref(),
            parameters,
            &request.options,
            self.resolution,
        )?;
        self.work += found.work;
        self.effort +=
            found.work.linear_iterations * request.model.dof(method.as_ref(), parameters)?;
        Ok(found)
    }

    /// A breakdown under a stress is an error, since there is no one state to show.
    fn breakdown<'a>(&self, _: &'a CriticalStress) -> Option<&'a Breakdown> {
        None
    }

    fn value(&self, found: &CriticalStress) -> f64 {
        value(found)
    }

    fn noise(&self, found: &CriticalStress) -> f64 {
        0.5 * bracket(found) + doubt(found)
    }

    fn has_taken_long(&self) -> bool {
        self.effort > DEFAULT_EFFORT
    }

    fn cause_of_noise(&self, found: &CriticalStress) -> &'static str {
        match found.has_spread {
            true => "the core spreads under the stress, and does not move as a whole",
            false => "the forces are not exact enough to locate the stress more closely",
        }
    }

    fn is_large_enough(&self, found: &CriticalStress, tolerance: f64) -> bool {
        tolerance >= ERROR_OF_SMALL_SIZES * value(found)
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        self.crystal
            .traits()
            .is_costly
            .then(|| bar_of_two_sizes(error, tolerance))
    }
}
