//! A tolerance on the error of the displacement.

use std::sync::Arc;

use qcbench_methods::catalogue::{Bgfc, Flexible};
use qcbench_methods::{
    Breakdown, Displacement, Equilibrium, Method, Parameters, SolveError, Space,
};

use super::convergence::Convergence;
use super::growth::converge;
use super::ladder::{Ladder, Request};
use super::quantity::{Quantity, Size};
use super::series::Converged;
use super::{Goal, Tolerance};
use crate::accuracy::SAME_MINIMUM;
use crate::case::solved::Solved;
use crate::{Error, Event};

/// Solutions with a flexible boundary are compared after interpolation onto a mesh, which cannot
/// resolve errors below this fraction of their norm.
const INTERPOLATED: f64 = 1.5e-4;

pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let ladder = Ladder::new(request, fastest(goal, request)?)?;
    let Converged {
        last,
        error,
        shortfall,
        stopped_by,
        ..
    } = converge(&mut Norm(&ladder), &ladder, goal, listener)?;
    let Size {
        parameters,
        found: mut solution,
    } = last;
    solution.warnings.extend(shortfall);
    let tolerance = Some(Tolerance::Norm(goal.absolute));
    Ok(Solved {
        estimated_error: error,
        tolerance,
        stopped_by,
        ..ladder.result(parameters, solution)
    })
}

/// The method for a case that names none.
fn fastest(goal: Goal, request: &Request) -> Result<Arc<dyn Method>, Error> {
    if request.method.is_some()
        || !request.model.traits().has_site_gradients
        || !request.is_compact_point_defect()
    {
        return Ok(request.fastest_for_energies());
    }
    let flexible = Ladder::new(request, Arc::new(Flexible))?;
    let norm = Norm(&flexible)
        .attempt(&flexible.first(), None)?
        .displacement
        .strain_norm();
    Ok(if goal.absolute < INTERPOLATED * norm {
        Arc::new(Bgfc)
    } else {
        Arc::new(Flexible)
    })
}

struct Norm<'a>(&'a Ladder<'a>);

impl Norm<'_> {
    fn is_planar(&self) -> bool {
        self.0.request.model.space() == Space::Plane
    }

    fn attempt(
        &self,
        parameters: &Parameters,
        start: Option<&Displacement>,
    ) -> Result<Equilibrium, SolveError> {
        let Request { model, options, .. } = self.0.request;
        model.attempt(self.0.method.as_ref(), parameters, options, start)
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
        sizes: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        // In the plane, the solver's own first guess is as good as the coarser solution. Using it means that
        // a plain solve at the final sizes reproduces the result bit for bit.
        let coarser = sizes.last().filter(|_| !self.is_planar());
        self.attempt(
            parameters,
            coarser.map(|coarser| &coarser.found.displacement),
        )
    }

    fn breakdown<'a>(&self, found: &'a Equilibrium) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    /// This tolerance is never relative.
    fn value(&self, _: &Equilibrium) -> f64 {
        0.0
    }

    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        let gap = fine.displacement.distance(&coarse.found.displacement);
        // The distance is nearly the coarser solution's error only if the two lie in one minimum.
        if self.is_planar()
            && gap.max > SAME_MINIMUM
            && let Ok(again) = self.attempt(&coarse.parameters, Some(&fine.displacement))
        {
            return Some(
                gap.l2
                    .min(fine.displacement.distance(&again.displacement).l2),
            );
        }
        Some(gap.l2)
    }

    /// In a metal two sizes will do, if the coarser one alone is nearly good enough.
    fn confirmed_by_one_change(&self, change: f64, error: f64, tolerance: f64) -> Option<f64> {
        (!self.is_planar() && change <= tolerance).then_some(error)
    }

    /// The estimate is good to within this factor.
    fn safety(&self) -> f64 {
        2.0
    }
}
