//! Sparse factorisations, by faer.

mod cholesky;
mod dissection;
mod lu;

use faer::MatMut;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra_sparse::CsrMatrix;
use qcbench_lattice::Vec2;

pub use cholesky::{Cholesky, CholeskyPlan, solve_definite};
pub(crate) use lu::Lu;

/// The rows of a matrix are the columns of its transpose, so faer sees that without a copy.
fn transposed_view(matrix: &CsrMatrix<f64>) -> SparseColMatRef<'_, usize, f64> {
    let (offsets, columns, values) = matrix.csr_data();
    SparseColMatRef::new(
        SymbolicSparseColMatRef::new_checked(matrix.ncols(), matrix.nrows(), offsets, None, columns),
        values,
    )
}

/// Runs an in-place scalar solve on `rhs`, and leaves the result in `x`.
fn solve_flat(rhs: &[Vec2], x: &mut [Vec2], solve: impl FnOnce(MatMut<f64>)) {
    let mut flat: Vec<f64> = rhs.iter().flatten().copied().collect();
    solve(MatMut::from_column_major_slice_mut(&mut flat, 2 * rhs.len(), 1));
    x.iter_mut().zip(flat.chunks_exact(2)).for_each(|(x, pair)| *x = Vec2::new(pair[0], pair[1]));
}
