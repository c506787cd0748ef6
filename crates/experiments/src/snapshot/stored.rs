//! Values in the form in which records store them.

use qcbench_methods::Parameters;
use qcbench_records::Sizes;

/// The sizes ra, k and n, as records store them.
pub(crate) fn sizes(parameters: &Parameters) -> Sizes {
    Sizes {
        ra: parameters.ra,
        k: parameters.k,
        n: parameters.n,
    }
}

/// Rounds to three decimals, which keeps stored pictures small.
pub(crate) fn thousandths(value: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (1000.0 * value).round() / 1000.0 + 0.0
}
