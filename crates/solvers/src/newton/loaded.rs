//! An energy under a dead load.

use crate::{Jacobian, Noise, System, Vector, vector};

/// An energy less the work ⟨load, u⟩ of forces that do not depend on u.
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
        let mut unbalanced = vector::zeros(u.len());
        forces.residual(u, &mut unbalanced);
        vector::add_scaled(&mut loaded.load, -1.0, &unbalanced);
        loaded
    }

    /// The energy under the load that balances it at `u`.
    pub(super) fn balanced(energy: &'a dyn System<U>, u: &[Vector<U>]) -> Self {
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
