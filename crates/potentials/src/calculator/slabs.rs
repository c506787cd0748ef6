//! What thin slabs show, with one atom in each lattice plane: the phonons along the axes of
//! symmetry, how deep a free surface is felt, and the energy of a stacking fault.

use std::f64::consts::TAU;

use qcbench_lattice::{Cubic, Mat3, Vec3};

use super::CalculatorError;
use super::specimen::{Cell, Specimen};

/// The planes of a slab for phonons. Its waves include all points of symmetry on their line.
const WAVE_PLANES: u32 = 12;
/// The planes of a slab with a stacking fault. They repeat as ABCAB…, with one C left out.
const FAULT_PLANES: u32 = 14;
/// The planes of a slab with free surfaces, and the vacuum between these in Å.
const SURFACE_PLANES: u32 = 36;
const VACUUM: f64 = 25.0;

/// The normal of a stack of lattice planes.
#[derive(Clone, Copy)]
enum Normal {
    Edge,
    FaceDiagonal,
    BodyDiagonal,
}

impl Normal {
    /// Primitive vectors in units of a, as columns: two in the plane, and one that leads to the
    /// next plane.
    fn basis(self, lattice: Cubic) -> Mat3 {
        let doubled = match (lattice, self) {
            (Cubic::Bcc, Self::Edge) => [[0.0, 2.0, 0.0], [0.0, 0.0, 2.0], [1.0, 1.0, 1.0]],
            (Cubic::Bcc, Self::FaceDiagonal) => {
                [[1.0, -1.0, 1.0], [1.0, -1.0, -1.0], [2.0, 0.0, 0.0]]
            }
            (Cubic::Bcc, Self::BodyDiagonal) => {
                [[2.0, -2.0, 0.0], [0.0, 2.0, -2.0], [1.0, 1.0, -1.0]]
            }
            (_, Self::Edge) => [[0.0, 1.0, -1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 0.0]],
            (_, Self::FaceDiagonal) => [[0.0, 0.0, 2.0], [1.0, -1.0, 0.0], [1.0, 0.0, 1.0]],
            (_, Self::BodyDiagonal) => [[1.0, -1.0, 0.0], [0.0, 1.0, -1.0], [1.0, 1.0, 0.0]],
        };
        0.5 * Mat3::from(doubled)
    }
}

/// A stack of planes of the crystal whose cubic cell has these edges, turned so that its normal is
/// z. Its third edge runs along the unloaded crystal's normal, so it is perfect only with a whole
/// number of the stacking's periods.
fn slab(lattice: Cubic, edges: &Mat3, normal: Normal, planes: u32) -> Cell {
    let basis = normal.basis(lattice);
    let [first, second, step] = [0, 1, 2].map(|index| Vec3::from(basis.column(index)));
    let unit = first.cross(&second).normalize();
    let own = Mat3::from_columns(&[first, second, f64::from(planes) * step.dot(&unit) * unit]);
    let fractions = own.lu().solve(&step).expect("the edges span a volume");
    let turned = (edges * own).qr().r();
    let position = |plane: u32| {
        turned
            * (f64::from(plane) * fractions)
                .add_scalar(0.01)
                .map(|x| x.rem_euclid(1.0))
    };
    Cell {
        edges: turned,
        positions: (0..planes).map(position).collect(),
    }
}

/// The least stiffness of a phonon along the three axes of symmetry, relative to that of unit
/// springs between planes.
pub(super) fn softest_phonon(specimen: &Specimen, edges: &Mat3) -> Result<f64, CalculatorError> {
    let mut least = f64::INFINITY;
    for normal in [Normal::Edge, Normal::FaceDiagonal, Normal::BodyDiagonal] {
        let cell = slab(specimen.lattice, edges, normal, WAVE_PLANES);
        let mut stiffnesses = vec![Mat3::zeros(); cell.positions.len()];
        for axis in 0..3 {
            let forces = specimen.response_to_move(&cell, axis)?;
            for (stiffness, force) in stiffnesses.iter_mut().zip(forces) {
                stiffness.set_column(axis, &force);
            }
        }
        for wave in 1..=WAVE_PLANES / 2 {
            let spring =
                |plane: u32| 1.0 - (TAU * f64::from(wave * plane) / f64::from(WAVE_PLANES)).cos();
            let matrix: Mat3 = (0..)
                .zip(&stiffnesses)
                .map(|(plane, stiffness)| spring(plane) * stiffness)
                .sum();
            least = least
                .min(matrix.symmetric_part().symmetric_eigenvalues().min() / (2.0 * spring(1)));
        }
    }
    Ok(least)
}

/// The force that an unrelaxed free surface exerts on the atoms beneath it.
#[derive(Clone, Debug)]
pub struct SurfaceForces {
    /// The distance between two planes, in Å.
    spacing: f64,
    /// For each plane from the outermost on, the largest force on it or on a deeper one, in eV/Å.
    forces: Vec<f64>,
}

impl SurfaceForces {
    /// Those on a surface across the close-packed rows, along which forces reach furthest.
    pub(super) fn measure(specimen: &Specimen, edges: &Mat3) -> Result<Self, CalculatorError> {
        let normal = if specimen.lattice == Cubic::Bcc {
            Normal::BodyDiagonal
        } else {
            Normal::FaceDiagonal
        };
        let mut cell = slab(specimen.lattice, edges, normal, SURFACE_PLANES);
        let spacing = cell.edges.m33 / f64::from(SURFACE_PLANES);
        cell.edges.m33 += VACUUM;
        let negligible = 2.0 * specimen.noise.largest_force_error() + 1e-9;
        let half = &specimen.forces(&cell)?[..SURFACE_PLANES as usize / 2];
        let deeper = |plane: usize| half[plane..].iter().map(Vec3::norm).fold(0.0, f64::max);
        let forces = (0..half.len())
            .map(deeper)
            .take_while(|&force| force > negligible)
            .collect();
        Ok(Self { spacing, forces })
    }

    /// The force in eV/Å on an atom that lies this many Å from the nearest missing one.
    pub fn at(&self, distance: f64) -> f64 {
        let plane = (distance / self.spacing).max(1.0) as usize - 1;
        self.forces.get(plane).copied().unwrap_or(0.0)
    }

    /// The distance in Å from which on no force stands out of the noise.
    pub fn reach(&self) -> f64 {
        self.spacing * (self.forces.len() + 1) as f64
    }
}

/// The energy per area of the intrinsic stacking fault of an fcc crystal, in eV/Å², with the two
/// planes at the fault at their best distance.
pub(super) fn stacking_fault_energy(
    specimen: &Specimen,
    constant: f64,
    site_energy: f64,
) -> Result<f64, CalculatorError> {
    /// The change of that distance in a finite difference, in Å.
    const OPENING: f64 = 0.02;
    let faulted = slab(
        Cubic::Fcc,
        &Mat3::from_diagonal_element(constant),
        Normal::BodyDiagonal,
        FAULT_PLANES,
    );
    let excess = |opening: f64| {
        let mut cell = faulted.clone();
        cell.edges.m33 += opening;
        let energy = specimen.energy(&cell)? - cell.atom_count() * site_energy;
        Ok(energy / (cell.edges.m11 * cell.edges.m22))
    };
    let less = excess(-OPENING)?;
    let middle = excess(0.0)?;
    let more = excess(OPENING)?;
    let curvature = more + less - 2.0 * middle;
    Ok(if curvature > 0.0 {
        middle - (more - less).powi(2) / (8.0 * curvature)
    } else {
        less.min(more)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slab_is_a_right_handed_piece_of_the_perfect_crystal() {
        for lattice in [Cubic::Bcc, Cubic::Fcc] {
            for normal in [Normal::Edge, Normal::FaceDiagonal, Normal::BodyDiagonal] {
                assert!((normal.basis(lattice).determinant() - lattice.volume()).abs() < 1e-12);
                let cell = slab(lattice, &Mat3::identity(), normal, WAVE_PLANES);
                assert!((cell.volume() / cell.atom_count() - lattice.volume()).abs() < 1e-12);
                let crystal = cell.repeated([5, 5, 3]);
                let middle = cell.positions[0] + cell.edges * Vec3::new(2.0, 2.0, 1.0);
                let is_neighbour =
                    |y: &&Vec3| ((*y - middle).norm() - lattice.nearest()).abs() < 1e-9;
                let expected = if lattice == Cubic::Bcc { 8 } else { 12 };
                assert_eq!(
                    crystal.positions.iter().filter(is_neighbour).count(),
                    expected
                );
            }
        }
    }
}
