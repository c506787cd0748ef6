//! All eigenvalues of a small matrix: by LAPACK with the feature `lapack`, and otherwise by faer.

#[cfg(feature = "lapack")]
use lapack_src as _;
#[cfg(feature = "lapack")]
use ndarray_linalg::{EigVals, EigValsh, UPLO};
use qcbench_lattice::sort_by_value;
use qcbench_methods::{InputError, Require};
use qcbench_solvers::{BlockMatrix, SolverError};

/// The most unknowns of a dense problem. The time grows with their cube.
pub const MAX_SIZE: u64 = 4000;

/// Checks that a system is small enough for a dense solver.
///
/// # Errors
/// If it has more than [`MAX_SIZE`] unknowns.
pub fn require_small(dof: u64) -> Result<(), InputError> {
    InputError::require(dof <= MAX_SIZE, "dof", dof as f64, || {
        format!("too many for a full spectrum, which takes at most {MAX_SIZE}: lower n")
    })
}

/// A square matrix.
#[derive(Clone, Debug)]
pub struct Matrix {
    size: usize,
    /// Row by row.
    entries: Vec<f64>,
}

/// A library that computes eigenvalues.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// faer, in pure Rust.
    #[cfg_attr(not(feature = "lapack"), default)]
    Faer,
    /// The system's OpenBLAS, through ndarray-linalg.
    #[cfg(feature = "lapack")]
    #[default]
    Lapack,
}

/// The eigenvalues of a matrix and of its symmetric part, each in ascending order.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum {
    /// Those of the matrix, as [real, imaginary].
    pub operator: Vec<[f64; 2]>,
    /// Those of (A + Aᵀ)/2.
    pub symmetric_part: Vec<f64>,
}

impl From<&BlockMatrix> for Matrix {
    fn from(sparse: &BlockMatrix) -> Self {
        Self::from_entries(2 * sparse.rows(), |visit| sparse.for_each_entry(visit))
    }
}

impl Matrix {
    /// The sum of the (row, column, value) that `list` visits.
    pub(crate) fn from_entries(
        size: usize,
        list: impl FnOnce(&mut dyn FnMut(usize, usize, f64)),
    ) -> Self {
        let mut entries = vec![0.0; size * size];
        list(&mut |row, column, value| entries[row * size + column] += value);
        Self { size, entries }
    }

    /// All eigenvalues.
    ///
    /// # Errors
    /// If an entry is not finite, or the iteration does not converge.
    pub fn spectrum(&self, backend: Backend) -> Result<Spectrum, SolverError> {
        if !self.entries.iter().all(|entry| entry.is_finite()) {
            return Err(SolverError::NotFinite);
        }
        let transposed =
            |index: usize| self.entries[index % self.size * self.size + index / self.size];
        let symmetric: Vec<f64> = self
            .entries
            .iter()
            .enumerate()
            .map(|(index, entry)| 0.5 * (entry + transposed(index)))
            .collect();
        let mut symmetric_part = backend
            .symmetric(self.size, &symmetric)
            .ok_or(SolverError::Singular)?;
        sort_by_value(&mut symmetric_part, |&value| value);

        // A Hessian is symmetric up to rounding, which must not make its eigenvalues complex.
        let largest = self
            .entries
            .iter()
            .fold(0.0, |largest, entry| entry.abs().max(largest));
        let mut operator = if self
            .entries
            .iter()
            .zip(&symmetric)
            .all(|(a, b)| (a - b).abs() <= 1e-13 * largest)
        {
            symmetric_part.iter().map(|&value| [value, 0.0]).collect()
        } else {
            backend
                .general(self.size, &self.entries)
                .ok_or(SolverError::Singular)?
        };
        sort_by_value(&mut operator, |&[_, imaginary]| imaginary);
        sort_by_value(&mut operator, |&[real, _]| real);
        Ok(Spectrum {
            operator,
            symmetric_part,
        })
    }
}

#[cfg(feature = "lapack")]
fn view(size: usize, entries: &[f64]) -> Option<ndarray::ArrayView2<'_, f64>> {
    ndarray::ArrayView2::from_shape((size, size), entries).ok()
}

impl Backend {
    fn symmetric(self, size: usize, entries: &[f64]) -> Option<Vec<f64>> {
        match self {
            Self::Faer => faer::MatRef::from_row_major_slice(entries, size, size)
                .self_adjoint_eigenvalues(faer::Side::Lower)
                .ok(),
            #[cfg(feature = "lapack")]
            Self::Lapack => Some(view(size, entries)?.eigvalsh(UPLO::Lower).ok()?.to_vec()),
        }
    }

    fn general(self, size: usize, entries: &[f64]) -> Option<Vec<[f64; 2]>> {
        let values = match self {
            Self::Faer => faer::MatRef::from_row_major_slice(entries, size, size)
                .eigenvalues()
                .ok()?,
            #[cfg(feature = "lapack")]
            Self::Lapack => view(size, entries)?.eigvals().ok()?.to_vec(),
        };
        Some(values.iter().map(|value| [value.re, value.im]).collect())
    }
}
