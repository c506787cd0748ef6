//! What the loop over sizes needs to know of a result.

use qcbench_methods::{Breakdown, Parameters, SolveError};

use super::convergence::Convergence;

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
