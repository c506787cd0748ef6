//! What the loop over sizes needs to know of a result.

use qcbench_methods::{Breakdown, Parameters, SolveError};

use super::convergence::Convergence;

/// The usual cause of an error that no size removes.
pub(super) const ROUNDING: &str =
    "the potential rounds the energy or lets it jump, or the forces are not converged far enough";

/// A result that converges as the size of the problem grows, such as an energy or a critical
/// stress.
pub(super) trait Quantity {
    /// All that a solve at one size gives.
    type Found;
    /// The unit in messages, with the space before it.
    const UNIT: &'static str;
    /// The most unknowns that are solved for a default tolerance.
    const DEFAULT_DOF: usize;

    /// How the quantity's error falls, if the displacement error falls as radius^(−`power`). An
    /// energy's error is quadratic in the displacement error, so it falls with twice the power.
    fn convergence(&self, power: f64) -> Convergence {
        Convergence::Number(2.0 * power)
    }

    /// Solves at one size. `earlier` has the smaller sizes that are in the same state, smallest
    /// first.
    fn solve(
        &mut self,
        parameters: &Parameters,
        earlier: &[Size<Self::Found>],
    ) -> Result<Self::Found, SolveError>;

    /// Prepares for the next size, after a size without a breakdown.
    fn learn_from(&mut self, _found: &Self::Found) {}

    /// Why the result lies outside the range of the model, if it does.
    fn breakdown<'a>(&self, found: &'a Self::Found) -> Option<&'a Breakdown>;

    /// The number that converges, which a relative tolerance refers to.
    fn value(&self, found: &Self::Found) -> f64;

    /// The change from one size to the next, or `None` if the defect is in different states at the
    /// two.
    fn change(&self, coarse: &Size<Self::Found>, fine: &Self::Found) -> Option<f64> {
        Some(self.value(fine) - self.value(&coarse.found))
    }

    /// What one size shows of its own error.
    fn error_signs(&self, _found: &Self::Found) -> ErrorSigns {
        ErrorSigns::NONE
    }

    /// The error bar after only two sizes, or `None` if a third size must confirm it. `change` is
    /// the change between the two, and `error` is the error that it implies.
    fn confirmed_by_one_change(&self, _change: f64, _error: f64, _tolerance: f64) -> Option<f64> {
        None
    }

    /// The error that a size may have, however many sizes agree with it.
    fn least_error(&self, _size: &Size<Self::Found>) -> f64 {
        0.0
    }

    /// Whether the sizes so far have cost more than a default tolerance is worth.
    fn has_taken_long(&self) -> bool {
        false
    }

    /// The tolerance counts as met once it is this many times the estimated error.
    fn safety_factor(&self) -> f64 {
        1.0
    }
}

/// The result at one size.
pub(super) struct Size<T> {
    pub(super) parameters: Parameters,
    pub(super) found: T,
}

/// What one size shows of its own error, without a comparison with another size.
#[derive(Clone, Copy, Debug)]
pub(super) struct ErrorSigns {
    /// The part of the error that no size removes.
    pub(super) noise: f64,
    /// Where the noise comes from, in words for the user.
    pub(super) cause_of_noise: &'static str,
    /// A rough estimate of the error. It serves as the error bar if no second size can be solved.
    pub(super) guess: Option<f64>,
    /// The error that this size may have even if it agrees with the size before it. Two sizes alone
    /// cannot confirm a smaller tolerance.
    pub(super) hidden_error: f64,
}

impl ErrorSigns {
    pub(super) const NONE: Self = Self {
        noise: 0.0,
        cause_of_noise: ROUNDING,
        guess: None,
        hidden_error: 0.0,
    };
}

/// The error bar of a number for which a third size is too costly. Two sizes can agree by chance,
/// so the bar is at least half the tolerance.
pub(super) fn bar_of_two_sizes(error: f64, tolerance: f64) -> f64 {
    error.max(0.5 * tolerance)
}

#[cfg(test)]
mod tests {
    use super::super::made_up::{Planar, ladder};
    use super::*;

    /// A quantity that overrides none of the defaults.
    struct Plain;

    impl Quantity for Plain {
        type Found = f64;
        const UNIT: &'static str = "";
        const DEFAULT_DOF: usize = 0;

        fn solve(&mut self, size: &Parameters, _: &[Size<f64>]) -> Result<f64, SolveError> {
            Ok(size.n.into())
        }

        fn breakdown<'a>(&self, _: &'a f64) -> Option<&'a Breakdown> {
            None
        }

        fn value(&self, found: &f64) -> f64 {
            *found
        }
    }

    #[test]
    fn by_default_a_quantity_is_a_number_with_twice_the_rate_of_the_displacement() {
        assert_eq!(Plain.convergence(3.0), Convergence::Number(6.0));
        let coarse = Size {
            parameters: ladder(Planar).first(),
            found: 8.0,
        };
        assert_eq!(Plain.change(&coarse, &5.0), Some(-3.0));
    }

    #[test]
    fn by_default_a_quantity_needs_three_sizes_and_has_no_noise_or_margin() {
        assert_eq!(Plain.confirmed_by_one_change(0.0, 0.0, 1.0), None);
        assert_eq!(Plain.error_signs(&1.0).noise, 0.0);
        assert_eq!(Plain.safety_factor(), 1.0);
        assert!(!Plain.has_taken_long());
    }

    #[test]
    fn the_bar_of_two_sizes_is_at_least_half_the_tolerance() {
        assert_eq!(bar_of_two_sizes(0.0, 6.0), 3.0);
        assert_eq!(bar_of_two_sizes(4.0, 6.0), 4.0);
    }
}
