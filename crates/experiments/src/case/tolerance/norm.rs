//! A tolerance on the error of the displacement.
//!
//! The size grows until the distance between the last two solutions, extrapolated at the method's
//! rate, puts the last one's error at half the tolerance or less.

use std::sync::Arc;

use qcbench_methods::catalogue::Bgfc;
use qcbench_methods::{Equilibrium, Parameters, Space};

use super::ladder::{BROKEN_SIZES, Ladder, Report, Request};
use crate::Error;
use crate::accuracy::SAME_MINIMUM;
use crate::case::solved::Solved;

/// The estimate is good to within this factor, so it has to be this far below the tolerance.
const SAFETY: f64 = 2.0;
/// Solutions with a flexible boundary are compared after interpolation onto a mesh, which cannot
/// resolve errors below this fraction of their norm.
const INTERPOLATED: f64 = 1.5e-4;

pub(super) fn solve_to(tolerance: f64, request: &Request, report: Report) -> Result<Solved, Error> {
    let mut ladder = Ladder::new(request, tolerance)?;
    let space = request.model.space();
    // In three dimensions each further layer of atoms is expensive and the error falls fast, so steps are small.
    let growth = if space == Space::PointDefect { 1.12 } else { 1.5 };
    // In the plane the rate sets in once the radius exceeds the defect's own size.
    let mut parameters = ladder.with_radius(if space == Space::Plane { request.model.extent() } else { 0.0 });
    let mut coarser: Option<(Parameters, Equilibrium)> = None;
    // The radius and the distance between solutions one step earlier, which give the observed rate.
    let mut earlier = None;
    let mut broken = 0;
    loop {
        // In the plane, the solver's own first guess is as good as the coarser solution. Using it means that
        // a plain solve at the final sizes reproduces the result bit for bit.
        let start = coarser.as_ref().filter(|_| space != Space::Plane).map(|coarser| &coarser.1.displacement);
        let solution = ladder.solve(&parameters, start, request.options.estimate_error)?;
        let radius = ladder.radius(&parameters);
        if solution.breakdown.is_some() {
            report(&ladder.progress(&parameters, "too small to hold the defect"));
            (coarser, earlier) = (None, None);
            broken += 1;
            if broken == BROKEN_SIZES {
                return Ok(ladder.result(parameters, solution));
            }
            parameters = ladder.with_radius(1.5 * radius);
            continue;
        }
        let is_too_fine = || tolerance < INTERPOLATED * solution.displacement.strain_norm();
        if request.method.is_none() && parameters.n == 0 && is_too_fine() {
            ladder = Ladder::of(Arc::new(Bgfc), request, tolerance)?;
            parameters = ladder.with_radius(0.0);
            coarser = None;
            continue;
        }
        let mut estimate = None;
        if let Some((coarse, own)) = &coarser {
            // The distance is nearly the coarser solution's error, if the two lie in one minimum.
            let found = solution.displacement.distance(&own.displacement);
            let realigned = (start.is_none() && found.max > SAME_MINIMUM)
                .then(|| ladder.solve(coarse, Some(&solution.displacement), false).ok())
                .flatten();
            let gap = realigned.map_or(found.l2, |again| {
                solution.displacement.distance(&again.displacement).l2.min(found.l2)
            });
            let coarse_radius = ladder.radius(coarse);
            let at_rate = |power: f64| {
                let ratio = (coarse_radius / radius).powf(power);
                gap * ratio / (1.0 - ratio * ratio).sqrt()
            };
            estimate = match earlier.replace((coarse_radius, gap)) {
                Some((earlier_radius, earlier_gap)) => {
                    let observed = (earlier_gap / gap).ln() / (coarse_radius / earlier_radius).ln();
                    Some(at_rate(observed.min(ladder.power).max(0.5 * ladder.power)))
                }
                // In a metal two sizes will do, if the coarser one alone is nearly good enough.
                None => (start.is_some() && gap <= tolerance).then(|| at_rate(ladder.power)),
            };
        }
        let finding = estimate.map_or("solved".into(), |estimate| format!("estimated error {estimate:.1e}"));
        report(&ladder.progress(&parameters, &finding));
        let mut next = growth * radius;
        if let Some(estimate) = estimate {
            if SAFETY * estimate <= tolerance {
                return Ok(Solved { estimated_error: Some(estimate), ..ladder.result(parameters, solution) });
            }
            // Fail early if the size needed would not fit in memory.
            let needed = radius * (SAFETY * estimate / tolerance).powf(1.0 / ladder.power);
            ladder.check(&ladder.with_radius(needed))?;
            next = needed.clamp(next, 1.5 * radius);
        }
        coarser = Some((parameters, solution));
        parameters = ladder.with_radius(next);
    }
}
