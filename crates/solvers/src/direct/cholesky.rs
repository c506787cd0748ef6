use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::Perm;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymmetricOrdering,
    factorize_symbolic_cholesky,
};

use faer::sparse::linalg::SupernodalThreshold;
use faer::{Conj, MatMut, Par, Side};
use nalgebra_sparse::CsrMatrix;

use super::{dissection, solve_flat, transposed_view};
use crate::{BlockMatrix, Point, Preconditioner, SolverError, Vector};

/// Above this many unknowns, a factorisation repays more than one thread.
const PARALLEL_ROWS: usize = 100_000;

/// The ordering and the symbolic factor of a pattern, for any number of factorisations.
#[derive(Debug)]
pub struct CholeskyPlan(Arc<SymbolicCholesky<usize>>);

/// The factor of a positive definite matrix.
#[derive(Debug)]
pub struct Cholesky {
    pub(super) symbolic: Arc<SymbolicCholesky<usize>>,
    pub(super) values: Vec<f64>,
}

impl CholeskyPlan {
    /// Analyses the pattern of a symmetric matrix.
    ///
    /// # Errors
    /// If there is not enough memory.
    pub fn new<const U: usize, const D: usize>(
        matrix: &BlockMatrix<U>,
        points: &[Point<D>],
    ) -> Result<Self, SolverError> {
        // Straight cuts suit a uniform plane; minimum degree does better on graded meshes.
        let is_uniform = D == 2 && points.iter().all(|point| point.size == Some(1.0));
        let order = is_uniform.then(|| {
            let forward: Box<[usize]> = dissection::order(matrix, points)
                .iter()
                .flat_map(|&row| U * row..U * (row + 1))
                .collect();
            let mut inverse = forward.clone();
            for (new, &old) in forward.iter().enumerate() {
                inverse[old] = new;
            }
            Perm::new_checked(forward, inverse, U * points.len())
        });
        let ordering = order.as_ref().map_or(SymmetricOrdering::Amd, |order| {
            SymmetricOrdering::Custom(order.as_ref())
        });
        Self::analyse(&lower_triangle(matrix), ordering, SupernodalThreshold::AUTO)
    }

    pub(super) fn analyse(
        lower: &CsrMatrix<f64>,
        ordering: SymmetricOrdering<usize>,
        threshold: SupernodalThreshold,
    ) -> Result<Self, SolverError> {
        let symbolic = factorize_symbolic_cholesky(
            transposed_view(lower).symbolic(),
            Side::Upper,
            ordering,
            CholeskySymbolicParams {
                supernodal_flop_ratio_threshold: threshold,
                ..Default::default()
            },
        );
        Ok(Self(Arc::new(
            symbolic.map_err(|_| SolverError::OutOfMemory)?,
        )))
    }

    /// Factorises a symmetric matrix of the planned pattern: `None` if it is not positive definite.
    pub fn factorise<const U: usize>(&self, matrix: &BlockMatrix<U>) -> Option<Cholesky> {
        self.factorise_scalar(&lower_triangle(matrix))
    }

    pub(super) fn factorise_scalar(&self, lower: &CsrMatrix<f64>) -> Option<Cholesky> {
        if !lower.values().iter().all(|value| value.is_finite()) {
            return None;
        }
        let par = if lower.nrows() > PARALLEL_ROWS {
            Par::rayon(0)
        } else {
            Par::Seq
        };
        let mut values = vec![0.0; self.0.len_val()];
        let mut memory = MemBuffer::new(
            self.0
                .factorize_numeric_llt_scratch::<f64>(par, Default::default()),
        );
        let view = transposed_view(lower);
        let stack = MemStack::new(&mut memory);
        self.0
            .factorize_numeric_llt(
                &mut values,
                view,
                Side::Upper,
                Default::default(),
                par,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Cholesky {
            symbolic: Arc::clone(&self.0),
            values,
        })
    }
}

fn lower_triangle<const U: usize>(matrix: &BlockMatrix<U>) -> CsrMatrix<f64> {
    matrix.to_scalar(|row, column| column <= row)
}

impl Cholesky {
    fn solve_in_place(&self, column: MatMut<f64>) {
        let mut memory = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let factor = LltRef::new(&self.symbolic, &self.values);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut memory));
    }
}

impl<const U: usize> Preconditioner<U> for Cholesky {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        solve_flat(rhs, x, |column| self.solve_in_place(column));
    }
}

/// Solves a scalar system in place, given the lower triangle of its positive definite matrix.
///
/// # Errors
/// If the matrix is not positive definite, or its factor does not fit in memory.
pub fn solve_definite(lower: &CsrMatrix<f64>, rhs: &mut [f64]) -> Result<(), SolverError> {
    let factor = CholeskyPlan::analyse(lower, SymmetricOrdering::Amd, SupernodalThreshold::AUTO)?
        .factorise_scalar(lower)
        .ok_or(SolverError::Singular)?;
    factor.solve_in_place(MatMut::from_column_major_slice_mut(rhs, lower.nrows(), 1));
    Ok(())
}
