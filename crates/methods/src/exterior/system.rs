//! The equations of a harmonic exterior, in a form that Newton's method can solve.
//!
//! The equations are G⁻¹·u + N′(u) = 0, but only G is known and not its inverse. So a *state* holds
//! both u and the forces f with u = G·f, one after the other in one vector, and the equations read
//! f + N′(u) = 0.
//!
//! A residual r fills the first half of such a vector, and leaves zeros in the second. The
//! preconditioner maps it to the state (G·r, r). Every linear combination of states is a state
//! again, and every inner product that the solver takes is one of a displacement with a force. So
//! the solver needs to know nothing of this.
//!
//! No force acts on a vacant site, and the energy does not depend on where it lies. So the vacant
//! sites follow the atoms around them, and a large void converges as fast as a small one.

use qcbench_solvers::{BlockMatrix, Jacobian, Noise, System, Vector, vector};

use super::sites::Sites;
use super::traits::Harmonic;

/// The weighted sites in the infinite harmonic lattice.
pub(crate) struct ExteriorSystem<'a, const D: usize> {
    pub(crate) sites: &'a Sites<D>,
    /// The true energy of the weighted sites, as a function of the atoms' displacements.
    pub(crate) energy: &'a dyn System<D>,
    /// The expansion of that energy about the perfect lattice.
    pub(crate) harmonic: &'a dyn Harmonic<D>,
}

impl<const D: usize> ExteriorSystem<'_, D> {
    /// A state close to the atoms' displacement `start`. For `None` it is the state with u = 0.
    pub(crate) fn state_near(&self, start: Option<Vec<Vector<D>>>) -> Vec<Vector<D>> {
        let length = 2 * self.sites.len();
        let Some(mut start) = start else {
            return vector::zeros(length);
        };
        // A solution has f = −N′(u), and the residual of (u, 0) is N′(u).
        start.resize(length, Vector::zeros());
        let mut forces = vector::zeros(length);
        self.residual(&start, &mut forces);
        vector::scale(&mut forces, -1.0);
        let mut state = vector::zeros(length);
        self.sites.write_state(&forces, &mut state);
        state
    }

    /// Adds f − H·u to `result`, where H is the Hessian of the expansion, and zeroes its rows that
    /// belong to no atom. Returns the energy ½·u·(f − H·u).
    fn add_linear_part(
        &self,
        state: &[Vector<D>],
        result: &mut [Vector<D>],
        is_exact: bool,
    ) -> f64 {
        let (u, f) = state.split_at(self.sites.len());
        // The second half of the result is free, and serves as scratch space.
        let (forces, linear) = result.split_at_mut(self.sites.len());
        self.harmonic.multiply(u, linear, is_exact);
        for (unknown, value) in linear.iter_mut().enumerate() {
            *value = f[unknown] - *value + self.sites.spring(unknown) * u[unknown];
        }
        vector::add_scaled(forces, 1.0, linear);
        let energy = 0.5 * vector::dot(u, linear);
        result[self.sites.atoms..].fill(Vector::zeros());
        energy
    }
}

impl<const D: usize> System<D> for ExteriorSystem<'_, D> {
    fn residual(&self, state: &[Vector<D>], residual: &mut [Vector<D>]) -> f64 {
        let atoms = self.sites.atoms;
        let true_energy = self
            .energy
            .residual(&state[..atoms], &mut residual[..atoms]);
        let quadratic_energy = self.add_linear_part(state, residual, true);
        let gradient_at_rest = self.harmonic.gradient();
        vector::add_scaled(&mut residual[..atoms], -1.0, gradient_at_rest);
        true_energy + quadratic_energy - vector::dot(gradient_at_rest, state)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<D> + '_> {
        Box::new(Linearisation {
            core: self,
            atoms: self.sites.atoms,
            true_hessian: self.energy.linearisation(),
        })
    }

    fn noise(&self) -> Noise {
        self.energy.noise()
    }
}

struct Linearisation<'a, const D: usize> {
    core: &'a ExteriorSystem<'a, D>,
    /// The number of atoms.
    atoms: usize,
    /// The Hessian of their true energy.
    true_hessian: Box<dyn Jacobian<D> + 'a>,
}

impl<const D: usize> Jacobian<D> for Linearisation<'_, D> {
    fn update(&mut self, state: &[Vector<D>]) {
        self.true_hessian.update(&state[..self.atoms]);
    }

    fn apply(&self, x: &[Vector<D>], y: &mut [Vector<D>]) {
        self.true_hessian
            .apply(&x[..self.atoms], &mut y[..self.atoms]);
        self.core.add_linear_part(x, y, false);
    }

    /// The solver uses this only to measure the strain of a step, since the Green's function is the
    /// preconditioner.
    fn matrix(&self) -> Option<&BlockMatrix<D>> {
        self.true_hessian.matrix()
    }

    fn zero_constrained_rows(&self, rhs: &mut [Vector<D>]) {
        rhs[self.atoms..].fill(Vector::zeros());
    }

    fn strain(&self, step: &[Vector<D>]) -> Option<f64> {
        self.true_hessian.strain(&step[..self.atoms])
    }
}
