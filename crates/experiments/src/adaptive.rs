//! Solving to a tolerance, without a reference solution.
//!
//! The size grows until the distance between the last two solutions, extrapolated at the method's
//! rate, puts the last one's error at half the tolerance or less.

use qcbench_mesh_coarsening::{Order, distance};
use qcbench_methods::{InputError, Method, Parameters, Preset, Problem, Solution, solve};
use qcbench_solvers::SolverOptions;

use crate::Error;

/// The growth of the resolved radius from one solve to the next.
const GROWTH: f64 = 1.5;
/// The estimate is good to within this factor, so it has to be this far below the tolerance.
const SAFETY: f64 = 2.0;
/// Below this the solver's own error begins to count.
const LEAST_TOLERANCE: f64 = 1e-8;
/// A size beyond any memory.
const LARGEST_SIZE: u32 = 1 << 20;

pub(crate) struct Refined {
    pub(crate) parameters: Parameters,
    pub(crate) solution: Solution,
    pub(crate) estimated_error: f64,
}

/// The length that a method's error falls with.
fn resolved_radius(parameters: &Parameters) -> f64 {
    f64::from(if parameters.ra == 0 {
        parameters.n
    } else {
        parameters.ra.saturating_add(parameters.k).saturating_add(2)
    })
}

pub(crate) fn solve_to(
    tolerance: f64,
    problem: &Problem,
    method: &dyn Method,
    order: Order,
    adjust: impl Fn(&mut Parameters),
    options: &SolverOptions,
) -> Result<Refined, Error> {
    InputError::require(
        (LEAST_TOLERANCE..f64::INFINITY).contains(&tolerance),
        "tolerance",
        tolerance,
        || format!("out of range: it must be finite and at least {LEAST_TOLERANCE:e}"),
    )?;
    let order = if method.regions().are_coupled() { order } else { Order::Linear };
    // DoF grows with the square of the radius.
    let predicted = method.predicted_rate(order).map(|rate| -2.0 * rate).filter(|&power| power > 0.0);
    let predicted = predicted.ok_or_else(|| {
        Error::Argument(format!(
            "the method `{}` is not known to converge, so no size meets a tolerance",
            method.name()
        ))
    })?;
    let with_radius = |radius: f64| {
        let at = |size| Parameters::preset(method, Preset::Tuned, order, size);
        let size = (problem.potential().force_reach().max(3)..LARGEST_SIZE)
            .find(|&size| resolved_radius(&at(size)) >= radius);
        let mut parameters = at(size.unwrap_or(LARGEST_SIZE));
        adjust(&mut parameters);
        parameters
    };

    // The rate sets in once the radius exceeds the defect's own size.
    let mut parameters =
        with_radius(f64::from(problem.defect().hull().side_lengths().into_iter().max().unwrap_or(0)));
    let mut solution = solve(problem, method, &parameters, options)?;
    let mut earlier: Option<(f64, f64)> = None;
    loop {
        let radius = resolved_radius(&parameters);
        parameters = with_radius(GROWTH * radius);
        let finer = solve(problem, method, &parameters, options)?;
        // The distance is nearly the coarser solution's error.
        let gap = distance(&finer.field, &solution.field).l2;
        solution = finer;
        if let Some((earlier_radius, earlier_gap)) = earlier.replace((radius, gap)) {
            let observed = (earlier_gap / gap).ln() / (radius / earlier_radius).ln();
            let ratio =
                (radius / resolved_radius(&parameters)).powf(observed.min(predicted).max(0.5 * predicted));
            let estimated_error = gap * ratio / (1.0 - ratio * ratio).sqrt();
            if SAFETY * estimated_error <= tolerance {
                return Ok(Refined { parameters, solution, estimated_error });
            }
            // Refuse now what could only end in a lack of memory.
            let needed =
                resolved_radius(&parameters) * (SAFETY * estimated_error / tolerance).powf(1.0 / predicted);
            with_radius(needed).layout(problem, method).map_err(|error| {
                Error::Argument(format!(
                    "`{}` cannot reach the tolerance {tolerance:e} here, as {error}",
                    method.name()
                ))
            })?;
        }
    }
}
