//! The sizes that have been solved so far, and the error that their changes show.

use qcbench_potentials::CalculatorError;

use super::Goal;
use super::convergence::Change;
use super::ladder::Ladder;
use super::quantity::{Quantity, Size};

/// The error has stopped falling once this many sizes in a row have not lowered it by a fifth.
const PATIENCE: usize = 3;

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

/// What is known after a size.
pub(super) struct Reading {
    pub(super) value: f64,
    pub(super) tolerance: f64,
    /// The error that the changes confirm, if there are enough of them.
    pub(super) error: Option<f64>,
    /// The part of the error that no size removes, and its cause.
    pub(super) noise: f64,
    pub(super) cause_of_noise: &'static str,
    /// Whether two sizes have been solved, but were too small for their agreement to mean anything.
    pub(super) is_too_small: bool,
}

/// The sizes so far that lie in one state, and the changes between them.
pub(super) struct Series<T> {
    pub(super) sizes: Vec<Size<T>>,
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
    pub(super) fn new() -> Self {
        Self {
            sizes: Vec::new(),
            changes: Vec::new(),
            least_error: f64::INFINITY,
            idle_sizes: 0,
            leap: 0.0,
            bar: None,
        }
    }

    pub(super) fn latest_change(&self) -> Option<&Change> {
        self.changes.last()
    }

    /// The least error so far, if the latest sizes have not lowered it.
    pub(super) fn stalled_at(&self) -> Option<f64> {
        (self.idle_sizes == PATIENCE).then_some(self.least_error)
    }

    /// Adds a sound size.
    pub(super) fn push(
        &mut self,
        quantity: &impl Quantity<Found = T>,
        ladder: &Ladder,
        goal: Goal,
        size: Size<T>,
    ) -> Reading {
        self.add_change(quantity, ladder, &size);
        let convergence = quantity.convergence(ladder.power);
        let value = quantity.value(&size.found);
        let tolerance = goal.for_value(value);
        let noise = quantity.noise(&size.found);
        let is_large_enough = quantity.is_large_enough(&size.found, tolerance);
        let of_one_change = |change: &Change| {
            let error = convergence.error(None, change) + noise;
            quantity
                .confirmed_by_one_change(change.amount, error, tolerance)
                .filter(|_| is_large_enough)
        };
        let error = match &self.changes[..] {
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
        if let Some(error) = error {
            self.idle_sizes = if error < 0.8 * self.least_error {
                0
            } else {
                self.idle_sizes + 1
            };
            self.least_error = self.least_error.min(error);
        }
        // Without a confirmed error, nothing has confirmed the latest change, or even the state.
        let unconfirmed = match self.changes.last() {
            Some(latest) => Some(convergence.error(None, latest).max(latest.amount.abs())),
            None => quantity.guessed_error(&size.found),
        };
        self.bar = error.or(unconfirmed.map(|error| error.max(self.leap) + noise));
        let cause_of_noise = quantity.cause_of_noise(&size.found);
        self.sizes.push(size);
        let is_too_small = self.changes.len() == 1 && !is_large_enough;
        Reading {
            value,
            tolerance,
            error,
            noise,
            cause_of_noise,
            is_too_small,
        }
    }

    /// Notes the change to a new size, or starts anew if that is in another state.
    fn add_change(&mut self, quantity: &impl Quantity<Found = T>, ladder: &Ladder, size: &Size<T>) {
        let Some(coarse) = self.sizes.last() else {
            return;
        };
        let from = ladder.radius(&coarse.parameters);
        match quantity.change(coarse, &size.found) {
            Some(amount) => self.changes.push(Change {
                from,
                to: ladder.radius(&size.parameters),
                amount,
            }),
            None => {
                let leap = (quantity.value(&size.found) - quantity.value(&coarse.found)).abs();
                *self = Self {
                    leap,
                    ..Self::new()
                };
            }
        }
    }

    pub(super) fn end(mut self, tolerance: f64, shortfall: Option<String>) -> Converged<T> {
        let last = self.sizes.pop().expect("a size has been solved");
        Converged {
            last,
            previous: self.sizes.pop(),
            error: self.bar,
            tolerance,
            shortfall,
            stopped_by: None,
        }
    }

    /// The best result so far, when the calculator can go no further.
    pub(super) fn cut_short<Q: Quantity<Found = T>>(
        self,
        quantity: &Q,
        goal: Goal,
        cause: CalculatorError,
    ) -> Converged<T> {
        let latest = self.sizes.last().expect("a size has been solved");
        let tolerance = goal.for_value(quantity.value(&latest.found));
        let warning = format!(
            "the tolerance of {tolerance:.1e}{} is not confirmed: {cause}",
            Q::UNIT
        );
        Converged {
            stopped_by: Some(cause),
            ..self.end(tolerance, Some(warning))
        }
    }
}
