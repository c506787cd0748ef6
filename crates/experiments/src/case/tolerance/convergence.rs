//! The error of the last of several sizes, from the changes between them.
//!
//! If an error falls as R^(−p) with the radius R, a step from R₁ to R₂ leaves the share q =
//! (R₁/R₂)ᵖ of it. The change Δ that the step makes therefore tells the error at R₂. Small sizes
//! converge more slowly than theory predicts, so p is taken below its predicted value.

/// A number's error is assumed to fall with at least this share of the predicted power.
const SLOWEST: f64 = 0.35;
/// It is assumed to fall with at most this share.
const FASTEST: f64 = 0.8;
/// The share that is assumed after a single change, which shows no rate of its own.
const UNOBSERVED: f64 = 0.5;
/// A change that is this many times smaller than predicted is taken to be so by chance, if its step
/// is short.
const ERRATIC: f64 = 3.0;
/// A step is short if it multiplies the radius by less than this.
const SHORT_STEP: f64 = 1.3;

/// The change of a result from one radius to a larger one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    /// The smaller radius.
    pub(super) from: f64,
    /// The larger radius.
    pub(super) to: f64,
    pub(super) amount: f64,
}

impl Change {
    /// The share q of an error that is left after this step, if the error falls as R^(−`power`).
    fn share_left(&self, power: f64) -> f64 {
        (self.from / self.to).powf(power)
    }

    /// How much R^(−`power`) falls over this step.
    fn fall(&self, power: f64) -> f64 {
        self.from.powf(-power) - self.to.powf(-power)
    }
}

/// How an error is predicted to fall with the radius R: as R^(−p). Each variant holds the power p.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Convergence {
    /// The error of a number. It can pass through zero, so two sizes may agree by chance.
    Number(f64),
    /// The norm of a field's error. The change between two sizes is nearly orthogonal to the error
    /// that is left.
    Field(f64),
}

impl Convergence {
    /// The highest power with which an error bar is assumed to fall.
    pub(super) fn highest_power(self) -> f64 {
        match self {
            Self::Number(power) => FASTEST * power,
            Self::Field(power) => power,
        }
    }

    /// The error that is left after a change Δ, if the error falls as R^(−`power`). It is |Δ|·q/(1
    /// − q) for a number, and by Pythagoras' theorem |Δ|·q/√(1 − q²) for a field.
    pub(super) fn left_after(self, change: &Change, power: f64) -> f64 {
        let q = change.share_left(power);
        let error_per_change = match self {
            Self::Number(_) => q / (1.0 - q),
            Self::Field(_) => q / (1.0 - q * q).sqrt(),
        };
        change.amount.abs() * error_per_change
    }

    /// The error after a single change.
    pub(super) fn error_of_one(self, change: &Change) -> f64 {
        match self {
            Self::Number(power) => self.left_after(change, UNOBSERVED * power),
            Self::Field(power) => self.left_after(change, power),
        }
    }

    /// The error after two successive changes, whose ratio shows how fast the error really falls.
    pub(super) fn error_of_two(self, earlier: &Change, latest: &Change) -> f64 {
        match self {
            Self::Number(predicted) => {
                // However small the latest change happens to be, the earlier one has left an error
                // too, and the latest step has removed only a part of that.
                let power = if is_erratic(earlier, latest, predicted) {
                    SLOWEST * predicted
                } else {
                    FASTEST * predicted
                };
                let from_earlier = self.left_after(earlier, power) * latest.share_left(power);
                let observed = observed_power(earlier, latest, predicted);
                from_earlier.max(self.left_after(latest, observed))
            }
            Self::Field(predicted) => {
                // Each change is nearly the whole error of the smaller of its two sizes.
                let observed =
                    (earlier.amount / latest.amount).ln() / (latest.from / earlier.from).ln();
                let power = observed.min(predicted).max(UNOBSERVED * predicted);
                self.left_after(latest, power)
            }
        }
    }
}

/// The earlier change over the latest one, for a number whose error is proportional to
/// R^(−`power`).
fn expected_ratio(earlier: &Change, latest: &Change, power: f64) -> f64 {
    earlier.fall(power) / latest.fall(power)
}

/// Whether the latest step is short, and its change has the other sign or is far too small. The
/// predicted rate has then not set in.
fn is_erratic(earlier: &Change, latest: &Change, predicted: f64) -> bool {
    let is_short = latest.to < SHORT_STEP * latest.from;
    let plausible_ratios = 0.0..ERRATIC * expected_ratio(earlier, latest, predicted);
    is_short && !plausible_ratios.contains(&(earlier.amount / latest.amount))
}

/// The power with which two changes of a number show its error to fall. It is rounded down to a
/// grid between the slowest and the fastest share of the predicted power.
fn observed_power(earlier: &Change, latest: &Change, predicted: f64) -> f64 {
    const STEPS: u32 = 18;
    let ratio = earlier.amount / latest.amount;
    for step in 0..STEPS {
        let share = FASTEST + (SLOWEST - FASTEST) * f64::from(step) / f64::from(STEPS);
        let power = share * predicted;
        if ratio >= expected_ratio(earlier, latest, power) {
            return power;
        }
    }
    SLOWEST * predicted
}

#[cfg(test)]
mod tests {
    use super::super::made_up::assert_close;
    use super::*;

    fn step(from: f64, to: f64, amount: f64) -> Change {
        Change { from, to, amount }
    }

    #[test]
    fn only_a_number_is_assumed_to_converge_more_slowly_than_predicted() {
        assert_close(Convergence::Number(5.0).highest_power(), 4.0);
        assert_close(Convergence::Field(3.0).highest_power(), 3.0);
    }

    #[test]
    fn one_change_gives_the_exact_error_of_a_power_law() {
        // The error 18/R² falls from 4.5 to 0.5. One change is credited with half the predicted
        // power.
        let of_number = step(2.0, 6.0, -4.0);
        assert_close(Convergence::Number(7.0).left_after(&of_number, 2.0), 0.5);
        assert_close(Convergence::Number(4.0).error_of_one(&of_number), 0.5);
        // The error 30/R falls from 10 to 6, by an orthogonal change of 8.
        let of_field = step(3.0, 5.0, 8.0);
        assert_close(Convergence::Field(1.0).error_of_one(&of_field), 6.0);
    }

    #[test]
    fn two_changes_of_a_number_give_its_rate_within_limits() {
        // The radius doubles twice, so the ratio of the changes is 2ᵖ. The limits of p are 1.75 and
        // 4.
        let error = |ratio: f64| {
            let earlier = step(3.0, 6.0, 15.0 * ratio);
            Convergence::Number(5.0).error_of_two(&earlier, &step(6.0, 12.0, 15.0))
        };
        // With p = 4 the earlier change of 480 leaves 32, and the latest step a sixteenth of that.
        assert_close(error(32.0), 2.0);
        assert_close(error(3.05_f64.exp2()), 15.0 / 7.0);
        assert_close(error(2.05_f64.exp2()), 15.0 / 3.0);
        let slowest = 15.0 / (1.75_f64.exp2() - 1.0);
        assert_close(error(1.0), slowest);
        assert_close(error(-32.0), slowest);
    }

    #[test]
    fn two_changes_of_a_field_give_its_rate_within_limits() {
        // The radius triples twice, so the ratio of the changes is 3ᵖ. The limits of p are 1.5 and
        // 3.
        let error = |ratio: f64| {
            let earlier = step(2.0, 6.0, 5.0 * ratio);
            Convergence::Field(3.0).error_of_two(&earlier, &step(6.0, 18.0, 5.0))
        };
        assert_close(error(9.0), 5.0 / 80_f64.sqrt());
        assert_close(error(1000.0), 5.0 / 728_f64.sqrt());
        assert_close(error(1.0), 5.0 / 26_f64.sqrt());
    }

    #[test]
    fn a_short_step_is_erratic_if_its_change_is_far_too_small_or_has_the_other_sign() {
        // The error 60/R changes by −5 and then by −2.
        let earlier = step(4.0, 6.0, -5.0);
        let after = |amount| is_erratic(&earlier, &step(6.0, 7.5, amount), 1.0);
        assert_close(expected_ratio(&earlier, &step(6.0, 7.5, -2.0), 1.0), 2.5);
        assert!(!after(-2.0) && !after(-0.7) && !after(-50.0));
        assert!(after(-0.6) && after(2.0));
        let long_step = step(10.0, 13.0, 2.0);
        assert!(!is_erratic(&step(6.0, 10.0, -5.0), &long_step, 1.0));
    }

    #[test]
    fn after_an_erratic_step_the_earlier_error_falls_at_the_slowest_rate() {
        // The slowest power is 1. The earlier change then leaves 10, and the latest step 6/7.5 of
        // that.
        let convergence = Convergence::Number(1.0 / SLOWEST);
        let error = convergence.error_of_two(&step(4.0, 6.0, -5.0), &step(6.0, 7.5, 0.0));
        assert_close(error, 8.0);
    }

    /// The estimate over the true error at the radius 9, where a power of 6 is predicted.
    fn estimate_over_error(error: impl Fn(f64) -> f64) -> f64 {
        let change = |from: f64, to: f64| Change {
            from,
            to,
            amount: error(to) - error(from),
        };
        Convergence::Number(6.0).error_of_two(&change(5.0, 7.0), &change(7.0, 9.0))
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
        assert!(Convergence::Number(6.0).error_of_two(&earlier, &latest) > errors[2]);
    }

    #[test]
    fn two_sizes_that_agree_by_chance_do_not_hide_the_error() {
        // This error has its extremum between the last two radii, and is the same at both.
        let weight = (7_f64.powi(-6) - 9_f64.powi(-6)) / (7_f64.powi(-9) - 9_f64.powi(-9));
        let ratio = estimate_over_error(|radius| radius.powi(-6) - weight * radius.powi(-9));
        assert!(ratio > 1.0, "{ratio}");
    }
}
