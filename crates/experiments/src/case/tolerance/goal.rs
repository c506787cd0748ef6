//! The error that a solve is to stay below.

use qcbench_methods::{InputError, Require};

use crate::Error;

/// Below this tolerance, the solver's own error would not be negligible.
const LEAST_TOLERANCE: f64 = 1e-8;

/// The error that a solve is to stay below.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// The displacement error: ‖∇(u − u∞)‖ in L², where u∞ is the solution in the infinite crystal.
    Norm(f64),
    /// The energy error of a defect in a metal, in eV.
    Energy(f64),
    /// The error of the stress intensity that a crack's tip feels, in MPa√m.
    StressIntensity(f64),
}

/// A tolerance on any quantity. It is the larger of a fixed amount and a share of the result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(crate) absolute: f64,
    pub(crate) relative: f64,
    /// Whether the user has given no tolerance. Missing the goal is then a warning, and not an
    /// error.
    pub(crate) is_default: bool,
}

impl Goal {
    /// The tolerance that the user has given with this flag.
    pub(crate) fn given(flag: &'static str, value: f64) -> Result<Self, Error> {
        InputError::require(
            (LEAST_TOLERANCE..f64::INFINITY).contains(&value),
            flag,
            value,
            || format!("out of range: it must be finite and at least {LEAST_TOLERANCE:e}"),
        )?;
        Ok(Self {
            absolute: value,
            relative: 0.0,
            is_default: false,
        })
    }

    pub(super) const fn by_default(absolute: f64, relative: f64) -> Self {
        Self {
            absolute,
            relative,
            is_default: true,
        }
    }

    /// The largest error that the goal allows in a result of this value.
    pub(crate) fn for_value(&self, value: f64) -> f64 {
        self.absolute.max(self.relative * value.abs())
    }

    /// The note that tells the user of a default goal, and of the `flag` that replaces it.
    pub(crate) fn note(&self, unit: &str, flag: &str) -> Option<String> {
        if !self.is_default {
            return None;
        }
        let percent = 100.0 * self.relative;
        let or_amount = if self.absolute > 0.0 {
            format!(" or {:.0e} {unit}, whichever is larger", self.absolute)
        } else {
            String::new()
        };
        Some(format!(
            "the case has no [method] and no tolerance, so the default tolerance applies: \
             {percent}%{or_amount}; --{flag} sets another"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_larger_of_the_amount_and_the_share_applies() {
        let goal = Goal::by_default(0.5, 0.25);
        assert_eq!([1.0, 8.0, -8.0].map(|x| goal.for_value(x)), [0.5, 2.0, 2.0]);
    }
}
