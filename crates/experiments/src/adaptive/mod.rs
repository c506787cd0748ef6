//! Solving to a tolerance, without a reference solution. The size starts small and grows, and each
//! solve starts from the one before.

mod energy;
mod ladder;
mod norm;

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::{Blend, Equilibrium, InputError, Method, Model, Parameters, Require};
use qcbench_solvers::SolverOptions;

use crate::Error;

/// Below this the solver's own error begins to count.
const LEAST_TOLERANCE: f64 = 1e-8;
/// How many sizes may break down before the problem is to blame, and not the size.
const BROKEN_SIZES: usize = 4;

/// The error that a solve is to stay below.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// Of the displacement: ‖∇(u − that of the infinite crystal)‖ in L².
    Norm(f64),
    /// Of a defect's energy in a metal, in eV.
    Energy(f64),
}

/// A problem, and those choices for it that the user has made.
pub(crate) struct Request<'a> {
    pub(crate) model: &'a Model,
    pub(crate) options: SolverOptions,
    pub(crate) method: Option<Arc<dyn Method>>,
    pub(crate) order: Option<Order>,
    pub(crate) blend: Option<Blend>,
}

pub(crate) struct Refined {
    pub(crate) method: Arc<dyn Method>,
    pub(crate) parameters: Parameters,
    pub(crate) solution: Equilibrium,
    /// The estimate of its error in the energy norm, if that was the tolerance and it has not broken down.
    pub(crate) estimated_error: Option<f64>,
}

/// Takes a line on each size that was tried.
type Report<'a> = &'a mut dyn FnMut(&str);

pub(crate) fn solve_to(tolerance: Tolerance, request: &Request, report: Report) -> Result<Refined, Error> {
    let (name, value, solve): (_, _, fn(f64, &Request, Report) -> _) = match tolerance {
        Tolerance::Norm(value) => ("tolerance", value, norm::solve_to),
        Tolerance::Energy(value) => ("energy-tolerance", value, energy::solve_to),
    };
    InputError::require((LEAST_TOLERANCE..f64::INFINITY).contains(&value), name, value, || {
        format!("out of range: it must be finite and at least {LEAST_TOLERANCE:e}")
    })?;
    solve(value, request, report)
}
