//! Solving to a tolerance, without a reference solution. The size starts small and grows, and each
//! solve starts from the one before.

mod energy;
mod ladder;
mod norm;

use qcbench_methods::{InputError, Require};

use super::solved::Solved;
use crate::Error;
use ladder::Report;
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

pub(super) fn solve_to(tolerance: Tolerance, request: &Request, report: Report) -> Result<Solved, Error> {
    let (name, value, solve): (_, _, fn(f64, &Request, Report) -> _) = match tolerance {
        Tolerance::Norm(value) => ("tolerance", value, norm::solve_to),
        Tolerance::Energy(value) => ("energy-tolerance", value, energy::solve_to),
    };
    InputError::require((LEAST_TOLERANCE..f64::INFINITY).contains(&value), name, value, || {
        format!("out of range: it must be finite and at least {LEAST_TOLERANCE:e}")
    })?;
    solve(value, request, report)
}
