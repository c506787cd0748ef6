//! The linear solve within a Newton step: how accurate it must be, and what takes over if it
//! stalls.

use super::solver::{Newton, Projected};
use crate::{Interrupt, Jacobian, Outcome, SolverError, Vector, conjugate_gradients, gmres};

pub(super) const MAX_LINEAR_ITERATIONS: usize = 150;
/// The range of the factor by which a linear solve reduces its residual.
const TIGHTEST_REDUCTION: f64 = 1e-6;
const LOOSEST_REDUCTION: f64 = 0.05;

impl<const U: usize> Newton<U> {
    /// The factor by which the next linear solve should reduce its residual. `residual` is the
    /// largest force, and `previous` was that before the last step, or is infinite.
    pub(super) fn linear_reduction(&self, residual: f64, previous: f64, tolerance: f64) -> f64 {
        // There is no use in more than the Newton step itself can gain (Eisenstat and Walker's
        // second choice).
        let expected = if previous.is_finite() {
            (residual / previous).powi(2)
        } else {
            0.1 * residual / self.scale
        };
        let expected = expected.clamp(TIGHTEST_REDUCTION, LOOSEST_REDUCTION);
        // This reduction would reach the tolerance, with a margin. If it is within reach, it saves
        // a further step.
        let needed = 0.3 * tolerance * self.scale / residual;
        if expected < 100.0 * needed {
            needed.min(LOOSEST_REDUCTION)
        } else {
            expected
        }
    }

    /// Solves a symmetric system by at most `limit` iterations of conjugate gradients. If they
    /// stall, they are repeated with Cholesky factors as the preconditioner, where that is
    /// possible.
    pub(super) fn solve_symmetric(
        &mut self,
        hessian: &dyn Jacobian<U>,
        rhs: &[Vector<U>],
        x: &mut [Vector<U>],
        reduction: f64,
        limit: usize,
    ) -> Result<Outcome<U>, SolverError> {
        loop {
            let projection = self.projection.as_ref();
            let apply = |x: &[Vector<U>], y: &mut [Vector<U>]| {
                hessian.apply(x, y);
                if let Some(project) = projection {
                    project(y);
                }
            };
            let mut inverse = Projected {
                inverse: &mut self.inverse,
                projection,
            };
            let (outcome, iterations) =
                conjugate_gradients(&apply, &mut inverse, rhs, x, reduction, limit);
            self.work.linear_iterations += iterations;
            Interrupt::current().check()?;
            if outcome != Outcome::Stalled || !self.inverse.fall_back(rhs.len(), &mut self.work) {
                return Ok(outcome);
            }
            self.refresh(hessian)?;
        }
    }

    /// Solves any system by GMRES. If that stalls, it is repeated with the matrix's LU factors as
    /// the preconditioner.
    pub(super) fn solve_general(
        &mut self,
        jacobian: &dyn Jacobian<U>,
        rhs: &[Vector<U>],
        x: &mut [Vector<U>],
        reduction: f64,
    ) -> Result<(), SolverError> {
        let mut needs_factors = self.inverse.is_lu() && self.inverse.is_stale();
        loop {
            if needs_factors && let Some(matrix) = jacobian.matrix() {
                self.inverse.factorise_lu(matrix, &mut self.work)?;
            }
            let projection = self.projection.as_ref();
            let mut apply = |x: &[Vector<U>], y: &mut [Vector<U>]| {
                jacobian.apply(x, y);
                if let Some(project) = projection {
                    project(y);
                }
            };
            let mut inverse = Projected {
                inverse: &mut self.inverse,
                projection,
            };
            let (outcome, iterations) = gmres(
                &mut apply,
                &mut inverse,
                rhs,
                x,
                reduction,
                MAX_LINEAR_ITERATIONS,
            );
            self.work.linear_iterations += iterations;
            Interrupt::current().check()?;
            // Without a matrix, an unfinished solve is all that can be had.
            if outcome == Outcome::Converged || jacobian.matrix().is_none() {
                return Ok(());
            }
            if needs_factors {
                return Err(SolverError::Singular);
            }
            needs_factors = true;
        }
    }
}
