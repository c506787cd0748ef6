//! Solving to a tolerance, without a reference solution. The size grows until the change from one size to the
//! next shows that the error is small enough.
//!
//! `growth` has the one loop over sizes. `energy`, `norm`, `barrier` and `stress` are the quantities that it serves.

pub(super) mod barrier;
mod convergence;
pub(super) mod energy;
mod growth;
mod ladder;
pub(super) mod norm;
mod quantity;
mod series;
pub(super) mod stress;

use qcbench_methods::{InputError, Require};

use crate::Error;
pub(super) use ladder::Request;

/// Below this tolerance, the solver's own error would no longer be negligible.
const LEAST_TOLERANCE: f64 = 1e-8;

/// The error that a solve is to stay below.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// Of the displacement: ‖∇(u − that of the infinite crystal)‖ in L².
    Norm(f64),
    /// Of a defect's energy in a metal, in eV.
    Energy(f64),
}

/// The error to stay below: the larger of a fixed amount and a share of the result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub(super) absolute: f64,
    pub(super) relative: f64,
    /// Whether the user has asked for none. Missing it is then a warning, and not an error.
    pub(super) is_default: bool,
}

impl Goal {
    /// The tolerance that the user has given with this flag.
    pub(super) fn given(flag: &'static str, value: f64) -> Result<Self, Error> {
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

    const fn by_default(absolute: f64, relative: f64) -> Self {
        Self {
            absolute,
            relative,
            is_default: true,
        }
    }

    fn for_value(&self, value: f64) -> f64 {
        self.absolute.max(self.relative * value.abs())
    }

    /// Tells the user of a default, which `flag` would replace.
    pub(super) fn note(&self, unit: &str, flag: &str) -> Option<String> {
        let percent = 100.0 * self.relative;
        self.is_default.then(|| {
            format!(
                "the case has no [method] and no tolerance, so the default tolerance applies: {percent}% or \
                 {:.0e} {unit}, whichever is larger; --{flag} sets another",
                self.absolute
            )
        })
    }
}
