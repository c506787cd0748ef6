//! Presents a method's equations to Newton's method, as a [`System`] with its [`Jacobian`].

use qcbench_solvers::{BlockMatrix, Jacobian, Noise, System, Vector};

use super::assembly::Assembly;
use crate::atoms::HessianProducts;

/// About the greatest stiffness with which a crystal holds an atom, in eV/Å².
const ATOM_STIFFNESS: f64 = 20.0;

impl<const U: usize> System<U> for Assembly<U> {
    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64 {
        self.evaluate(u, residual)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<U> + '_> {
        let products = self.atoms.hessian();
        Box::new(Linearisation {
            assembly: self,
            // Without products, the pattern also serves to measure the strain of a step.
            matrix: products.is_none().then(|| self.pattern()),
            products,
            assembled_at: Vec::new(),
        })
    }

    fn noise(&self) -> Noise {
        let mut noise = self.atoms.noise().unwrap_or(self.tuning.noise);
        noise.energy += self.rounding_of_continuum;
        // Without a Hessian, a descent cannot go on once its steps gain less than that.
        if !self.has_analytic_hessian() {
            noise.force = noise
                .force
                .max((2.0 * ATOM_STIFFNESS * self.rounding_of_continuum).sqrt());
        }
        noise
    }

    fn has_analytic_hessian(&self) -> bool {
        self.atoms.has_analytic_hessian()
    }
}

/// The Jacobian of a method's equations. It is the sum of two parts, either of which may be
/// missing.
struct Linearisation<'a, const U: usize> {
    assembly: &'a Assembly<U>,
    /// The part from the terms. Quasi-Newton steps never ask for it, so it is built only when
    /// needed.
    matrix: Option<BlockMatrix<U>>,
    /// The part from atoms whose Hessian is not stored as a matrix.
    products: Option<Box<dyn HessianProducts<U> + 'a>>,
    /// The displacement at which the matrix was assembled. It is empty unless the matrix is kept
    /// over small moves.
    assembled_at: Vec<Vector<U>>,
}

impl<const U: usize> Jacobian<U> for Linearisation<'_, U> {
    fn update(&mut self, u: &[Vector<U>]) {
        if let Some(products) = &mut self.products {
            products.update(u);
        }
        if self.matrix.is_none() && self.assembly.terms().is_empty() {
            return;
        }
        let matrix = self.matrix.get_or_insert_with(|| self.assembly.pattern());
        let slack = &self.assembly.tuning.matrix_slack;
        let has_moved = |node: usize| (u[node] - self.assembled_at[node]).amax() > slack[node];
        if self.assembled_at.is_empty() || (0..slack.len()).any(has_moved) {
            self.assembly.jacobian(u, matrix);
            self.assembled_at = u[..slack.len()].to_vec();
        }
    }

    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        if let Some(matrix) = &self.matrix {
            let on_mesh = self.assembly.on_mesh(x);
            matrix.apply(&on_mesh, y);
            // The shifts' energy is quadratic, so its gradient at x is its Hessian times x.
            self.assembly.to_unknowns(x, &on_mesh, y);
        }
        if let Some(products) = &self.products {
            let weights = self.assembly.atomistic_force_weights.as_deref();
            let adds_to_y = self.matrix.is_some();
            products.multiply(x, weights, y, adds_to_y);
        }
    }

    fn matrix(&self) -> Option<&BlockMatrix<U>> {
        match &self.products {
            Some(products) => products.approximation(),
            None => self.matrix.as_ref(),
        }
    }

    fn strain(&self, step: &[Vector<U>]) -> Option<f64> {
        self.products.as_ref()?.strain(step)
    }
}
