//! The force constants of a crystal with any number of atoms in its primitive cell.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use nalgebra::Complex;
use qcbench_lattice::{Mat3, Vec3};

use super::phonons::STEPS;
use super::{ForceConstants, WaveMatrix, softest_phonon};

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

/// The waves on a line of wave vectors. The bonds are summed across it once, for all of them.
pub struct BasisLine<'a> {
    constants: &'a BasisConstants,
    /// The index of a block of D(k), that of a step along the line, and the sum of those bonds.
    terms: Vec<(usize, usize, Coupling)>,
}

/// The real and the imaginary part of a block of D(k), and of its first atom's change of density.
#[derive(Clone, Copy, Default)]
struct Coupling {
    stiffness: [Mat3; 2],
    density_rate: [Vec3; 2],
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

    /// The same crystal with other primitive vectors. `steps` turns the offsets into those along
    /// them.
    pub fn on_other_grid(&self, steps: &Mat3) -> Self {
        let turned = |spring: &Spring| {
            let offset = steps * Vec3::from(spring.offset.map(f64::from));
            Spring {
                offset: offset.map(|step| step.round() as i32).into(),
                ..*spring
            }
        };
        Self::new(
            self.springs.iter().map(turned).collect(),
            self.curvatures.clone(),
        )
    }

    /// exp(i·j·angle) for each number of steps j that a bond may take, from the least.
    fn phases(&self, angle: f64) -> Vec<Complex<f64>> {
        let step = Complex::cis(angle);
        let first = Complex::cis(-angle * f64::from(self.reach));
        let powers = std::iter::successors(Some(first), |last| Some(last * step));
        Vec::from_iter(powers.take(2 * self.reach as usize + 1))
    }

    /// D(k), for the wave whose phase grows by these angles along the primitive vectors.
    pub fn at(&self, wave: &Vec3) -> WaveMatrix {
        self.line([wave.y, wave.z]).at(wave.x)
    }

    /// The waves whose phase grows by these angles along the second and third primitive vector.
    pub fn line(&self, angles: [f64; 2]) -> BasisLine<'_> {
        let [second, third] = angles.map(|angle| self.phases(angle));
        let count = self.count();
        let width = 2 * self.reach as usize + 1;
        let mut sums = vec![None::<Coupling>; count * count * width];
        for spring in &self.springs {
            let [x, y, z] = spring.offset.map(|step| (step + self.reach) as usize);
            // A bond also acts on the atom at its own end, with the opposite sign.
            let ends = [
                (spring.to, x, -second[y] * third[z]),
                (spring.from, self.reach as usize, Complex::ONE),
            ];
            for (to, x, phase) in ends {
                let sum = sums[(spring.from * count + to) * width + x].get_or_insert_default();
                for (part, factor) in [phase.re, phase.im].into_iter().enumerate() {
                    sum.stiffness[part] += factor * spring.stiffness;
                    sum.density_rate[part] -= factor * spring.density_rate;
                }
            }
        }
        let term = |(index, sum): (usize, Option<_>)| Some((index / width, index % width, sum?));
        BasisLine {
            constants: self,
            terms: sums.into_iter().enumerate().filter_map(term).collect(),
        }
    }

    /// The lowest squared frequency on a grid of wave vectors, relative to that of unit springs
    /// along the primitive vectors. It covers the optical branches too.
    pub(crate) fn softest_phonon(&self) -> f64 {
        if self.count() == 1 {
            return softest_phonon(&self.between_cells());
        }
        let angle = |step: usize| TAU * step as f64 / STEPS as f64;
        let mut least = f64::INFINITY;
        // Opposite waves have the same frequencies.
        for row in 0..STEPS * (STEPS / 2 + 1) {
            let across = [angle(row % STEPS), angle(row / STEPS)];
            let line = self.line(across);
            for along in (usize::from(row == 0)..STEPS).map(angle) {
                let angles = [along, across[0], across[1]];
                let springs: f64 = angles.iter().map(|angle| 2.0 * (1.0 - angle.cos())).sum();
                let matrix = line.at(along);
                // Few waves are softer than all before, and this test is cheaper than eigenvalues.
                if !matrix.exceeds(least * springs) {
                    least = least.min(matrix.least_eigenvalue() / springs);
                }
            }
        }
        least
    }
}

impl BasisLine<'_> {
    /// D(k), for the wave whose phase grows by this angle along the first primitive vector.
    pub fn at(&self, angle: f64) -> WaveMatrix {
        let count = self.constants.count();
        let phases = self.constants.phases(angle);
        let mut blocks = vec![Coupling::default(); count * count];
        for (block, step, term) in &self.terms {
            let Complex { re, im } = phases[*step];
            let sum = &mut blocks[*block];
            sum.stiffness[0] += re * term.stiffness[0] - im * term.stiffness[1];
            sum.stiffness[1] += re * term.stiffness[1] + im * term.stiffness[0];
            sum.density_rate[0] += re * term.density_rate[0] - im * term.density_rate[1];
            sum.density_rate[1] += re * term.density_rate[1] + im * term.density_rate[0];
        }
        let of_springs = |row: usize, column: usize| {
            let [real, imaginary] = &blocks[row / 3 * count + column / 3].stiffness;
            let place = (row % 3, column % 3);
            Complex::new(real[place], imaginary[place])
        };
        let rate = |atom: usize, column: usize| {
            let [real, imaginary] = &blocks[atom * count + column / 3].density_rate;
            Complex::new(real[column % 3], imaginary[column % 3])
        };
        WaveMatrix::hermitian(3 * count, |row, column| {
            // Measured constants are Hermitian only to within their errors.
            let mut entry = 0.5 * (of_springs(row, column) + of_springs(column, row).conj());
            for (atom, curvature) in self.constants.curvatures.iter().enumerate() {
                entry += curvature * rate(atom, row).conj() * rate(atom, column);
            }
            entry
        })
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
    fn a_wave_has_the_same_matrix_along_other_primitive_vectors() {
        let steps = Mat3::new(0.0, 1.0, 0.0, 2.0, 0.0, 1.0, 1.0, 0.0, 1.0);
        let wave = Vec3::new(0.4, -1.1, 0.7);
        let turned = chain().on_other_grid(&steps).at(&wave).block(0, 1);
        let own = chain().at(&steps.tr_mul(&wave)).block(0, 1);
        assert!(own[1].norm() > 1.0);
        assert!((turned[0] - own[0]).norm() + (turned[1] - own[1]).norm() < 1e-12);
    }
}
