//! The error that a series is credited with at each size.
//!
//! The error of an energy has a sign. Where two contributions cancel, it passes through zero, and
//! is small at that size by luck alone. No method may win by that.

/// The credited magnitude of each error of a series, from its signed errors by growing size.
///
/// Two rules raise an error:
/// - After a change of sign, a series must show that it converges: its last step with the new sign
///   must lower the error. Until then, it keeps the error that it had before the change.
/// - No size counts as more accurate than a larger one.
pub(super) fn credited(errors: &[f64]) -> Vec<f64> {
    let mut credited: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
    if let Some(last) = last_believed(errors) {
        let floor = credited[last];
        for error in &mut credited[last..] {
            *error = error.max(floor);
        }
    }
    for later in (1..credited.len()).rev() {
        credited[later - 1] = credited[later - 1].max(credited[later]);
    }
    credited
}

/// The end of the last run of errors of one sign that ends with a fall, or else of the first run.
fn last_believed(errors: &[f64]) -> Option<usize> {
    let mut believed = None;
    let mut length = 0;
    for run in errors.chunk_by(|one, next| (*one < 0.0) == (*next < 0.0)) {
        length += run.len();
        let ends_with_fall = matches!(run, [.., before, last] if last.abs() < before.abs());
        if believed.is_none() || ends_with_fall {
            believed = Some(length - 1);
        }
    }
    believed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_that_falls_steadily_is_credited_in_full() {
        assert_eq!(credited(&[-1e-2, -1e-3, -1e-4]), [1e-2, 1e-3, 1e-4]);
        assert_eq!(credited(&[-1e-2]), [1e-2]);
        assert!(credited(&[]).is_empty());
    }

    #[test]
    fn a_dip_counts_no_more_than_the_larger_sizes() {
        assert_eq!(
            credited(&[1e-2, 1e-9, 1e-3, 1e-4]),
            [1e-2, 1e-3, 1e-3, 1e-4]
        );
    }

    #[test]
    fn an_error_that_passes_through_zero_gains_nothing() {
        // QCE on the Peierls barrier of iron.
        assert_eq!(credited(&[-2.6e-4, 9e-6, 8e-8, 2.3e-6]), [2.6e-4; 4]);
        // The change of sign comes at the last size, or at every size.
        assert_eq!(credited(&[1e-3, 2e-5, -6e-6]), [1e-3, 2e-5, 2e-5]);
        assert_eq!(credited(&[1e-3, -1e-6, 1e-7]), [1e-3; 3]);
    }

    #[test]
    fn a_series_that_converges_after_its_change_of_sign_counts_again() {
        assert_eq!(
            credited(&[-1e-4, 2e-4, 7e-5, 2e-5]),
            [2e-4, 2e-4, 7e-5, 2e-5]
        );
    }
}
