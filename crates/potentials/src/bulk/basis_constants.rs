//! The force constants of a crystal with any number of atoms in its primitive cell.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix};
use qcbench_lattice::{Mat3, Vec3, grid_point};

use super::phonons::STEPS;
use super::{ForceConstants, softest_phonon};

/// The bond from the first atom of one sublattice to any other atom.
#[derive(Clone, Copy, Debug)]
pub struct Spring {
    /// The first atom's sublattice.
    pub from: usize,
    /// The other's sublattice.
    pub to: usize,
    /// The other's steps along the primitive vectors from the first site of that sublattice.
    pub offset: [i32; 3],
    /// The force on the first atom for a unit move of the other, at a fixed F′.
    pub stiffness: Mat3,
    /// The change of the electron density at the first atom for that move.
    pub density_rate: Vec3,
}

/// The Hessian of a perfect crystal with m atoms in its primitive cell.
///
/// A wave moves the atom of the sublattice s in the cell x by uₛ·exp(i k·x). Its dynamical matrix
/// D(k) is Hermitian, with 3m rows.
#[derive(Clone, Debug)]
pub struct BasisConstants {
    /// Each bond, from both of its ends.
    springs: Vec<Spring>,
    /// The embedding curvature F″ of each sublattice.
    curvatures: Vec<f64>,
    /// The greatest number of steps in any offset.
    reach: i32,
}

/// A Hermitian matrix, row by row.
#[derive(Clone, Debug)]
pub struct WaveMatrix {
    size: usize,
    entries: Vec<Complex<f64>>,
}

impl BasisConstants {
    /// The crystal with these springs, and this F″ on each sublattice.
    pub fn new(springs: Vec<Spring>, curvatures: Vec<f64>) -> Self {
        let steps = springs.iter().flat_map(|spring| spring.offset);
        Self {
            reach: steps.map(i32::abs).max().unwrap_or(0),
            springs,
            curvatures,
        }
    }

    /// The number of sublattices.
    pub fn count(&self) -> usize {
        self.curvatures.len()
    }

    /// The length of the longest bond's lattice vector, if the primitive vectors are the columns of
    /// `basis`.
    pub fn longest_bond(&self, basis: &Mat3) -> f64 {
        let length = |spring: &Spring| (basis * Vec3::from(spring.offset.map(f64::from))).norm();
        self.springs.iter().map(length).fold(0.0, f64::max)
    }

    /// The force constants between cells that move as rigid units. With one atom in a cell they are
    /// exact, and their dynamical matrices are real.
    pub fn between_cells(&self) -> ForceConstants<3> {
        let mut sums = BTreeMap::<[i32; 3], (Mat3, Vec3)>::new();
        for spring in self.springs.iter().filter(|spring| spring.offset > [0; 3]) {
            let (stiffness, rate) = sums.entry(spring.offset).or_default();
            *stiffness += spring.stiffness.symmetric_part();
            *rate += spring.density_rate;
        }
        let (offsets, springs) = sums.into_iter().unzip();
        ForceConstants {
            offsets,
            springs,
            embedding: self.curvatures[0],
        }
    }

    /// D(k), for the wave whose phase grows by these angles along the primitive vectors.
    pub fn at(&self, wave: &Vec3) -> WaveMatrix {
        let size = 3 * self.count();
        let phases = [0, 1, 2].map(|axis| {
            let step = Complex::cis(wave[axis]);
            let first = Complex::cis(-wave[axis] * f64::from(self.reach));
            let powers = std::iter::successors(Some(first), |last| Some(last * step));
            Vec::from_iter(powers.take(2 * self.reach as usize + 1))
        });
        // The real and the imaginary part of each block, and of each atom's change of density.
        let mut blocks = vec![[Mat3::zeros(); 2]; self.count().pow(2)];
        let mut rates = vec![[Vec3::zeros(); 2]; self.count().pow(2)];
        for spring in &self.springs {
            let [x, y, z] =
                [0, 1, 2].map(|axis| phases[axis][(spring.offset[axis] + self.reach) as usize]);
            let phase = x * y * z;
            let own = spring.from * self.count() + spring.from;
            let other = spring.from * self.count() + spring.to;
            blocks[own][0] += spring.stiffness;
            blocks[other][0] -= phase.re * spring.stiffness;
            blocks[other][1] -= phase.im * spring.stiffness;
            rates[own][0] -= spring.density_rate;
            rates[other][0] += phase.re * spring.density_rate;
            rates[other][1] += phase.im * spring.density_rate;
        }
        let of_springs = |row: usize, column: usize| {
            let [real, imaginary] = &blocks[row / 3 * self.count() + column / 3];
            Complex::new(
                real[(row % 3, column % 3)],
                imaginary[(row % 3, column % 3)],
            )
        };
        let rate = |atom: usize, column: usize| {
            let [real, imaginary] = &rates[atom * self.count() + column / 3];
            Complex::new(real[column % 3], imaginary[column % 3])
        };
        let mut entries = vec![Complex::ZERO; size * size];
        for row in 0..size {
            for column in 0..=row {
                // Measured constants are Hermitian only to within their errors.
                let mut entry = 0.5 * (of_springs(row, column) + of_springs(column, row).conj());
                for (atom, curvature) in self.curvatures.iter().enumerate() {
                    entry += curvature * rate(atom, row).conj() * rate(atom, column);
                }
                entries[row * size + column] = entry;
                entries[column * size + row] = entry.conj();
            }
        }
        WaveMatrix { size, entries }
    }

    /// The lowest squared frequency on a grid of wave vectors, relative to that of unit springs
    /// along the primitive vectors. It covers the optical branches too.
    pub(crate) fn softest_phonon(&self) -> f64 {
        if self.count() == 1 {
            return softest_phonon(&self.between_cells());
        }
        let steps = STEPS as i32;
        let mut least = f64::INFINITY;
        // Opposite waves have the same frequencies.
        for index in 1..steps * steps * (steps / 2 + 1) {
            let point = grid_point([0; 3], steps, 1, index);
            let wave = Vec3::from(point.map(f64::from)) * (TAU / f64::from(steps));
            let springs: f64 = wave.iter().map(|angle| 2.0 * (1.0 - angle.cos())).sum();
            let matrix = self.at(&wave);
            // Few waves are softer than all before them, and this test is cheaper than eigenvalues.
            if !matrix.exceeds(least * springs) {
                least = least.min(matrix.least_eigenvalue() / springs);
            }
        }
        least
    }
}

impl WaveMatrix {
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
    fn exceeds(&self, bound: f64) -> bool {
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

    /// A chain with two atoms in a cell, whose springs alternate between 1 and 3.
    fn chain() -> BasisConstants {
        let spring = |from, to, step, stiffness| Spring {
            from,
            to,
            offset: [step, 0, 0],
            stiffness: Mat3::from_diagonal_element(stiffness),
            density_rate: Vec3::zeros(),
        };
        let springs = vec![
            spring(0, 1, 0, 1.0),
            spring(1, 0, 0, 1.0),
            spring(1, 0, 1, 3.0),
            spring(0, 1, -1, 3.0),
        ];
        BasisConstants::new(springs, vec![0.0; 2])
    }

    #[test]
    fn a_diatomic_chain_has_its_known_acoustic_branch() {
        for angle in [0.3, 1.7, 3.0] {
            let expected = 4.0 - (10.0 + 6.0 * f64::cos(angle)).sqrt();
            let matrix = chain().at(&Vec3::ith(0, angle));
            assert!((matrix.least_eigenvalue() - expected).abs() < 1e-12);
            assert!(matrix.exceeds(0.99 * expected) && !matrix.exceeds(1.01 * expected));
        }
    }

    #[test]
    fn the_inverse_of_a_dynamical_matrix_is_its_inverse() {
        let matrix = chain().at(&Vec3::ith(0, 0.9));
        let mut inverse = matrix.clone();
        assert!(inverse.invert());
        let dense = |it: &WaveMatrix| DMatrix::from_row_slice(6, 6, &it.entries);
        let misfit = dense(&matrix) * dense(&inverse) - DMatrix::identity(6, 6);
        assert!(misfit.norm() < 1e-12);
    }
}
