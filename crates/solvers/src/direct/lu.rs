use faer::linalg::solvers::Solve;
use nalgebra_sparse::CsrMatrix;

use super::{solve_flat, transposed_view};
use crate::{BlockMatrix, Preconditioner, SolverError, Vector};

/// The factors of a general matrix. A singular one factorises, and then solves to NaN.
pub(crate) struct Lu(faer::sparse::linalg::solvers::Lu<usize, f64>);

impl Lu {
    pub(crate) fn new<const U: usize>(matrix: &BlockMatrix<U>) -> Result<Self, SolverError> {
        Self::of_scalars(&matrix.to_scalar(|_, _| true))
    }

    fn of_scalars(matrix: &CsrMatrix<f64>) -> Result<Self, SolverError> {
        match transposed_view(matrix).sp_lu() {
            Ok(factors) => Ok(Self(factors)),
            Err(faer::sparse::linalg::LuError::Generic(_)) => Err(SolverError::OutOfMemory),
            Err(_) => Err(SolverError::Singular),
        }
    }
}

impl<const U: usize> Preconditioner<U> for Lu {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        solve_flat(rhs, x, |column| self.0.solve_transpose_in_place(column));
    }
}
