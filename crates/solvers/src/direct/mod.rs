//! Sparse factorisations, by faer.

mod cholesky;
mod dissection;
mod lu;
mod rounded;

use faer::MatMut;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra_sparse::CsrMatrix;

use crate::Vector;
pub use cholesky::{Cholesky, CholeskyPlan, solve_definite};
pub(crate) use lu::Lu;
pub(crate) use rounded::RoundedCholesky;

/// The rows of a matrix are the columns of its transpose, so faer sees that without a copy.
fn transposed_view(matrix: &CsrMatrix<f64>) -> SparseColMatRef<'_, usize, f64> {
    let (offsets, columns, values) = matrix.csr_data();
    SparseColMatRef::new(
        SymbolicSparseColMatRef::new_checked(
            matrix.ncols(),
            matrix.nrows(),
            offsets,
            None,
            columns,
        ),
        values,
    )
}

/// Runs an in-place scalar solve on `rhs`, and leaves the result in `x`.
fn solve_flat<const U: usize>(
    rhs: &[Vector<U>],
    x: &mut [Vector<U>],
    solve: impl FnOnce(MatMut<f64>),
) {
    let mut flat: Vec<f64> = rhs.iter().flatten().copied().collect();
    solve(MatMut::from_column_major_slice_mut(
        &mut flat,
        U * rhs.len(),
        1,
    ));
    for (x, entries) in x.iter_mut().zip(flat.chunks_exact(U)) {
        x.copy_from_slice(entries);
    }
}
