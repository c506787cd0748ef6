//! The dynamical matrix of one lattice wave.

use nalgebra::{Complex, DMatrix};
use qcbench_lattice::Mat3;

/// A Hermitian matrix, row by row.
#[derive(Clone, Debug)]
pub struct WaveMatrix {
    size: usize,
    entries: Vec<Complex<f64>>,
}

impl WaveMatrix {
    /// The matrix with these entries on and below its diagonal.
    pub(super) fn hermitian(size: usize, entry: impl Fn(usize, usize) -> Complex<f64>) -> Self {
        let mut entries = vec![Complex::ZERO; size * size];
        for row in 0..size {
            for column in 0..=row {
                let entry = entry(row, column);
                entries[row * size + column] = entry;
                entries[column * size + row] = entry.conj();
            }
        }
        Self { size, entries }
    }

    /// The matrix with these real and imaginary parts of its blocks, row by row.
    pub fn from_blocks(real: &[Mat3], imaginary: &[Mat3]) -> Self {
        let count = real.len().isqrt();
        let size = 3 * count;
        let mut entries = Vec::with_capacity(size * size);
        for row in 0..size {
            for column in 0..size {
                let block = row / 3 * count + column / 3;
                let place = (row % 3, column % 3);
                entries.push(Complex::new(real[block][place], imaginary[block][place]));
            }
        }
        Self { size, entries }
    }

    /// The real part and the imaginary part of the block between two sublattices.
    pub fn block(&self, first: usize, second: usize) -> [Mat3; 2] {
        let entry = |i, j| self.entries[(3 * first + i) * self.size + 3 * second + j];
        [
            Mat3::from_fn(|i, j| entry(i, j).re),
            Mat3::from_fn(|i, j| entry(i, j).im),
        ]
    }

    /// Adds a spring on the mean displacement, with this stiffness for each atom.
    pub fn anchor(&mut self, stiffness: f64) {
        let share = 3.0 * stiffness / self.size as f64;
        for (index, entry) in self.entries.iter_mut().enumerate() {
            if index / self.size % 3 == index % 3 {
                *entry += share;
            }
        }
    }

    /// Inverts it by Gauss and Jordan's elimination, and returns whether it was positive definite.
    /// nalgebra's Cholesky factorisation would not tell that of a complex matrix.
    pub fn invert(&mut self) -> bool {
        let size = self.size;
        let mut is_definite = true;
        let mut pivot_row = vec![Complex::ZERO; size];
        for step in 0..size {
            pivot_row.copy_from_slice(&self.entries[step * size..][..size]);
            let pivot = pivot_row[step].re;
            is_definite &= pivot > 0.0;
            pivot_row[step] = Complex::ONE;
            for entry in &mut pivot_row {
                *entry *= pivot.recip();
            }
            for row in self.entries.chunks_exact_mut(size) {
                let factor = std::mem::take(&mut row[step]);
                for (entry, above) in row.iter_mut().zip(&pivot_row) {
                    *entry -= factor * above;
                }
            }
            self.entries[step * size..][..size].copy_from_slice(&pivot_row);
        }
        is_definite
    }

    /// Whether all eigenvalues are greater than this.
    pub(super) fn exceeds(&self, bound: f64) -> bool {
        let mut shifted = self.clone();
        for entry in shifted.entries.iter_mut().step_by(self.size + 1) {
            *entry -= bound;
        }
        shifted.invert()
    }

    /// The least eigenvalue. It is −∞ if an entry is not finite.
    pub(crate) fn least_eigenvalue(&self) -> f64 {
        // A + iB has the eigenvalues of the real matrix [[A, −B], [B, A]].
        let size = self.size;
        let real = DMatrix::from_fn(2 * size, 2 * size, |row, column| {
            let entry = self.entries[row % size * size + column % size];
            match (row < size, column < size) {
                (true, false) => -entry.im,
                (false, true) => entry.im,
                _ => entry.re,
            }
        });
        if real.sum().is_finite() {
            real.symmetric_eigenvalues().min()
        } else {
            f64::NEG_INFINITY
        }
    }
}
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let matrix = WaveMatrix::hermitian(6, |row, column| match row - column {
            0 => Complex::from(7.0),
            distance => Complex::cis((distance * row) as f64),
        });
        let mut inverse = matrix.clone();
        assert!(inverse.invert());
        let dense = |it: &WaveMatrix| DMatrix::from_row_slice(6, 6, &it.entries);
        let misfit = dense(&matrix) * dense(&inverse) - DMatrix::identity(6, 6);
        assert!(misfit.norm() < 1e-12);
    }
}
