//! Makes a balance of forces a stable one.
//!
//! The forces have no energy, and the symmetric part of their Jacobian can be indefinite in a sound
//! state. So stability is that of a similar energy, under the dead load that makes its gradient
//! equal the forces.

use super::loaded::Loaded;
use super::solver::Newton;
use crate::{SolverError, System, Vector};

/// How often the forces may lead back to a saddle before it is taken to be all that they have.
const ATTEMPTS: usize = 6;

impl<const U: usize> Newton<U> {
    /// Moves a state, whose largest force is `residual`, to a zero of `forces` at which the Hessian
    /// of `energy` is positive definite, and returns the largest force there.
    ///
    /// # Errors
    /// [`SolverError::Saddle`], if there is none within reach.
    pub fn settle(
        &mut self,
        forces: &dyn System<U>,
        energy: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        mut residual: f64,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        for _ in 0..ATTEMPTS {
            let is_balanced = residual <= tolerance.max(forces.noise().force);
            let loaded = if is_balanced {
                Loaded::balanced(energy, u)
            } else {
                Loaded::matching(energy, forces, u)
            };
            let steps = self.work.newton_steps;
            let descent = self.minimise(&loaded, u, tolerance);
            // A state that needs no step to be a minimum of the loaded energy is stable.
            if self.work.newton_steps == steps {
                return descent.map(|_| residual);
            }
            residual = match self.balance(forces, energy, u, tolerance) {
                Ok(residual) => residual,
                Err(
                    error @ (SolverError::Interrupted
                    | SolverError::OutOfMemory
                    | SolverError::MovedTooFar),
                ) => {
                    return Err(error);
                }
                // The descent has left the only balance that was found, and that was unstable.
                Err(_) => return Err(SolverError::Saddle),
            };
        }
        Err(SolverError::Saddle)
    }
}
