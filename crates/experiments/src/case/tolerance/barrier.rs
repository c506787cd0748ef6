//! A tolerance on the error of a barrier's height.

use std::borrow::Cow;
use std::sync::Arc;

use qcbench_methods::{
    Barrier, Breakdown, Crystal, Equilibrium, Method, Model, Parameters, SolveError, Space,
};
use qcbench_solvers::SolverOptions;

use super::energy_error::error_signs;
use super::goal::{Goal, Tolerance};
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size, bar_of_two_sizes};
use super::request::Request;
use super::second_size::{SMALL_CRACK, SecondSize};
use crate::case::solved::Solved;
use crate::{Error, Event};

/// The goal of a case that has neither a method nor a tolerance. Peierls barriers span several
/// decades, so their goal is mostly relative.
pub(crate) fn default_goal(model: &Model) -> Goal {
    let is_costly = model.traits().is_costly;
    match model.space() {
        Space::Dislocation if is_costly => Goal::by_default(5e-4, 0.01),
        Space::Dislocation => Goal::by_default(1e-5, 0.01),
        // 1% of K changes a crack's barrier by 1% of the energy of the new faces, about 0.04 eV.
        Space::Crack if is_costly => Goal::by_default(4e-2, 0.01),
        Space::Crack => Goal::by_default(2e-2, 0.01),
        _ if is_costly => Goal::by_default(1e-2, 1e-3),
        _ => Goal::by_default(1e-3, 1e-3),
    }
}

/// Finds a barrier at growing sizes, until the error of its height meets the goal.
pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let crystal = request.model.jump().expect("a barrier has a jump");
    let ladder = Ladder::new(request, request.fastest_for_energies())?.starting_tiny();
    let mut height = Height {
        crystal: Cow::Borrowed(crystal),
        ladder: &ladder,
        latest: None,
    };
    let converged = converge(&mut height, &ladder, goal, listener)?;
    let mut last = converged.last;
    last.found.estimated_energy_error = converged.error;
    if let Some(warning) = converged.shortfall {
        last.found.warnings.push(warning);
    }
    Ok(Solved {
        tolerance: Some(Tolerance::Energy(converged.tolerance)),
        stopped_by: converged.stopped_by,
        ..Solved::new(&request.model, &ladder.method, last.parameters, last.found)
    })
}

/// The barrier at the user's sizes. A crack's has no error estimate of its own, and gets one from a
/// second size and from its imbalance.
pub(crate) fn solve_at(
    model: &Model,
    method: &dyn Method,
    parameters: Parameters,
    options: &SolverOptions,
) -> Result<Equilibrium, SolveError> {
    let crystal = model.jump().expect("a barrier has a jump");
    let mut given = crystal.barrier(method, &parameters, options, None)?;
    let Some(barrier) = &given.barrier else {
        return Ok(given);
    };
    let Some(imbalance) = crystal.imbalance(barrier.forward, barrier.reverse) else {
        return Ok(given);
    };
    if !options.estimate_error || given.breakdown.is_some() {
        return Ok(given);
    }
    let sound = |size: &Parameters| {
        let found = crystal.barrier(method, size, options, Some(barrier))?;
        Ok(Some(found).filter(|it| it.breakdown.is_none()))
    };
    let is_small = given.displacement.dof() <= SMALL_CRACK;
    let mut error = imbalance.energy.abs();
    if let Some(second) = SecondSize::solve(model, parameters, is_small, sound)? {
        let change = second
            .found
            .barrier
            .as_ref()
            .map_or(0.0, |other| largest_change(barrier, other));
        let power = if method.regions().are_coupled() {
            1.0
        } else {
            0.5
        };
        error = error.max(second.error_of_given_size(change, power));
        given.work += second.found.work;
    }
    given.estimated_energy_error = Some(error);
    Ok(given)
}

/// The larger of the changes of the forward and the reverse barrier.
fn largest_change(from: &Barrier, to: &Barrier) -> f64 {
    let forward = to.forward - from.forward;
    let reverse = to.reverse - from.reverse;
    if forward.abs() >= reverse.abs() {
        forward
    } else {
        reverse
    }
}

/// A barrier's height, as a quantity for the loop over sizes.
struct Height<'a> {
    crystal: Cow<'a, Crystal>,
    ladder: &'a Ladder,
    /// The latest barrier, even if it has a breakdown. The next size reuses its path instead of
    /// searching again.
    latest: Option<Box<Barrier>>,
}

impl Quantity for Height<'_> {
    type Found = Equilibrium;
    const UNIT: &'static str = " eV";
    const DEFAULT_DOF: usize = 80_000;

    fn solve(
        &mut self,
        parameters: &Parameters,
        _: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        let mut options = self.ladder.request.options;
        options.estimate_error = self.ladder.is_costly;
        let found = self.crystal.barrier(
            self.ladder.method.as_ref(),
            parameters,
            &options,
            self.latest.as_deref(),
        )?;
        self.latest.clone_from(&found.barrier);
        Ok(found)
    }

    fn learn_from(&mut self, found: &Equilibrium) {
        if let Some(crystal) = self.crystal.with_shell_for(found) {
            self.crystal = Cow::Owned(crystal);
        }
    }

    fn breakdown<'a>(&self, found: &'a Equilibrium) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    fn value(&self, found: &Equilibrium) -> f64 {
        match &found.barrier {
            Some(barrier) => barrier.forward,
            None => f64::NAN,
        }
    }

    /// Barriers on different paths do not compare.
    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        let coarse = coarse.found.barrier.as_ref()?;
        let fine = fine.barrier.as_ref()?;
        Arc::ptr_eq(&coarse.route, &fine.route).then(|| largest_change(coarse, fine))
    }

    fn error_signs(&self, found: &Equilibrium) -> ErrorSigns {
        error_signs(&self.crystal, &self.ladder.request.options, found)
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        let is_costly = self.ladder.is_costly;
        is_costly.then(|| bar_of_two_sizes(error, tolerance))
    }
}
