//! Makes a balance of forces a stable one.
//!
//! The forces have no energy, and the symmetric part of their Jacobian can be indefinite in a sound
//! state. So stability is that of a similar energy, under the dead load that makes its gradient
//! equal the forces.

use super::{Newton, SolverError};
use crate::{Jacobian, Noise, System, Vector, vector};

/// How often the forces may lead back to a saddle before it is taken to be all that they have.
const ATTEMPTS: usize = 6;

/// An energy less ⟨load, u⟩.
pub struct Loaded<'a, const U: usize> {
    /// The energy without the load.
    pub energy: &'a dyn System<U>,
    /// The force on each point.
    pub load: Vec<Vector<U>>,
}

impl<'a, const U: usize> Loaded<'a, U> {
    /// The energy under the load that makes its gradient equal `forces` at `u`.
    pub fn matching(energy: &'a dyn System<U>, forces: &dyn System<U>, u: &[Vector<U>]) -> Self {
        let mut loaded = Self::balanced(energy, u);
        let mut left = vector::zeros(u.len());
        forces.residual(u, &mut left);
        vector::add_scaled(&mut loaded.load, -1.0, &left);
        loaded
    }

    /// The energy under the load that balances it at `u`.
    fn balanced(energy: &'a dyn System<U>, u: &[Vector<U>]) -> Self {
        let mut load = vector::zeros(u.len());
        energy.residual(u, &mut load);
        Self { energy, load }
    }
}

impl<const U: usize> System<U> for Loaded<'_, U> {
    fn has_analytic_hessian(&self) -> bool {
        self.energy.has_analytic_hessian()
    }

    fn noise(&self) -> Noise {
        self.energy.noise()
    }

    fn linearisation(&self) -> Box<dyn Jacobian<U> + '_> {
        self.energy.linearisation()
    }

    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64 {
        let energy = self.energy.residual(u, residual);
        vector::add_scaled(residual, -1.0, &self.load);
        energy - vector::dot(&self.load, u)
    }
}

impl<const U: usize> Newton<U> {
    /// Moves a state, whose largest force is `residual`, to a zero of `forces` at which the Hessian of
    /// `energy` is positive definite, and returns the largest force there.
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
            if self.work.newton_steps == steps {
                return descent.map(|_| residual);
            }
            residual = self
                .balance(forces, energy, u, tolerance)
                .map_err(|error| {
                    if matches!(error, SolverError::Interrupted | SolverError::MovedTooFar) {
                        error
                    } else {
                        SolverError::Saddle
                    }
                })?;
        }
        Err(SolverError::Saddle)
    }
}
