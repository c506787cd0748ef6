//! The sizes that have been solved so far, and the error that their changes show.

use qcbench_potentials::CalculatorError;

use super::convergence::Change;
use super::goal::Goal;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size};

/// A size makes progress if it lowers the error below this share of the least error so far.
const PROGRESS: f64 = 0.8;
/// The error has stopped falling once this many sizes in a row have made no progress.
const PATIENCE: usize = 3;

/// The outcome of the loop over sizes.
pub(super) struct Converged<T> {
    /// The largest size. If it has a breakdown, there is no `error`.
    pub(super) last: Size<T>,
    /// The size before it, if the defect is in the same state there.
    pub(super) previous: Option<Size<T>>,
    /// The error bar of the last size.
    pub(super) error: Option<f64>,
    /// The tolerance, in the unit of the result.
    pub(super) tolerance: f64,
    /// The warning that the tolerance is not met.
    pub(super) shortfall: Option<String>,
    /// The failure of a calculator, or the end of its budget, that has cut the sizes short.
    pub(super) stopped_by: Option<CalculatorError>,
}

/// What is known after a size has been solved.
pub(super) struct Reading {
    pub(super) value: f64,
    /// The tolerance at this value, in the unit of the result.
    pub(super) tolerance: f64,
    /// The error that the changes confirm, noise included. It is `None` until there are enough
    /// changes.
    pub(super) error: Option<f64>,
    pub(super) signs: ErrorSigns,
    /// Whether two sizes have been solved, but are too small for their agreement to mean anything.
    pub(super) is_too_small: bool,
}

/// The latest sizes at which the defect is in one and the same state, and the changes between them.
pub(super) struct Series<T> {
    pub(super) sizes: Vec<Size<T>>,
    changes: Vec<Change>,
    least_error: f64,
    sizes_without_progress: usize,
    /// How far the result moved when the defect went from another state into this one.
    gap_to_earlier_state: f64,
    /// The error bar that is reported if the loop ends at the latest size.
    error_bar: Option<f64>,
}

impl<T> Series<T> {
    pub(super) fn new() -> Self {
        Self {
            sizes: Vec::new(),
            changes: Vec::new(),
            least_error: f64::INFINITY,
            sizes_without_progress: 0,
            gap_to_earlier_state: 0.0,
            error_bar: None,
        }
    }

    pub(super) fn latest_change(&self) -> Option<&Change> {
        self.changes.last()
    }

    /// The least error so far, if the error has stopped falling.
    pub(super) fn stalled_at(&self) -> Option<f64> {
        (self.sizes_without_progress == PATIENCE).then_some(self.least_error)
    }

    /// Adds a size that has no breakdown.
    pub(super) fn push(
        &mut self,
        quantity: &impl Quantity<Found = T>,
        ladder: &Ladder,
        goal: Goal,
        size: Size<T>,
    ) -> Reading {
        self.add_change(quantity, ladder, &size);
        let value = quantity.value(&size.found);
        let tolerance = goal.for_value(value);
        let signs = quantity.error_signs(&size.found);
        let least = quantity.least_error(&size);
        self.sizes.push(size);

        let confirmed = self.confirmed_error(quantity, ladder, &signs, tolerance);
        // `f64::max` would hide an error that is NaN.
        let error = confirmed.map(|error| if error < least { least } else { error });
        self.error_bar = match error {
            Some(error) => {
                self.track_progress(error);
                Some(error)
            }
            None => self.unconfirmed_error(quantity, ladder, &signs),
        };
        Reading {
            value,
            tolerance,
            error,
            signs,
            is_too_small: self.changes.len() == 1 && !is_large_enough(&signs, tolerance),
        }
    }

    /// Notes the change to a new size. If the defect is in another state there, the series starts
    /// anew.
    fn add_change(&mut self, quantity: &impl Quantity<Found = T>, ladder: &Ladder, size: &Size<T>) {
        let Some(coarse) = self.sizes.last() else {
            return;
        };
        if let Some(amount) = quantity.change(coarse, &size.found) {
            self.changes.push(Change {
                from: ladder.radius(&coarse.parameters),
                to: ladder.radius(&size.parameters),
                amount,
            });
        } else {
            let gap = quantity.value(&size.found) - quantity.value(&coarse.found);
            *self = Self::new();
            self.gap_to_earlier_state = gap.abs();
        }
    }

    /// The error of the latest size, if there are enough changes to confirm it.
    fn confirmed_error(
        &self,
        quantity: &impl Quantity<Found = T>,
        ladder: &Ladder,
        signs: &ErrorSigns,
        tolerance: f64,
    ) -> Option<f64> {
        let convergence = quantity.convergence(ladder.power);
        let (latest, before) = self.changes.split_last()?;
        let of_latest_alone = if is_large_enough(signs, tolerance) {
            let error = convergence.error_of_one(latest) + signs.noise;
            quantity.confirmed_by_one_change(latest.amount, error, tolerance)
        } else {
            None
        };
        let Some(earlier) = before.last() else {
            return of_latest_alone;
        };
        let of_both = convergence.error_of_two(earlier, latest) + signs.noise;
        // A tiny first size may be far off, so the next two sizes may also confirm an error without
        // it.
        let earlier_is_from_tiny_size = before.len() == 1 && ladder.starts_tiny();
        match of_latest_alone {
            Some(error) if earlier_is_from_tiny_size => Some(error.min(of_both)),
            _ => Some(of_both),
        }
    }

    /// A cautious error bar for a size whose error is not confirmed. Neither the latest change nor
    /// the state itself can be trusted then, so the bar covers the whole of that change and the gap
    /// to an earlier state.
    fn unconfirmed_error(
        &self,
        quantity: &impl Quantity<Found = T>,
        ladder: &Ladder,
        signs: &ErrorSigns,
    ) -> Option<f64> {
        let error = match self.changes.last() {
            Some(latest) => {
                let extrapolated = quantity.convergence(ladder.power).error_of_one(latest);
                extrapolated.max(latest.amount.abs())
            }
            None => signs.guess?,
        };
        Some(error.max(self.gap_to_earlier_state) + signs.noise)
    }

    fn track_progress(&mut self, error: f64) {
        if error < PROGRESS * self.least_error {
            self.sizes_without_progress = 0;
        } else {
            self.sizes_without_progress += 1;
        }
        self.least_error = self.least_error.min(error);
    }

    /// Ends the loop at the latest size. `shortfall` is the warning that the tolerance is not met.
    pub(super) fn end(mut self, tolerance: f64, shortfall: Option<String>) -> Converged<T> {
        let last = self.sizes.pop().expect("a size has been solved");
        Converged {
            last,
            previous: self.sizes.pop(),
            error: self.error_bar,
            tolerance,
            shortfall,
            stopped_by: None,
        }
    }

    /// Ends the loop at the latest size, because the calculator can go no further.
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

/// Whether a size is large enough that its agreement with one other size can confirm a tolerance.
fn is_large_enough(signs: &ErrorSigns, tolerance: f64) -> bool {
    signs.hidden_error <= tolerance
}

#[cfg(test)]
mod tests {
    use super::super::made_up::{MadeUp, Planar, Sample, assert_close, goal, ladder};
    use super::*;

    /// A series with these values at the radii 4, 8, 16 and so on, and its last reading. The
    /// tolerance is 10. The predicted power is 2, so that a single change implies an error of its
    /// own size.
    fn series_of(quantity: &MadeUp, ladder: &Ladder, values: &[f64]) -> (Series<Sample>, Reading) {
        let mut series = Series::new();
        let mut reading = None;
        for (doublings, &value) in (2..).zip(values) {
            let size = Size {
                parameters: ladder.with_radius(2_f64.powi(doublings)),
                found: Sample::of(value),
            };
            reading = Some(series.push(quantity, ladder, goal(10.0), size));
        }
        (series, reading.unwrap())
    }

    fn with_noise(noise: f64) -> MadeUp {
        let mut quantity = MadeUp::inverse_square();
        quantity.signs.noise = noise;
        quantity
    }

    /// The error after a change of 1 over a doubling of the radius, at the slowest power of 0.7.
    fn slowest_error() -> f64 {
        1.0 / (0.7_f64.exp2() - 1.0)
    }

    #[test]
    fn one_size_has_only_its_own_guess_as_a_bar() {
        let mut quantity = with_noise(0.25);
        let (series, reading) = series_of(&quantity, &ladder(Planar), &[7.0]);
        assert_eq!((reading.value, reading.error), (7.0, None));
        assert_eq!(series.end(10.0, None).error, None);

        quantity.signs.guess = Some(3.0);
        let (series, _) = series_of(&quantity, &ladder(Planar), &[7.0]);
        assert_eq!(series.end(10.0, None).error, Some(3.25));
    }

    #[test]
    fn an_unconfirmed_bar_covers_the_whole_change() {
        let mut ladder = ladder(Planar);
        // The change of −3 implies an error of 3/(2ᵖ − 1).
        for (power, bar) in [(2.0, 3.0), (0.5, 3.0 / (2_f64.sqrt() - 1.0))] {
            ladder.power = power;
            let (series, reading) = series_of(&with_noise(0.25), &ladder, &[7.0, 4.0]);
            assert_eq!(reading.error, None);
            let change = series.latest_change().unwrap();
            assert_eq!([change.from, change.to, change.amount], [4.0, 8.0, -3.0]);
            assert_close(series.end(10.0, None).error.unwrap(), bar + 0.25);
        }
    }

    #[test]
    fn two_sizes_confirm_an_error_only_if_they_are_large_enough() {
        let ladder = ladder(Planar);
        let mut quantity = with_noise(0.25);
        quantity.trusts_one_change = true;
        quantity.signs.hidden_error = 10.0;
        let (_, reading) = series_of(&quantity, &ladder, &[7.0, 4.0]);
        assert_eq!((reading.error, reading.is_too_small), (Some(3.25), false));

        quantity.signs.hidden_error = 11.0;
        let (_, reading) = series_of(&quantity, &ladder, &[7.0, 4.0]);
        assert_eq!((reading.error, reading.is_too_small), (None, true));
        let (_, reading) = series_of(&quantity, &ladder, &[7.0, 4.0, 1.0]);
        assert!(!reading.is_too_small);
        assert_close(reading.error.unwrap(), 3.0 * slowest_error() + 0.25);
    }

    #[test]
    fn only_a_tiny_first_size_may_be_left_out() {
        let mut quantity = with_noise(0.0);
        quantity.trusts_one_change = true;
        let error = |ladder: &Ladder, values: &[f64]| {
            let (_, reading) = series_of(&quantity, ladder, values);
            reading.error.unwrap()
        };
        let mut usual = ladder(Planar);
        assert_close(error(&usual, &[3.0, 2.0, 1.0]), slowest_error());
        usual.is_costly = true;
        let tiny = usual.starting_tiny();
        assert_close(error(&tiny, &[3.0, 2.0, 1.0]), 1.0);
        assert_close(error(&tiny, &[4.0, 3.0, 2.0, 1.0]), slowest_error());
    }

    #[test]
    fn another_state_starts_the_series_anew_and_widens_the_bar() {
        let quantity = with_noise(0.25);
        // A made-up value of the other sign is in another state.
        let (series, reading) = series_of(&quantity, &ladder(Planar), &[5.0, 4.0, -2.0, -3.0]);
        assert_eq!((series.sizes.len(), reading.error), (2, None));
        let converged = series.end(10.0, None);
        assert_eq!(converged.error, Some(6.25));
        assert_eq!(converged.last.found.value, -3.0);
        assert_eq!(converged.previous.unwrap().found.value, -2.0);
    }

    #[test]
    fn the_error_has_stalled_after_three_sizes_that_lower_it_by_less_than_a_fifth() {
        let stalled_at = |errors: &[f64]| {
            let mut series = Series::<Sample>::new();
            for &error in errors {
                series.track_progress(error);
            }
            series.stalled_at()
        };
        assert_eq!(stalled_at(&[10.0, 8.0, 9.0]), None);
        assert_eq!(stalled_at(&[10.0, 8.0, 9.0, 8.5]), Some(8.0));
        assert_eq!(stalled_at(&[10.0, 9.0, 9.0, 7.0, 7.0]), None);
        assert_eq!(stalled_at(&[10.0, 9.0, 7.0, 7.0, 7.0, 7.0]), Some(7.0));
    }
}
