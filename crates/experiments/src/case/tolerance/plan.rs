//! The choice of the next size. The predicted rate of convergence guides that choice, but only the
//! changes between solved sizes can end the loop.

use qcbench_methods::Parameters;

use super::ladder::Ladder;
use super::quantity::Quantity;
use super::series::{Reading, Series};

/// A tolerance is out of reach if the noise takes more than this share of it.
pub(super) const MOST_NOISE: f64 = 0.8;
/// The next size aims at this share of the tolerance, since a near miss costs a further size.
const AIM: f64 = 0.7;
/// Where each size is costly, the next one aims at this share of what the noise leaves of the
/// tolerance.
const COSTLY_AIM: f64 = 0.85;
/// After two sizes that are too small to be trusted, the radius grows by at least this factor.
const AFTER_TINY_SIZES: f64 = 1.25;
/// At best, the true error is taken to be this share of its estimate.
const BEST_CASE: f64 = 0.1;

/// How to go on after a size that has not met the tolerance.
pub(super) struct Plan {
    /// The size to solve next.
    pub(super) next: Parameters,
    /// The radius that the tolerance needs in the best case. If even that does not fit in memory,
    /// the loop fails early.
    pub(super) best_case_radius: f64,
}

impl Plan {
    /// The plan after the latest size of a series, which has this radius and has given this
    /// reading.
    pub(super) fn after<Q: Quantity>(
        quantity: &Q,
        ladder: &Ladder,
        series: &Series<Q::Found>,
        reading: &Reading,
        radius: f64,
    ) -> Self {
        let convergence = quantity.convergence(ladder.power);
        let power = convergence.highest_power();
        // The radius at which an error of the latest size has fallen to `aim`.
        let radius_for = |error: f64, aim: f64| {
            radius * (quantity.safety_factor() * error / aim).powf(1.0 / power)
        };
        let expected_error = match series.latest_change() {
            Some(latest) => convergence.left_after(latest, power),
            None => 0.0,
        };
        let error = reading.error.unwrap_or(expected_error);
        let needed = radius_for(error, AIM * reading.tolerance);
        let next = if ladder.is_costly {
            // Whatever the next change is, the next error bar includes what is left of the expected
            // error. So no smaller radius than this one can confirm the tolerance.
            let noise = reading.signs.noise.min(MOST_NOISE * reading.tolerance);
            let confirming = radius_for(expected_error, COSTLY_AIM * (reading.tolerance - noise));
            let least = if reading.is_too_small {
                AFTER_TINY_SIZES * radius
            } else {
                radius
            };
            ladder.next_if_costly(radius, confirming.max(least))
        } else {
            ladder.next(radius, needed)
        };
        Self {
            next,
            best_case_radius: needed * BEST_CASE.powf(1.0 / power),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::made_up::{MadeUp, Sample, Vacancy, assert_close, goal, ladder};
    use super::super::quantity::Size;
    use super::*;

    /// The plan after periodic cells of the edges 50 and 100, whose values differ by 3. The error
    /// bar falls as R⁻², so the expected error is 1.
    fn plan(quantity: &MadeUp, is_costly: bool, tolerance: f64, error: Option<f64>) -> Plan {
        let mut ladder = ladder(Vacancy);
        ladder.power = 1.25;
        ladder.is_costly = is_costly;
        let mut series = Series::new();
        let mut push = |radius, value| {
            let size = Size {
                parameters: ladder.with_radius(radius),
                found: Sample::of(value),
            };
            series.push(quantity, &ladder, goal(tolerance), size)
        };
        push(50.0, 7.0);
        let mut reading = push(100.0, 4.0);
        reading.error = error;
        Plan::after(quantity, &ladder, &series, &reading, 100.0)
    }

    #[test]
    fn the_next_size_aims_a_little_below_the_tolerance() {
        let mut quantity = MadeUp::inverse_square();
        // 100·√(1/(0.7·0.9)) = 125.99.
        let unconfirmed = plan(&quantity, false, 0.9, None);
        assert_eq!(unconfirmed.next.n, 126);
        let best_case = 100.0 * f64::sqrt(0.1 / 0.63);
        assert_close(unconfirmed.best_case_radius, best_case);
        // 100·√(3·0.4/(0.7·0.9)) = 138.01.
        quantity.safety_factor = 3.0;
        assert_eq!(plan(&quantity, false, 0.9, Some(0.4)).next.n, 139);
    }

    #[test]
    fn a_costly_size_aims_at_what_the_noise_leaves_of_the_tolerance() {
        let mut quantity = MadeUp::inverse_square();
        // 100·√(1/(0.85·(1.1 − 0.4))) = 129.6, whatever the confirmed error is.
        quantity.signs.noise = 0.4;
        assert_eq!(plan(&quantity, true, 1.1, Some(9.0)).next.n, 130);
        // The noise takes at most four fifths: 100·√(1/(0.85·0.6)) = 140.03.
        quantity.signs.noise = 5.0;
        assert_eq!(plan(&quantity, true, 3.0, None).next.n, 141);
    }

    #[test]
    fn costly_sizes_that_agree_but_are_too_small_grow_by_a_quarter() {
        let mut quantity = MadeUp::inverse_square();
        assert!(plan(&quantity, true, 50.0, None).next.n < 115);
        quantity.signs.hidden_error = 60.0;
        assert_eq!(plan(&quantity, true, 50.0, None).next.n, 125);
    }
}
