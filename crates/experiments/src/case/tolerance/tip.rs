//! A tolerance on the stress intensity that the tip of a relaxed crack feels.
//!
//! The opening just behind a tip is proportional to that intensity. So its relative change between
//! two sizes is a relative change of K.

use qcbench_methods::{Breakdown, Equilibrium, Parameters, SolveError};

use super::goal::{Goal, Tolerance};
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{Quantity, Size, bar_of_two_sizes};
use super::request::Request;
use crate::case::solved::Solved;
use crate::{Error, Event};

/// Relaxes a crack at growing sizes, until the error of the tip's K meets the goal.
pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let model = &request.model;
    let crack = model.crack().expect("the defect is a crack");
    let ladder = Ladder::new(request, request.fastest_for_energies())?;
    let mut intensity = Intensity {
        ladder: &ladder,
        applied: crack.stress_intensity(),
    };
    let converged = converge(&mut intensity, &ladder, goal, listener)?;
    let mut last = converged.last;
    last.found.warnings.extend(converged.shortfall);
    Ok(Solved {
        tolerance: Some(Tolerance::StressIntensity(converged.tolerance)),
        estimated_k_error: converged.error,
        stopped_by: converged.stopped_by,
        ..Solved::new(model, &ladder.method, last.parameters, last.found)
    })
}

/// The tip's stress intensity, as a quantity for the loop over sizes.
struct Intensity<'a> {
    ladder: &'a Ladder,
    applied: f64,
}

impl Quantity for Intensity<'_> {
    type Found = Equilibrium;
    const UNIT: &'static str = " MPa√m";
    const DEFAULT_DOF: usize = 200_000;

    /// Each size starts afresh. The tip then does not stay where a smaller size has put it.
    fn solve(
        &mut self,
        size: &Parameters,
        _: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        let Request { model, options, .. } = &self.ladder.request;
        model.attempt(self.ladder.method.as_ref(), size, options, None)
    }

    fn breakdown<'a>(&self, found: &'a Equilibrium) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    fn value(&self, _: &Equilibrium) -> f64 {
        self.applied
    }

    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        Some(self.applied * (1.0 - coarse.found.tip_opening? / fine.tip_opening?))
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        let is_costly = self.ladder.is_costly;
        is_costly.then(|| bar_of_two_sizes(error, tolerance))
    }
}
