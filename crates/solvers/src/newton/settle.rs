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

impl<const U: usize> System<U> for Loaded<'_, U> {
    fn has_jacobian(&self) -> bool {
        self.energy.has_jacobian()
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
            let mut load = vector::zeros(u.len());
            energy.residual(u, &mut load);
            if residual > tolerance.max(forces.noise().force) {
                let mut left = vector::zeros(u.len());
                forces.residual(u, &mut left);
                vector::add_scaled(&mut load, -1.0, &left);
            }
            let steps = self.work.newton_steps;
            let descent = self.minimise(&Loaded { energy, load }, u, tolerance);
            if self.work.newton_steps == steps {
                return descent.map(|_| residual);
            }
            residual = self.balance(forces, energy, u, tolerance).map_err(|error| {
                if error == SolverError::Interrupted { error } else { SolverError::Saddle }
            })?;
        }
        Err(SolverError::Saddle)
    }
}
