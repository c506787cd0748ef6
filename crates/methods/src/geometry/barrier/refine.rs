//! Turns a route into the barrier of the case's own problem, from the two ends and the saddles on
//! that problem.

use std::sync::Arc;

use qcbench_solvers::{SolverError, SolverOptions};

use super::climber::Verdict;
use super::ends;
use super::large::{LargeProblem, RefinedSaddle};
use super::result::Barrier;
use super::route::Route;
use super::stations::Stations;
use crate::geometry::Body;
use crate::{Breakdown, Equilibrium, Method, SolveError};

/// A saddle is not that of the route if it lies above an end by more than this many times the
/// route's range of energies.
const IMPLAUSIBLE_HEIGHT: f64 = 3.0;
const HARDLY_TRAPPED: &str = "the saddle of the small problem's path was not found at this size; \
     K may lie closer to an end of the trapping range than the error of this size";
const MODES_IN_DOUBT: &str = "the forces at the top of the path have converged, but it is not certain that it has exactly \
     one unstable mode; a path beside it may have a lower barrier";

/// The first state of a route on a body, with its barrier. The solves start from `stations`.
///
/// If the saddle is not found, the result has a breakdown and an unfinished barrier, which still
/// shows the route.
pub(super) fn refine(
    body: &dyn Body<3>,
    method: &dyn Method,
    options: &SolverOptions,
    route: &Arc<Route>,
    stations: &Stations,
) -> Result<Equilibrium, SolveError> {
    let equations = method.equations();
    let mut problem = LargeProblem::new(body, &equations, options, route)?;
    let unrelaxed = body.ends().expect("the body holds the jump");
    let [first, last] = problem.relax_ends(&stations.ends, &unrelaxed)?;
    // The ends stayed apart on the route's problem, so they may do so again on a larger problem
    // than this one.
    let merger = ends::require_apart(body, &unrelaxed, [&first.u, &last.u])
        .err()
        .map(mended_by_size);
    let mut first = first.equilibrium;
    let last = last.equilibrium;

    let mut barrier = Barrier::unfinished(route, [&first, &last]);
    first.work += last.work;
    for warning in &last.warnings {
        if !first.warnings.contains(warning) {
            first.warnings.push(warning.clone());
        }
    }
    let breakdown_of_ends = first.breakdown.take().or(last.breakdown.clone()).or(merger);
    let outcome = if route.verdict == Verdict::Failed {
        Err(SolverError::NoSaddle.into())
    } else if let Some(breakdown) = breakdown_of_ends {
        Err(breakdown.into())
    } else {
        let outcome = problem
            .climb_all(&stations.saddles)
            .and_then(|saddles| finish(&mut barrier, &mut first, &last, saddles));
        barrier.has_lost_saddle = outcome.is_err();
        match outcome {
            // The error of a size acts on a crack like a change of K, and can remove a low saddle.
            Err(SolveError::Solver(SolverError::NoSaddle)) if body.has_free_faces() => {
                Err(Breakdown::of_region(HARDLY_TRAPPED.into()).into())
            }
            other => other,
        }
    };
    match outcome {
        Ok(()) if problem.has_modes_in_doubt => first.warnings.push(MODES_IN_DOUBT.into()),
        Ok(()) => {}
        Err(error) => first.breakdown = Some(as_breakdown(error)?),
    }
    first.barrier = Some(Box::new(barrier));
    Ok(first)
}

/// Puts the highest saddle into the barrier. The first state stands for the whole search, so it
/// gets the errors and the work of the other states.
fn finish(
    barrier: &mut Barrier,
    first: &mut Equilibrium,
    last: &Equilibrium,
    saddles: Vec<RefinedSaddle>,
) -> Result<(), SolveError> {
    let energy = |saddle: &RefinedSaddle| saddle.equilibrium.defect_energy;
    let highest = saddles
        .iter()
        .max_by(|a, b| energy(a).total_cmp(&energy(b)))
        .ok_or(SolverError::NoSaddle)?;
    let forward = energy(highest) - first.defect_energy;
    let reverse = energy(highest) - last.defect_energy;
    let is_too_high = forward.max(reverse) > IMPLAUSIBLE_HEIGHT * barrier.route.range();
    let is_below_an_end = forward.min(reverse) < -first.calculator_error.total();
    if is_too_high || is_below_an_end {
        let message = "the saddle of the small problem's path has no counterpart at this size";
        return Err(Breakdown::of_region(message.into()).into());
    }
    let saddle = &highest.equilibrium;
    barrier.set_saddle(
        first,
        saddle,
        [forward, reverse],
        highest.field.height_on_route,
    );
    if let Some(warning) = barrier.warning_of_lower_state() {
        first.warnings.push(warning);
    }

    first.estimated_energy_error = error_of_barrier(first, last, saddle);
    first.calculator_error += saddle.calculator_error;
    first.residual = first.residual.max(last.residual).max(saddle.residual);
    for saddle in saddles {
        first.work += saddle.equilibrium.work;
        barrier.stations.saddles.push(saddle.field);
    }
    Ok(())
}

/// The estimated error of both the forward and the reverse barrier, if each of the three states has
/// an estimate.
fn error_of_barrier(first: &Equilibrium, last: &Equilibrium, saddle: &Equilibrium) -> Option<f64> {
    let of_ends = first
        .estimated_energy_error?
        .max(last.estimated_energy_error?);
    Some(of_ends + saddle.estimated_energy_error?)
}

/// The breakdown that reports a failed search for the saddle. An interruption or bad input stays an
/// error.
fn as_breakdown(error: SolveError) -> Result<Breakdown, SolveError> {
    match error {
        SolveError::Breakdown(breakdown) => Ok(breakdown),
        SolveError::Solver(error) if error != SolverError::Interrupted => Ok(Breakdown::of_atoms(
            format!("the path did not converge: {error}"),
        )),
        other => Err(other),
    }
}

/// The same breakdown, marked as one that a larger problem may not have.
fn mended_by_size(breakdown: Breakdown) -> Breakdown {
    Breakdown {
        size_may_help: true,
        ..breakdown
    }
}
