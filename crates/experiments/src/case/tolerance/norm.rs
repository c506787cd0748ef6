//! A tolerance on the displacement error.

use std::sync::Arc;

use qcbench_methods::catalogue::{Bgfc, Flexible};
use qcbench_methods::{
    Breakdown, Crystal, Displacement, Equilibrium, Method, Parameters, SolveError, Space,
};

use super::convergence::Convergence;
use super::goal::{Goal, Tolerance};
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{Quantity, Size};
use super::request::Request;
use crate::accuracy::SAME_MINIMUM;
use crate::case::solved::Solved;
use crate::{Error, Event};

/// Solutions with a flexible boundary are compared after interpolation onto a mesh, which cannot
/// resolve errors below this share of their norm.
const INTERPOLATION_ERROR: f64 = 1.5e-4;

/// Relaxes a defect at growing sizes, until its displacement error meets the goal.
pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let ladder = Ladder::new(request, fastest(goal, request)?)?;
    let converged = converge(&mut Norm { ladder: &ladder }, &ladder, goal, listener)?;
    let mut last = converged.last;
    if let Some(warning) = converged.shortfall {
        last.found.warnings.push(warning);
    }
    Ok(Solved {
        estimated_error: converged.error,
        tolerance: Some(Tolerance::Norm(goal.absolute)),
        stopped_by: converged.stopped_by,
        ..Solved::new(&request.model, &ladder.method, last.parameters, last.found)
    })
}

/// The method for a case that names none. For a compact point defect that is `flexible`, unless the
/// goal is finer than its solutions can be compared.
fn fastest(goal: Goal, request: &Request) -> Result<Arc<dyn Method>, Error> {
    let may_be_flexible = request.method.is_none()
        && request
            .model
            .crystal()
            .is_some_and(Crystal::has_harmonic_exterior)
        && request.is_compact_point_defect();
    if !may_be_flexible {
        return Ok(request.fastest_for_energies());
    }
    let ladder = Ladder::new(request, Arc::new(Flexible))?;
    let smallest = Norm { ladder: &ladder }.relax_from(None, &ladder.first())?;
    if goal.absolute < INTERPOLATION_ERROR * smallest.displacement.strain_norm() {
        Ok(Arc::new(Bgfc))
    } else {
        Ok(Arc::new(Flexible))
    }
}

/// The displacement, as a quantity for the loop over sizes.
struct Norm<'a> {
    ladder: &'a Ladder,
}

impl Norm<'_> {
    fn is_planar(&self) -> bool {
        self.ladder.request.model.space() == Space::Plane
    }

    fn relax_from(
        &self,
        start: Option<&Displacement>,
        parameters: &Parameters,
    ) -> Result<Equilibrium, SolveError> {
        let Request { model, options, .. } = &self.ladder.request;
        model.attempt(self.ladder.method.as_ref(), parameters, options, start)
    }
}

impl Quantity for Norm<'_> {
    type Found = Equilibrium;
    const UNIT: &'static str = "";
    const DEFAULT_DOF: usize = usize::MAX;

    fn convergence(&self, power: f64) -> Convergence {
        Convergence::Field(power)
    }

    fn solve(
        &mut self,
        parameters: &Parameters,
        earlier: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        // In the plane, the solver's own first guess is as good as the coarser solution. Using it
        // means that a plain solve at the final sizes reproduces the result bit for bit.
        let start = match earlier.last() {
            Some(coarser) if !self.is_planar() => Some(&coarser.found.displacement),
            _ => None,
        };
        self.relax_from(start, parameters)
    }

    fn breakdown<'a>(&self, found: &'a Equilibrium) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    /// This tolerance is never relative, so it needs no value.
    fn value(&self, _: &Equilibrium) -> f64 {
        0.0
    }

    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        let gap = fine.displacement.distance(&coarse.found.displacement);
        // The distance is nearly the coarser solution's error only if the two lie in one minimum.
        // If they may not, the coarser size is solved again, starting from the finer solution.
        if self.is_planar()
            && gap.max > SAME_MINIMUM
            && let Ok(again) = self.relax_from(Some(&fine.displacement), &coarse.parameters)
        {
            let second_gap = fine.displacement.distance(&again.displacement);
            return Some(gap.l2.min(second_gap.l2));
        }
        Some(gap.l2)
    }

    /// In a metal two sizes will do, if the coarser one alone is nearly good enough.
    fn confirmed_by_one_change(&self, change: f64, error: f64, tolerance: f64) -> Option<f64> {
        (!self.is_planar() && change <= tolerance).then_some(error)
    }

    /// The estimate is good to within this factor.
    fn safety_factor(&self) -> f64 {
        2.0
    }
}
