//! The loop over sizes, for any quantity.

use qcbench_methods::{Parameters, SolveError};
use qcbench_potentials::CalculatorError;
use qcbench_solvers::SolverError;

use super::Goal;
use super::ladder::Ladder;
use super::quantity::{Quantity, Size};
use super::series::{Converged, Reading, Series};
use crate::{Error, Event};

/// After this many sizes that were too small, the defect is taken to grow with the problem.
const BROKEN_SIZES: usize = 4;
/// After a breakdown, the radius grows by this factor.
const AFTER_BREAKDOWN: f64 = 1.5;
/// After two sizes that are too small to be trusted, it grows by at least this one.
const AFTER_TINY_SIZES: f64 = 1.25;
/// The next size is chosen for this share of the tolerance, since a near miss costs a further size.
const AIM: f64 = 0.7;
/// Where each size is costly, it is chosen for this share of what the noise leaves of the tolerance.
const COSTLY_AIM: f64 = 0.85;
/// A tolerance is out of reach if the noise takes more than this share of it.
const MOST_NOISE: f64 = 0.8;

/// Solves at growing sizes until the changes between them confirm the goal.
pub(super) fn converge<Q: Quantity>(
    quantity: &mut Q,
    ladder: &Ladder,
    goal: Goal,
    listener: &mut dyn FnMut(Event),
) -> Result<Converged<Q::Found>, Error> {
    let mut parameters = ladder.first();
    let mut series = Series::new();
    let mut broken_sizes = 0;
    for attempt in 0.. {
        ladder.check(&parameters, goal.absolute)?;
        let radius = ladder.radius(&parameters);
        let stage = ladder.stage(&parameters);
        listener(Event::Stage(&stage));
        let result = quantity.solve(&parameters, &series.sizes);
        if let (Err(SolveError::Calculator(cause)), Some(latest)) = (&result, series.sizes.last()) {
            // A cell that is over the budget has cost nothing, and a smaller one may still tell something new.
            let is_too_large = matches!(cause, CalculatorError::TooManyAtoms { .. });
            match ladder
                .between(ladder.radius(&latest.parameters), radius)
                .filter(|_| is_too_large)
            {
                Some(smaller) => parameters = smaller,
                None => return Ok(series.cut_short(quantity, goal, cause.clone())),
            }
            continue;
        }
        if broken_sizes + 1 < BROKEN_SIZES
            && let Some(fault) = fault_of_small_size(quantity, ladder, &result, attempt == 0)
        {
            listener(Event::Progress(&format!(
                "{stage}: trying a larger size, since {fault}"
            )));
            broken_sizes += 1;
            series = Series::new();
            parameters = ladder.with_radius(AFTER_BREAKDOWN * radius);
            continue;
        }
        let size = Size {
            parameters,
            found: result?,
        };
        if quantity.breakdown(&size.found).is_some() {
            let tolerance = goal.absolute;
            return Ok(Converged {
                last: size,
                previous: None,
                error: None,
                tolerance,
                shortfall: None,
                stopped_by: None,
            });
        }

        quantity.learn_from(&size.found);
        let reading = series.push(quantity, ladder, goal, size);
        let tolerance = reading.tolerance;
        listener(Event::Progress(&format!(
            "{stage}: {}",
            finding(&reading, Q::UNIT)
        )));
        if reading
            .error
            .is_some_and(|error| quantity.safety() * error <= tolerance)
        {
            return Ok(series.end(tolerance, None));
        }
        let plan = Plan::after(quantity, ladder, &series, &reading, radius);
        parameters = plan.next;
        if series.latest_change().is_none() {
            continue;
        }
        let is_too_long =
            || quantity.has_taken_long() || !ladder.has_at_most(&parameters, Q::DEFAULT_DOF);
        let obstacle = obstacle(&series, &reading, Q::UNIT).or_else(|| {
            (goal.is_default && is_too_long()).then(|| {
                "a larger size would take long, and is solved only for a tolerance that you give".into()
            })
        });
        match obstacle {
            Some(reason) if goal.is_default => {
                let warning = format!(
                    "the default tolerance of {tolerance:.1e}{} is not met: {reason}",
                    Q::UNIT
                );
                return Ok(series.end(tolerance, Some(warning)));
            }
            Some(reason) => return Err(ladder.unreachable(tolerance, reason)),
            None if goal.is_default || reading.error.is_none() => {}
            None => ladder.check(&ladder.with_radius(plan.hopeful_radius), tolerance)?,
        }
    }
    unreachable!("the sizes outgrow the memory first")
}

/// What has gone wrong at a size, if a larger one may mend it.
fn fault_of_small_size<Q: Quantity>(
    quantity: &Q,
    ladder: &Ladder,
    result: &Result<Q::Found, SolveError>,
    is_first: bool,
) -> Option<String> {
    match result {
        // The smallest size may also crowd a defect into a state that it never has otherwise.
        Ok(found) => quantity
            .breakdown(found)
            .filter(|fault| fault.size_may_help || is_first)
            .map(ToString::to_string),
        Err(SolveError::Breakdown(fault)) if fault.size_may_help => Some(fault.to_string()),
        // A cubic polynomial has no lower bound, so a continuum right beside the core can run away.
        Err(SolveError::Solver(error @ SolverError::NotFinite)) if ladder.starts_tiny() => {
            Some(error.to_string())
        }
        Err(_) => None,
    }
}

/// What a size has shown, in words. A quantity without a unit has no value to show.
fn finding(&Reading { value, error, .. }: &Reading, unit: &str) -> String {
    match error {
        None if unit.is_empty() => "solved".into(),
        None => format!("{value:.5}{unit}"),
        Some(error) if unit.is_empty() => format!("estimated error {error:.1e}"),
        Some(error) => format!("{value:.5}{unit}, estimated error {error:.1e}{unit}"),
    }
}

/// Why no larger size would meet the tolerance, if that is known.
fn obstacle<T>(series: &Series<T>, reading: &Reading, unit: &str) -> Option<String> {
    let Reading {
        noise,
        cause_of_noise,
        tolerance,
        ..
    } = *reading;
    if noise > MOST_NOISE * tolerance {
        return Some(format!(
            "no size removes an error of {noise:.1e}{unit}: {cause_of_noise}"
        ));
    }
    series
        .stalled_at()
        .map(|error| format!("the error has stopped falling with the size, at {error:.1e}{unit}"))
}

/// How to go on after a size. The predicted rate is used for this alone.
struct Plan {
    next: Parameters,
    /// The radius that would be needed if the error were ten times smaller. If even that does not fit in memory,
    /// the search fails early.
    hopeful_radius: f64,
}

impl Plan {
    fn after<Q: Quantity>(
        quantity: &Q,
        ladder: &Ladder,
        series: &Series<Q::Found>,
        reading: &Reading,
        radius: f64,
    ) -> Self {
        let convergence = quantity.convergence(ladder.power);
        let power = convergence.credited_power();
        let radius_for =
            |error: f64, aim: f64| radius * (quantity.safety() * error / aim).powf(1.0 / power);
        let expected = series
            .latest_change()
            .map_or(0.0, |latest| convergence.left_after(latest, power));
        let needed = radius_for(reading.error.unwrap_or(expected), AIM * reading.tolerance);
        let next = if ladder.request.model.traits().is_costly {
            // The next size inherits the expected error, whatever its own change is.
            let room = reading.tolerance - reading.noise.min(MOST_NOISE * reading.tolerance);
            let least = if reading.is_too_small {
                AFTER_TINY_SIZES * radius
            } else {
                radius
            };
            ladder.next_if_costly(radius, radius_for(expected, COSTLY_AIM * room).max(least))
        } else {
            ladder.next(radius, needed)
        };
        Self {
            next,
            hopeful_radius: needed * 0.1_f64.powf(1.0 / power),
        }
    }
}
