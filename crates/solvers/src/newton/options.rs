//! The settings of a solve.

use crate::LinearSolver;

/// How a problem is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolverOptions {
    /// The largest force component at which a solve has converged. For a potential whose stiffness
    /// is below 1, it is multiplied by that.
    pub force_tolerance: f64,
    /// What preconditions the linear systems.
    pub linear: LinearSolver,
    /// Whether a defect in a metal keeps the symmetry of its start, even on a saddle.
    pub keep_symmetry: bool,
    /// Whether a solve in a metal estimates the error of its energy.
    pub estimate_error: bool,
    /// Whether the search for a saddle is left to a later solve.
    #[doc(hidden)]
    pub is_provisional: bool,
    /// A solve in a metal also goes on until its forces can release no more energy than this.
    #[doc(hidden)]
    pub energy_tolerance: f64,
}

impl Default for SolverOptions {
    fn default() -> Self {
        Self {
            force_tolerance: 1e-10,
            linear: LinearSolver::Auto,
            keep_symmetry: false,
            estimate_error: true,
            is_provisional: false,
            energy_tolerance: f64::INFINITY,
        }
    }
}
