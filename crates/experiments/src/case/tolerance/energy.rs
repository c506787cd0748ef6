//! A tolerance on the error of a defect's energy in a metal.
//!
//! Each solution estimates its own error, and the method's convergence rate then predicts the size needed.

use std::sync::Arc;

use qcbench_methods::catalogue::Atm;
use qcbench_methods::{Equilibrium, Space};

use super::ladder::{BROKEN_SIZES, Ladder, Report, Request};
use crate::Error;
use crate::case::solved::Solved;

/// The radius grows by at most this factor from one solve to the next.
const LONGEST_STRIDE: f64 = 2.0;
/// The same for a barrier, where each size costs three solves.
const LONGEST_STRIDE_OF_JUMP: f64 = 3.0;

pub(super) fn solve_to(tolerance: f64, request: &Request, report: Report) -> Result<Solved, Error> {
    // ATM's first n, and the n up to which it is cheaper than any coupling.
    let (first, cheapest_up_to) = match request.model.space() {
        Space::PointDefect => (3.0, 6.0),
        Space::Dislocation => (8.0, 24.0),
        _ => {
            return Err(Error::Argument(
                "--energy-tolerance is for defects in metals; in the plane, --tolerance bounds the error"
                    .into(),
            ));
        }
    };
    let mut search = Search {
        tolerance,
        aim: match (request.model.calls(), request.model.jump()) {
            (None, _) => 1.0,
            (Some(_), None) => 0.7,
            (Some(_), Some(_)) => 0.4,
        },
        stride: if request.model.jump().is_some() { LONGEST_STRIDE_OF_JUMP } else { LONGEST_STRIDE },
        report,
        latest: None,
    };
    if request.method.is_none() && request.model.calls().is_none() && request.model.jump().is_none() {
        let atomistic = Ladder::of(Arc::new(Atm), request, tolerance)?;
        // Where a small clamped domain fails, a coupling may still succeed.
        if let Ok(Some(solved)) = search.climb(&atomistic, first, cheapest_up_to) {
            return Ok(solved);
        }
    }
    let solved = search.climb(&Ladder::new(request, tolerance)?, first, f64::INFINITY)?;
    Ok(solved.expect("a climb without a limit ends in a result or an error"))
}

struct Search<'a> {
    tolerance: f64,
    /// The share of it that the next size is chosen for. With a calculator, a near miss is costly,
    /// and most of all for a barrier.
    aim: f64,
    stride: f64,
    report: Report<'a>,
    /// The last solution without a breakdown, of any method. The next solve starts from it.
    latest: Option<Equilibrium>,
}

impl Search<'_> {
    /// Solves at growing sizes from the radius `first` on. Returns `None` if the radius needed exceeds `limit`.
    fn climb(&mut self, ladder: &Ladder, first: f64, limit: f64) -> Result<Option<Solved>, Error> {
        let mut parameters = ladder.with_radius(first);
        let (mut broken, mut between) = (0, None);
        loop {
            let solution = ladder.solve_thriftily(&parameters, self.latest.as_ref(), between.as_ref())?;
            let radius = ladder.radius(&parameters);
            let needed = match solution.estimated_energy_error.filter(|_| solution.breakdown.is_none()) {
                Some(estimate) => {
                    (self.report)(
                        &ladder.progress(&parameters, &format!("estimated error {estimate:.1e} eV")),
                    );
                    if estimate <= self.tolerance {
                        return Ok(Some(ladder.result(parameters, solution)));
                    }
                    if solution.energy_noise > 0.8 * self.tolerance {
                        let noise = solution.energy_noise;
                        return Err(ladder.unreachable(format!(
                            "the calculator rounds the energy by more than {noise:.1e} eV"
                        )));
                    }
                    between = self.latest.replace(solution).map(|_| parameters);
                    // The energy's error is the square of the displacement's.
                    radius * (estimate / (self.aim * self.tolerance)).powf(0.5 / ladder.power)
                }
                None => {
                    (self.report)(&ladder.progress(&parameters, "too small to hold the defect"));
                    broken += 1;
                    if broken == BROKEN_SIZES && limit.is_infinite() {
                        return Ok(Some(ladder.result(parameters, solution)));
                    }
                    LONGEST_STRIDE * radius
                }
            };
            if needed > limit {
                return Ok(None);
            }
            // Fail early if the size needed would not fit in memory even with an estimate ten times smaller.
            ladder.check(&ladder.with_radius(needed * 0.1_f64.powf(0.5 / ladder.power)))?;
            parameters = ladder.with_radius(needed.min(self.stride * radius).max(radius + 0.5));
        }
    }
}
