//! The loop over sizes, for any quantity.

use qcbench_methods::{Breakdown, Parameters, SolveError};
use qcbench_potentials::CalculatorError;
use qcbench_solvers::SolverError;

use super::Goal;
use super::convergence::{Change, Convergence};
use super::ladder::Ladder;
use crate::{Error, Event};

/// After this many sizes that were too small, the defect is taken to grow with the problem.
const BROKEN_SIZES: usize = 4;
/// After a breakdown, the radius grows by this factor.
const AFTER_BREAKDOWN: f64 = 1.5;
/// After sizes that are too small to be trusted, it grows by at least this one.
const AFTER_TINY_SIZES: f64 = 1.25;
/// The next size is chosen for this share of the tolerance, since a near miss costs a further size.
const AIM: f64 = 0.7;
const COSTLY_AIM: f64 = 0.8;
/// The error has stopped falling once this many sizes in a row have not lowered it by a fifth.
const PATIENCE: usize = 3;

/// The usual cause of an error that no size removes.
pub(super) const ROUNDING: &str =
    "the potential rounds the energy or lets it jump, or the forces are not converged far enough";

/// A result that converges as the size grows.
pub(super) trait Quantity {
    type Found;
    const UNIT: &'static str;
    /// The most unknowns that a default tolerance leads to.
    const DEFAULT_DOF: usize;

    /// How its error falls, if that of the displacement falls with this power of the radius.
    fn convergence(&self, power: f64) -> Convergence {
        Convergence::Number(2.0 * power)
    }

    /// Solves at a size. `sizes` are those before it that were sound, in their order.
    fn solve(
        &mut self,
        parameters: &Parameters,
        sizes: &[Size<Self::Found>],
    ) -> Result<Self::Found, SolveError>;

    /// Prepares for the next size, after a sound one.
    fn learn_from(&mut self, _found: &Self::Found) {}

    /// Why a result is none, if it is none.
    fn breakdown<'a>(&self, found: &'a Self::Found) -> Option<&'a Breakdown>;

    /// The number that a relative tolerance refers to.
    fn value(&self, found: &Self::Found) -> f64;

    /// The change from one size to the next, or `None` if they are in different states.
    fn change(&self, coarse: &Size<Self::Found>, fine: &Self::Found) -> Option<f64> {
        Some(self.value(fine) - self.value(&coarse.found))
    }

    /// A guess of the error from this size alone, if there is one.
    fn guessed_error(&self, _found: &Self::Found) -> Option<f64> {
        None
    }

    /// The part of the error that no size removes.
    fn noise(&self, _found: &Self::Found) -> f64 {
        0.0
    }

    /// Where that part comes from.
    fn cause_of_noise(&self, _found: &Self::Found) -> &'static str {
        ROUNDING
    }

    /// Whether a size is large enough that its agreement with one other size means anything.
    fn is_large_enough(&self, _found: &Self::Found, _tolerance: f64) -> bool {
        true
    }

    /// The error bar that a single change confirms, if one is enough. `error` is what that change implies.
    fn confirmed_by_one_change(&self, _change: f64, _error: f64, _tolerance: f64) -> Option<f64> {
        None
    }

    /// Whether the sizes so far have cost more than a default tolerance is worth.
    fn has_taken_long(&self) -> bool {
        false
    }

    /// How many times the estimate must fit into the tolerance.
    fn safety(&self) -> f64 {
        1.0
    }
}

/// The error bar of a number for which a third size is too costly. Two sizes can agree by chance, so it is
/// never much less than the tolerance.
pub(super) fn bar_of_two_sizes(error: f64, tolerance: f64) -> f64 {
    error.max(0.5 * tolerance)
}

/// The result at one size.
pub(super) struct Size<T> {
    pub(super) parameters: Parameters,
    pub(super) found: T,
}

/// Where the loop has ended.
pub(super) struct Converged<T> {
    /// This may have a breakdown, and then has no error.
    pub(super) last: Size<T>,
    /// The size before it, if that is in the same state.
    pub(super) previous: Option<Size<T>>,
    pub(super) error: Option<f64>,
    /// The tolerance, in the unit of the result.
    pub(super) tolerance: f64,
    /// The warning that the tolerance is not met.
    pub(super) shortfall: Option<String>,
    /// The failure of a calculator, or the end of its budget, that has cut the sizes short.
    pub(super) stopped_by: Option<CalculatorError>,
}

/// The sizes so far that lie in one state, and the changes between them.
struct Series<T> {
    sizes: Vec<Size<T>>,
    changes: Vec<Change>,
    least_error: f64,
    /// The sizes since the error last fell.
    idle_sizes: usize,
    /// How far the result moved when this state took over from another.
    leap: f64,
    /// The error bar of the latest size, should the search have to end there.
    bar: Option<f64>,
}

impl<T> Series<T> {
    fn new() -> Self {
        Self {
            sizes: Vec::new(),
            changes: Vec::new(),
            least_error: f64::INFINITY,
            idle_sizes: 0,
            leap: 0.0,
            bar: None,
        }
    }

    fn push(&mut self, quantity: &impl Quantity<Found = T>, ladder: &Ladder, size: Size<T>) {
        if let Some(coarse) = self.sizes.last() {
            let from = ladder.radius(&coarse.parameters);
            match quantity.change(coarse, &size.found) {
                Some(amount) => {
                    self.changes.push(Change { from, to: ladder.radius(&size.parameters), amount })
                }
                None => {
                    let leap = (quantity.value(&size.found) - quantity.value(&coarse.found)).abs();
                    *self = Self { leap, ..Self::new() };
                }
            }
        }
        self.sizes.push(size);
    }

    fn note(&mut self, error: f64) {
        self.idle_sizes = if error < 0.8 * self.least_error { 0 } else { self.idle_sizes + 1 };
        self.least_error = self.least_error.min(error);
    }

    fn end(mut self, error: Option<f64>, tolerance: f64, shortfall: Option<String>) -> Converged<T> {
        let last = self.sizes.pop().expect("a size has been solved");
        Converged { last, previous: self.sizes.pop(), error, tolerance, shortfall, stopped_by: None }
    }

    /// The best result so far, when the calculator can go no further.
    fn cut_short<Q: Quantity<Found = T>>(
        self,
        quantity: &Q,
        goal: Goal,
        cause: CalculatorError,
    ) -> Converged<T> {
        let latest = self.sizes.last().expect("a size has been solved");
        let tolerance = goal.for_value(quantity.value(&latest.found));
        let warning = format!("the tolerance of {tolerance:.1e}{} is not confirmed: {cause}", Q::UNIT);
        let bar = self.bar;
        Converged { stopped_by: Some(cause), ..self.end(bar, tolerance, Some(warning)) }
    }
}

/// What a size has shown, in words. A quantity without a unit has no value to show.
fn finding<Q: Quantity>(value: f64, error: Option<f64>) -> String {
    let unit = Q::UNIT;
    match error {
        None if unit.is_empty() => "solved".into(),
        None => format!("{value:.5}{unit}"),
        Some(error) if unit.is_empty() => format!("estimated error {error:.1e}"),
        Some(error) => format!("{value:.5}{unit}, estimated error {error:.1e}{unit}"),
    }
}

/// Solves at growing sizes until the changes between them confirm the goal.
pub(super) fn converge<Q: Quantity>(
    quantity: &mut Q,
    ladder: &Ladder,
    goal: Goal,
    listener: &mut dyn FnMut(Event),
) -> Result<Converged<Q::Found>, Error> {
    let convergence = quantity.convergence(ladder.power);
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
            match ladder.between(ladder.radius(&latest.parameters), radius).filter(|_| is_too_large) {
                Some(smaller) => parameters = smaller,
                None => return Ok(series.cut_short(quantity, goal, cause.clone())),
            }
            continue;
        }
        // A cubic polynomial has no lower bound, so a continuum right beside the core can run away.
        let has_run_away = matches!(result, Err(SolveError::Solver(SolverError::NotFinite)));
        if has_run_away && ladder.starts_tiny() && series.sizes.is_empty() && broken_sizes + 1 < BROKEN_SIZES
        {
            broken_sizes += 1;
            parameters = ladder.with_radius(AFTER_BREAKDOWN * radius);
            continue;
        }
        let breakdown = match &result {
            Ok(found) => quantity.breakdown(found),
            Err(SolveError::Breakdown(breakdown)) => Some(breakdown),
            Err(_) => None,
        };
        if let Some(breakdown) = breakdown {
            broken_sizes += 1;
            // The smallest size may also crowd a defect into a state that it never has otherwise.
            let may_be_crowded = attempt == 0 && result.is_ok();
            if broken_sizes < BROKEN_SIZES && (breakdown.size_may_help || may_be_crowded) {
                listener(Event::Progress(&format!("{stage}: trying a larger size, since {breakdown}")));
                series = Series::new();
                parameters = ladder.with_radius(AFTER_BREAKDOWN * radius);
                continue;
            }
            let last = Size { parameters, found: result? };
            return Ok(Converged {
                last,
                previous: None,
                error: None,
                tolerance: goal.absolute,
                shortfall: None,
                stopped_by: None,
            });
        }

        let found = result?;
        quantity.learn_from(&found);
        let value = quantity.value(&found);
        let tolerance = goal.for_value(value);
        let guessed_error = quantity.guessed_error(&found);
        let noise = quantity.noise(&found);
        let cause_of_noise = quantity.cause_of_noise(&found);
        let is_large_enough = quantity.is_large_enough(&found, tolerance);
        series.push(quantity, ladder, Size { parameters, found });
        let of_one_change = |change: &Change| {
            let error = convergence.error(None, change) + noise;
            quantity.confirmed_by_one_change(change.amount, error, tolerance).filter(|_| is_large_enough)
        };
        let error = match &series.changes[..] {
            [] => None,
            [only] => of_one_change(only),
            [before @ .., earlier, latest] => {
                let of_two = convergence.error(Some(earlier), latest) + noise;
                // A tiny first size may be far off, and says nothing about the next two.
                let without_first =
                    of_one_change(latest).filter(|_| before.is_empty() && ladder.starts_tiny());
                Some(without_first.map_or(of_two, |error| error.min(of_two)))
            }
        };
        listener(Event::Progress(&format!("{stage}: {}", finding::<Q>(value, error))));
        if error.is_some_and(|error| quantity.safety() * error <= tolerance) {
            return Ok(series.end(error, tolerance, None));
        }

        // The predicted rate only chooses the next size.
        let power = convergence.credited_power();
        let expected = series.changes.last().map(|latest| convergence.left_after(latest, power));
        let excess = quantity.safety() * error.or(expected).unwrap_or(0.0) / (AIM * tolerance);
        let needed = radius * excess.powf(1.0 / power);
        parameters = if ladder.request.model.traits().is_costly {
            // The next size inherits this error, whatever its own change is.
            let excess = quantity.safety() * expected.unwrap_or(0.0) / (COSTLY_AIM * tolerance);
            let least = if series.changes.len() == 1 && !is_large_enough { AFTER_TINY_SIZES } else { 1.0 };
            ladder.next_if_costly(radius, radius * excess.powf(1.0 / power).max(least))
        } else {
            ladder.next(radius, needed)
        };
        series.bar = guessed_error.map(|guess| guess.max(series.leap));
        let Some(latest) = series.changes.last().copied() else { continue };
        // If the search must end after a single change, nothing has confirmed that change, or even the state.
        let unconfirmed = convergence.error(None, &latest).max(latest.amount.abs()).max(series.leap);
        let bar = error.unwrap_or(unconfirmed + noise);
        series.bar = Some(bar);
        if let Some(error) = error {
            series.note(error);
        }
        let obstacle = if noise > 0.8 * tolerance {
            Some(format!("no size removes an error of {noise:.1e}{}: {cause_of_noise}", Q::UNIT))
        } else if series.idle_sizes == PATIENCE {
            Some(format!(
                "the error has stopped falling with the size, at {:.1e}{}",
                series.least_error,
                Q::UNIT
            ))
        } else {
            let is_costly = || quantity.has_taken_long() || !ladder.has_at_most(&parameters, Q::DEFAULT_DOF);
            (goal.is_default && is_costly()).then(|| {
                "a larger size would take long, and is solved only for a tolerance that you give".into()
            })
        };
        match obstacle {
            Some(reason) if goal.is_default => {
                let warning =
                    format!("the default tolerance of {tolerance:.1e}{} is not met: {reason}", Q::UNIT);
                return Ok(series.end(Some(bar), tolerance, Some(warning)));
            }
            Some(reason) => return Err(ladder.unreachable(tolerance, reason)),
            None if goal.is_default || error.is_none() => {}
            // Fail early if the size needed would not fit in memory even with an error ten times smaller.
            None => ladder.check(&ladder.with_radius(needed * 0.1_f64.powf(1.0 / power)), tolerance)?,
        }
    }
    unreachable!("the sizes outgrow the memory first")
}
