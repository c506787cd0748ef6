//! The error of the last of several sizes, from the changes between them.

/// The slowest and the fastest rate that a number is extrapolated at, as shares of the predicted one.
const SLOWEST: f64 = 0.35;
const FASTEST: f64 = 0.8;
/// The rate for a single change, which shows no rate of its own.
const UNOBSERVED: f64 = 0.5;
/// A change that is this many times smaller than predicted is so by chance, if the radius has grown by less than
/// the second factor.
const ERRATIC: f64 = 3.0;
const SHORT_STEP: f64 = 1.3;

/// The change of a result from one radius to a larger one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) amount: f64,
}

/// How an error falls with the radius: as this power of it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Convergence {
    /// The error of a number. It can pass through zero, so two sizes may agree by chance.
    Number(f64),
    /// The norm of a field's error. The change is nearly orthogonal to the error that is left.
    Field(f64),
}

impl Convergence {
    /// The highest power at which an error bar falls.
    pub(super) fn credited_power(self) -> f64 {
        match self {
            Self::Number(power) => FASTEST * power,
            Self::Field(power) => power,
        }
    }

    /// The error that is left after a change, if it falls with this power of the radius.
    pub(super) fn left_after(self, change: &Change, power: f64) -> f64 {
        let ratio = (change.from / change.to).powf(power);
        change.amount.abs()
            * match self {
                Self::Number(_) => ratio / (1.0 - ratio),
                Self::Field(_) => ratio / (1.0 - ratio * ratio).sqrt(),
            }
    }

    /// The error after the `latest` change. An `earlier` one shows how fast it really falls.
    pub(super) fn error(self, earlier: Option<&Change>, latest: &Change) -> f64 {
        match (self, earlier) {
            (Self::Number(power), None) => self.left_after(latest, UNOBSERVED * power),
            (Self::Field(power), None) => self.left_after(latest, power),
            (Self::Number(power), Some(earlier)) => {
                // However small the latest change happens to be, the earlier one has left an error too.
                let slowed = power
                    * if is_erratic(earlier, latest, power) {
                        SLOWEST
                    } else {
                        FASTEST
                    };
                let inherited =
                    self.left_after(earlier, slowed) * (latest.from / latest.to).powf(slowed);
                inherited.max(self.left_after(latest, observed_power(earlier, latest, power)))
            }
            (Self::Field(power), Some(earlier)) => {
                let observed =
                    (earlier.amount / latest.amount).ln() / (latest.from / earlier.from).ln();
                self.left_after(latest, observed.min(power).max(UNOBSERVED * power))
            }
        }
    }
}

/// The ratio of two changes of an error that falls with this power.
fn ratio_at(power: f64, earlier: &Change, latest: &Change) -> f64 {
    let fall = |change: &Change| change.from.powf(-power) - change.to.powf(-power);
    fall(earlier) / fall(latest)
}

/// Whether the change over a short step has the other sign, or is far too small. The predicted rate has then not
/// set in.
fn is_erratic(earlier: &Change, latest: &Change, predicted: f64) -> bool {
    let plausible = 0.0..ERRATIC * ratio_at(predicted, earlier, latest);
    latest.to < SHORT_STEP * latest.from && !plausible.contains(&(earlier.amount / latest.amount))
}

/// The highest power, within limits, at which the latest change of a number would be no smaller than it is.
fn observed_power(earlier: &Change, latest: &Change, predicted: f64) -> f64 {
    const STEPS: u32 = 18;
    let share = |step: u32| FASTEST + (SLOWEST - FASTEST) * f64::from(step) / f64::from(STEPS);
    let fits = |&power: &f64| earlier.amount / latest.amount >= ratio_at(power, earlier, latest);
    (0..STEPS)
        .map(|step| share(step) * predicted)
        .find(fits)
        .unwrap_or(SLOWEST * predicted)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The estimate over the true error at the radius 9, where a power of 6 is predicted.
    fn estimate_over_error(error: impl Fn(f64) -> f64) -> f64 {
        let change = |from: f64, to: f64| Change {
            from,
            to,
            amount: error(to) - error(from),
        };
        Convergence::Number(6.0).error(Some(&change(5.0, 7.0)), &change(7.0, 9.0))
            / error(9.0).abs()
    }

    #[test]
    fn the_estimate_covers_a_power_law_even_if_that_is_slower_than_predicted() {
        for power in [2.5, 4.0, 6.0] {
            let ratio = estimate_over_error(|radius| radius.powf(-power));
            assert!((0.99..2.5).contains(&ratio), "{power}: {ratio}");
        }
    }

    #[test]
    fn a_short_step_without_a_change_leaves_more_error_than_the_predicted_rate_would() {
        // A void in copper had these errors, in meV, in cells of 6³, 7³ and 8³.
        let errors = [8.0, 3.7, 3.7];
        let earlier = Change {
            from: 6.0,
            to: 7.0,
            amount: errors[1] - errors[0],
        };
        let latest = Change {
            from: 7.0,
            to: 8.0,
            amount: 0.02,
        };
        assert!(Convergence::Number(6.0).error(Some(&earlier), &latest) > errors[2]);
    }

    #[test]
    fn two_sizes_that_agree_by_chance_do_not_hide_the_error() {
        // This error has its extremum between the last two radii, and is the same at both.
        let weight = (7_f64.powi(-6) - 9_f64.powi(-6)) / (7_f64.powi(-9) - 9_f64.powi(-9));
        let ratio = estimate_over_error(|radius| radius.powi(-6) - weight * radius.powi(-9));
        assert!(ratio > 1.0, "{ratio}");
    }
}
