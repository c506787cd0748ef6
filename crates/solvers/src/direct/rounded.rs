//! A Cholesky factor in single precision. That is enough for a preconditioner, and halves the
//! memory that each solve reads.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering};
use faer::{Conj, MatMut, Par};

use crate::{BlockMatrix, CholeskyPlan, Preconditioner, SolverError, Vector};

/// An entry counts as zero below this share of the diagonal one.
const NEGLIGIBLE: f64 = 1e-9;

pub(crate) struct RoundedCholesky {
    symbolic: Arc<SymbolicCholesky<usize>>,
    values: Vec<f32>,
}

impl RoundedCholesky {
    /// The factor of a symmetric matrix, or `None` if that is not positive definite.
    pub(crate) fn new<const U: usize>(
        matrix: &BlockMatrix<U>,
    ) -> Result<Option<Self>, SolverError> {
        // A mirror plane parts the displacements within it from those normal to it. Without the
        // zeros between the two, the factor is half as large.
        let lower = matrix.to_scalar(|row, column| column <= row);
        let diagonal = lower.diagonal_as_csr();
        let lower =
            lower.filter(|row, _, value| value.abs() >= NEGLIGIBLE * diagonal.values()[row]);
        let plan = CholeskyPlan::analyse(
            &lower,
            SymmetricOrdering::Amd,
            SupernodalThreshold::FORCE_SUPERNODAL,
        )?;
        Ok(plan.factorise_scalar(&lower).map(|factor| Self {
            symbolic: factor.symbolic,
            values: factor.values.iter().map(|&value| value as f32).collect(),
        }))
    }
}

impl<const U: usize> Preconditioner<U> for RoundedCholesky {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        let mut flat: Vec<f32> = rhs.iter().flatten().map(|&entry| entry as f32).collect();
        let column = MatMut::from_column_major_slice_mut(&mut flat, U * rhs.len(), 1);
        let mut memory = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f32>(1, Par::Seq));
        let factor = LltRef::new(&self.symbolic, &self.values);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut memory));
        for (entry, &solved) in x.iter_mut().flatten().zip(&flat) {
            *entry = solved.into();
        }
    }
}
