//! Makes a balance of forces a stable one.
//!
//! The forces have no energy, and the symmetric part of their Jacobian can be indefinite in a sound
//! state. So stability is that of a similar energy, under the dead load that makes its gradient
//! equal the forces.

use super::{Newton, SolverError};
use crate::{Noise, System, Vector, vector};

/// How often the forces may lead back to a saddle before it is taken to be all that they have.
const ATTEMPTS: usize = 6;

/// An energy less ⟨load, u⟩.
struct Loaded<'a, S, const U: usize> {
    energy: &'a S,
    load: Vec<Vector<U>>,
}

impl<S: System<U>, const U: usize> System<U> for Loaded<'_, S, U> {
    type Jacobian = S::Jacobian;

    fn noise(&self) -> Noise {
        self.energy.noise()
    }

    fn pattern(&self) -> S::Jacobian {
        self.energy.pattern()
    }

    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64 {
        let energy = self.energy.residual(u, residual);
        vector::add_scaled(residual, -1.0, &self.load);
        energy - vector::dot(&self.load, u)
    }

    fn jacobian(&self, u: &[Vector<U>], matrix: &mut S::Jacobian) {
        self.energy.jacobian(u, matrix);
    }
}

impl<const U: usize, const D: usize> Newton<'_, U, D> {
    /// Moves a state, whose largest force is `residual`, to a zero of `forces` at which the Hessian of
    /// `energy` is positive definite, and returns the largest force there.
    ///
    /// # Errors
    /// [`SolverError::Saddle`], if there is none within reach.
    pub fn settle(
        &mut self,
        forces: &impl System<U>,
        energy: &impl System<U>,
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
            residual = self.balance(forces, energy, u, tolerance).map_err(|_| SolverError::Saddle)?;
        }
        Err(SolverError::Saddle)
    }
}
