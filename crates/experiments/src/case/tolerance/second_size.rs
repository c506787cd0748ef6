//! The error of a result at the sizes that the user has given, from its change to a second size.

use qcbench_methods::{Model, Parameters, SolveError, Space};
use qcbench_solvers::SolverError;

use super::convergence::{Change, Convergence};

/// The given sizes and the second size differ by this factor.
const SIZE_FACTOR: f64 = 1.5;
/// A crack can afford a larger second size if the given one has at most this many unknowns.
pub(super) const SMALL_CRACK: usize = 20_000;

/// Another size than the given one.
pub(super) struct SecondSize<T> {
    pub(super) found: T,
    is_larger: bool,
}

impl<T> SecondSize<T> {
    /// Solves at a second size, which is a larger one if that `is_affordable`. If it fails, or
    /// `solve` has no use for its result, the other way is tried.
    pub(super) fn solve(
        model: &Model,
        given: Parameters,
        is_affordable: bool,
        mut solve: impl FnMut(&Parameters) -> Result<Option<T>, SolveError>,
    ) -> Result<Option<Self>, SolveError> {
        let first_choice = is_affordable && !model.traits().is_costly;
        for is_larger in [first_choice, !first_choice] {
            let factor = if is_larger {
                SIZE_FACTOR
            } else {
                SIZE_FACTOR.recip()
            };
            match solve(&scaled(model, given, factor)) {
                Ok(Some(found)) => return Ok(Some(Self { found, is_larger })),
                Err(
                    error @ (SolveError::Calculator(_)
                    | SolveError::Solver(SolverError::Interrupted)),
                ) => return Err(error),
                // The second size may be too small for the defect, or too large for the memory.
                Ok(None) | Err(_) => {}
            }
        }
        Ok(None)
    }

    /// The error at the given size, if the result changes by `amount` to this one, and its error
    /// falls with this power of the size.
    pub(super) fn error_of_given_size(&self, amount: f64, power: f64) -> f64 {
        let change = Change {
            from: 1.0,
            to: SIZE_FACTOR,
            amount,
        };
        let of_larger_size = Convergence::Number(power).left_after(&change, power);
        if self.is_larger {
            of_larger_size + amount.abs()
        } else {
            of_larger_size
        }
    }
}

/// The parameters with all three lengths multiplied by a factor. Around a crack the boundary's
/// error falls with half the power of the coupling's, so n is multiplied twice.
fn scaled(model: &Model, mut parameters: Parameters, factor: f64) -> Parameters {
    let is_coupled_crack = model.space() == Space::Crack && parameters.ra > 0;
    let of_n = if is_coupled_crack {
        factor * factor
    } else {
        factor
    };
    let lengths = [
        (&mut parameters.ra, factor),
        (&mut parameters.k, factor),
        (&mut parameters.n, of_n),
    ];
    for (length, factor) in lengths {
        *length = (factor * f64::from(*length)).round() as u32;
    }
    model.fitted(parameters)
}

#[cfg(test)]
mod tests {
    use super::super::made_up::assert_close;
    use super::*;

    #[test]
    fn a_larger_or_a_smaller_second_size_gives_the_error_of_an_inverse_square_law() {
        let error_at = |radius: f64| 36.0 / radius.powi(2);
        for (is_larger, factor) in [(true, SIZE_FACTOR), (false, 1.0 / SIZE_FACTOR)] {
            let second = SecondSize {
                found: (),
                is_larger,
            };
            let change = error_at(3.0 * factor) - error_at(3.0);
            assert_close(second.error_of_given_size(change, 2.0), 4.0);
        }
    }
}
