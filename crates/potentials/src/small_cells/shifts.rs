//! How a strain shifts the sublattices against each other.
//!
//! Under the deformation gradient F, the atom of a site x lies at F·(x + ξ), where the shift ξ of
//! its sublattice is a quadratic polynomial of the Green strain. The shifts have a mean of zero.

use nalgebra::{DMatrix, DVector, Matrix3x6, Matrix6};
use qcbench_lattice::{Mat3, Vec3};

use super::polynomial::{from_listed, green_strain, listed_strain, strain_map};
use super::specimen::Specimen;
use crate::{Arrangement, CalculatorError};

/// The shifts of a crystal's sublattices, in Å.
#[derive(Clone, Debug)]
pub struct Shifts {
    /// For each sublattice, the derivative of its shift in the strain, in Voigt's notation.
    pub(super) first: Vec<Matrix3x6<f64>>,
    /// The second derivative of each of its components.
    pub(super) second: Vec<[Matrix6<f64>; 3]>,
    /// The second derivative of a primitive cell's energy in the shifts, in eV/Å².
    stiffness: DMatrix<f64>,
}

/// The inverse of a stiffness between sublattices, for forces without a resultant. `None` if an
/// optical mode is unstable.
pub(crate) fn without_translations(stiffness: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    Some(anchored(stiffness).cholesky()?.inverse())
}

/// A stiffness between sublattices, with a spring on their mean.
fn anchored(stiffness: &DMatrix<f64>) -> DMatrix<f64> {
    let size = stiffness.nrows();
    let spring = 1.0 + stiffness.amax();
    stiffness
        + DMatrix::from_fn(size, size, |row, column| {
            spring * f64::from(row % 3 == column % 3)
        })
}

pub(super) fn flattened(vectors: &[Vec3]) -> DVector<f64> {
    DVector::from_iterator(3 * vectors.len(), vectors.iter().flatten().copied())
}

pub(super) fn grouped(entries: &DVector<f64>) -> Vec<Vec3> {
    entries
        .as_slice()
        .chunks(3)
        .map(Vec3::from_column_slice)
        .collect()
}

impl Shifts {
    /// No shifts, for a crystal whose sublattices have this stiffness against each other.
    fn none(stiffness: DMatrix<f64>) -> Self {
        let count = stiffness.nrows() / 3;
        Self {
            first: vec![Matrix3x6::zeros(); count],
            second: vec![[Matrix6::zeros(); 3]; count],
            stiffness,
        }
    }

    /// Those of a crystal with one atom in each cell.
    pub(crate) fn of_one_atom() -> Self {
        Self::none(DMatrix::zeros(3, 3))
    }

    /// Measures the stiffness, and leaves the shifts zero.
    pub(super) fn with_stiffness_of(
        specimen: &Specimen,
        crystal: &Arrangement,
    ) -> Result<Self, CalculatorError> {
        let size = 3 * crystal.count();
        let step = specimen.probing_move();
        let mut stiffness = DMatrix::zeros(size, size);
        for column in 3..size {
            let forces_at = |step: f64| {
                let mut moved = crystal.clone();
                moved.shifts[column / 3][column % 3] += step;
                Ok::<_, CalculatorError>(flattened(&specimen.read(&moved)?.forces))
            };
            let slope = (forces_at(-step)? - forces_at(step)?) / (2.0 * step);
            stiffness.set_column(column, &slope);
            // To move the first sublattice is to move all others the opposite way.
            let of_first = stiffness.column(column % 3) - slope;
            stiffness.set_column(column % 3, &of_first);
        }
        Ok(Self::none(stiffness.symmetric_part()))
    }

    /// The stiffness of a primitive cell between two sublattices, in eV/Å².
    pub fn stiffness(&self, first: usize, second: usize) -> Mat3 {
        self.stiffness
            .fixed_view::<3, 3>(3 * first, 3 * second)
            .into()
    }

    pub(super) fn compliance(&self) -> Option<DMatrix<f64>> {
        without_translations(&self.stiffness)
    }

    /// The stiffness of the softest optical mode at the zone's centre, in eV/Å².
    pub(crate) fn softest_mode(&self) -> f64 {
        if self.first.len() == 1 {
            return f64::INFINITY;
        } else if !self.stiffness.sum().is_finite() {
            return f64::NEG_INFINITY;
        }
        anchored(&self.stiffness).symmetric_eigenvalues().min()
    }

    /// The number of sublattices.
    pub fn count(&self) -> usize {
        self.first.len()
    }

    /// A sublattice's shift, to the first order in a displacement gradient.
    #[inline]
    pub fn linear(&self, sublattice: usize, gradient: &Mat3) -> Vec3 {
        self.first[sublattice] * listed_strain(&gradient.symmetric_part())
    }

    /// The transpose of [`linear`](Self::linear): the derivative in the strain of an energy whose
    /// gradient in a sublattice's shift is this.
    #[inline]
    pub fn virial(&self, sublattice: usize, gradient: &Vec3) -> Mat3 {
        from_listed(&self.first[sublattice].tr_mul(gradient))
    }

    /// How far the atoms of a sublattice lie from where a displacement gradient alone puts them.
    pub fn under(&self, sublattice: usize, gradient: &Mat3) -> Vec3 {
        let strain = listed_strain(&green_strain(gradient));
        let quadratic = self.second[sublattice].map(|second| 0.5 * strain.dot(&(second * strain)));
        (Mat3::identity() + gradient) * (self.first[sublattice] * strain + Vec3::from(quadratic))
    }

    /// Those of the crystal after a rotation.
    pub(super) fn rotated(&self, rotation: &Mat3) -> Self {
        let map = strain_map(rotation);
        let turn_second = |second: &[Matrix6<f64>; 3]| {
            std::array::from_fn(|row| {
                let mixed: Matrix6<f64> = (0..3)
                    .map(|axis| rotation[(row, axis)] * second[axis])
                    .sum();
                map.transpose() * mixed * map
            })
        };
        let mut stiffness = self.stiffness.clone();
        for row in 0..self.first.len() {
            for column in 0..self.first.len() {
                let block = rotation * self.stiffness(row, column) * rotation.transpose();
                stiffness
                    .fixed_view_mut::<3, 3>(3 * row, 3 * column)
                    .copy_from(&block);
            }
        }
        Self {
            first: self
                .first
                .iter()
                .map(|first| rotation * first * map)
                .collect(),
            second: self.second.iter().map(turn_second).collect(),
            stiffness,
        }
    }
}
