//! Solving to a tolerance, without a reference solution.
//!
//! The size grows until the distance between the last two solutions, extrapolated at the method's
//! rate, puts the last one's error at half the tolerance or less.

use qcbench_mesh_coarsening::Order;
use qcbench_methods::{Equilibrium, InputError, Method, Model, Parameters, Preset, Require};
use qcbench_solvers::SolverOptions;

use crate::Error;
use crate::accuracy::SAME_MINIMUM;

/// The growth of the resolved radius from one solve to the next.
const GROWTH: f64 = 1.5;
/// The estimate is good to within this factor, so it has to be this far below the tolerance.
const SAFETY: f64 = 2.0;
/// Below this the solver's own error begins to count.
const LEAST_TOLERANCE: f64 = 1e-8;
/// How many sizes may tear before the load is to blame, and not the size.
const TORN_SIZES: usize = 4;
/// A size beyond any memory.
const LARGEST_SIZE: u32 = 1 << 20;

pub(crate) struct Refined {
    pub(crate) parameters: Parameters,
    pub(crate) solution: Equilibrium,
    /// The estimate of its error, unless it has broken down.
    pub(crate) estimated_error: Option<f64>,
}

pub(crate) fn solve_to(
    tolerance: f64,
    problem: &Model,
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
    // DoF grows with the radius to the power of the dimension.
    let (space, resolved_radius) =
        (problem.space(), |parameters: &Parameters| problem.resolved_radius(parameters));
    let predicted = method
        .predicted_rate_in(space, order)
        .map(|rate| -f64::from(space.dimension()) * rate)
        .filter(|&power| power > 0.0);
    let predicted = predicted.ok_or_else(|| {
        Error::Argument(format!(
            "the method `{}` is not known to converge, so no size meets a tolerance",
            method.name()
        ))
    })?;
    let with_radius = |radius: f64| {
        let at = |size| problem.preset(method, Preset::Tuned, order, size);
        let size =
            (problem.least_ra().max(3)..LARGEST_SIZE).find(|&size| resolved_radius(&at(size)) >= radius);
        let mut parameters = at(size.unwrap_or(LARGEST_SIZE));
        adjust(&mut parameters);
        parameters
    };

    // The rate sets in once the radius exceeds the defect's own size.
    let mut parameters = with_radius(problem.extent());
    if let Err(error @ InputError::Inapplicable { .. }) = problem.check(method, &parameters) {
        return Err(error.into());
    }
    let unreachable = |error: InputError| Error::Unreachable {
        method: method.name().into(),
        tolerance,
        reason: error.to_string(),
    };
    let (mut coarser, mut earlier, mut torn) = (None::<(Parameters, Equilibrium)>, None, 0);
    loop {
        problem.check(method, &parameters).map_err(unreachable)?;
        let solution = problem.attempt(method, &parameters, options, None)?;
        let radius = resolved_radius(&parameters);
        if solution.breakdown.is_some() {
            (coarser, earlier, torn) = (None, None, torn + 1);
            if torn == TORN_SIZES {
                return Ok(Refined { parameters, solution, estimated_error: None });
            }
            parameters = with_radius(GROWTH * radius);
            continue;
        }
        if let Some((coarse, own)) = coarser {
            // The distance is nearly the coarser solution's error, if the two lie in one minimum.
            let found = solution.displacement.distance(&own.displacement);
            let realigned = (found.max > SAME_MINIMUM)
                .then(|| problem.attempt(method, &coarse, options, Some(&solution.displacement)).ok())
                .flatten();
            let gap = realigned.map_or(found.l2, |again| {
                solution.displacement.distance(&again.displacement).l2.min(found.l2)
            });
            let coarse_radius = resolved_radius(&coarse);
            if let Some((earlier_radius, earlier_gap)) = earlier.replace((coarse_radius, gap)) {
                let observed = (earlier_gap / gap).ln() / (coarse_radius / earlier_radius).ln();
                let ratio = (coarse_radius / radius).powf(observed.min(predicted).max(0.5 * predicted));
                let estimate = gap * ratio / (1.0 - ratio * ratio).sqrt();
                if SAFETY * estimate <= tolerance {
                    return Ok(Refined { parameters, solution, estimated_error: Some(estimate) });
                }
                // Give up now on what could only end in a lack of memory.
                let needed = radius * (SAFETY * estimate / tolerance).powf(1.0 / predicted);
                problem.check(method, &with_radius(needed)).map_err(unreachable)?;
            }
        }
        coarser = Some((parameters, solution));
        parameters = with_radius(GROWTH * radius);
    }
}
