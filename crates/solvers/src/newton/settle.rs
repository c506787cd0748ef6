//! Makes a balance of forces a stable one.
//!
//! The forces have no energy, and the symmetric part of their Jacobian can be indefinite in a sound
//! state. So stability is that of a similar energy, under the dead load that makes the state one of
//! its critical points.

use qcbench_lattice::Vec2;

use super::{Newton, SolverError, System};
use crate::{BlockMatrix, vector};

/// How often the forces may lead back to a saddle before it is taken to be all that they have.
const ATTEMPTS: usize = 6;

/// An energy less ⟨load, u⟩.
struct Loaded<'a> {
    energy: &'a dyn System,
    load: Vec<Vec2>,
}

impl System for Loaded<'_> {
    fn pattern(&self) -> BlockMatrix {
        self.energy.pattern()
    }

    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        let energy = self.energy.residual(u, residual);
        vector::add_scaled(residual, -1.0, &self.load);
        energy - vector::dot(&self.load, u)
    }

    fn jacobian(&self, u: &[Vec2], matrix: &mut BlockMatrix) {
        self.energy.jacobian(u, matrix);
    }
}

impl Newton<'_> {
    /// Moves a zero of `forces`, whose largest force is `residual`, to one at which the Hessian of
    /// `energy` is positive definite, and returns the largest force there.
    ///
    /// # Errors
    /// [`SolverError::Saddle`], if there is none within reach.
    pub fn settle(
        &mut self,
        forces: &dyn System,
        energy: &dyn System,
        u: &mut Vec<Vec2>,
        mut residual: f64,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        for _ in 0..ATTEMPTS {
            let mut load = vector::zeros(u.len());
            energy.residual(u, &mut load);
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
