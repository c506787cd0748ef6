//! A tolerance on the error of a barrier's height.

use std::borrow::Cow;
use std::sync::Arc;

use qcbench_methods::{
    Barrier, Breakdown, Crystal, Equilibrium, Model, Parameters, SolveError, Space,
};

use super::energy_error::error_signs;
use super::goal::{Goal, Tolerance};
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size, bar_of_two_sizes};
use super::request::Request;
use crate::case::solved::Solved;
use crate::{Error, Event};

/// The goal of a case that has neither a method nor a tolerance. Peierls barriers span several
/// decades, so their goal is mostly relative.
pub(crate) fn default_goal(model: &Model) -> Goal {
    let is_costly = model.traits().is_costly;
    match model.space() {
        Space::Dislocation if is_costly => Goal::by_default(5e-4, 0.01),
        Space::Dislocation => Goal::by_default(1e-5, 0.01),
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

    /// The larger of the changes of the forward and the reverse barrier. Barriers on different
    /// paths do not compare.
    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        let coarse = coarse.found.barrier.as_ref()?;
        let fine = fine.barrier.as_ref()?;
        if !Arc::ptr_eq(&coarse.route, &fine.route) {
            return None;
        }
        let forward = fine.forward - coarse.forward;
        let reverse = fine.reverse - coarse.reverse;
        if forward.abs() >= reverse.abs() {
            Some(forward)
        } else {
            Some(reverse)
        }
    }

    fn error_signs(&self, found: &Equilibrium) -> ErrorSigns {
        error_signs(&self.crystal, &self.ladder.request.options, found)
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        let is_costly = self.ladder.is_costly;
        is_costly.then(|| bar_of_two_sizes(error, tolerance))
    }
}
