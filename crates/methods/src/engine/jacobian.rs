//! The Jacobian of a method's equations: a matrix for the terms, plus the products of any other atoms.

use qcbench_solvers::{BlockMatrix, Jacobian, Vector};

use super::assembly::Assembly;
use crate::atoms::HessianProducts;

pub(super) struct Linearisation<'a, const U: usize> {
    assembly: &'a Assembly<U>,
    products: Option<Box<dyn HessianProducts<U> + 'a>>,
    matrix: Option<BlockMatrix<U>>,
    /// The displacement at which the matrix was assembled, if it is kept over small moves.
    assembled_at: Vec<Vector<U>>,
}

impl<'a, const U: usize> Linearisation<'a, U> {
    pub(super) fn new(assembly: &'a Assembly<U>) -> Self {
        let products = assembly.atoms.hessian();
        let matrix =
            (products.is_none() || !assembly.terms().is_empty()).then(|| assembly.pattern());
        Self {
            assembly,
            products,
            matrix,
            assembled_at: Vec::new(),
        }
    }
}

impl<const U: usize> Jacobian<U> for Linearisation<'_, U> {
    fn update(&mut self, u: &[Vector<U>]) {
        self.products
            .iter_mut()
            .for_each(|products| products.update(u));
        let Some(matrix) = &mut self.matrix else {
            return;
        };
        let slack = &self.assembly.tuning.matrix_slack;
        let has_moved = |node: usize| (u[node] - self.assembled_at[node]).amax() > slack[node];
        if self.assembled_at.is_empty() || (0..slack.len()).any(has_moved) {
            self.assembly.jacobian(u, matrix);
            self.assembled_at = u[..slack.len()].to_vec();
        }
    }

    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        self.matrix.iter().for_each(|matrix| matrix.apply(x, y));
        if let Some(products) = &self.products {
            products.multiply(
                x,
                self.assembly.atoms_scale.as_deref(),
                y,
                self.matrix.is_some(),
            );
        }
    }

    fn matrix(&self) -> Option<&BlockMatrix<U>> {
        self.products
            .as_ref()
            .map_or(self.matrix.as_ref(), |products| products.approximation())
    }

    fn strain(&self, step: &[Vector<U>]) -> Option<f64> {
        self.products.as_ref()?.strain(step)
    }
}
