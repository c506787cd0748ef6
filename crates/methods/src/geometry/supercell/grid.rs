//! The sites of a periodic cube as a rectangular grid, and the lattice waves on it.

use std::f64::consts::TAU;
use std::sync::Arc;

use qcbench_lattice::{Cubic, Mat3, UnitCell, Vec3};
use qcbench_potentials::{ForceConstants, Phase};
use qcbench_solvers::fourier::{self, Complex64, Fft};
use qcbench_solvers::{parallel, vector};

use crate::exterior::symmetric_inverse;

/// The points are numbered with the first axis the fastest. Positions are in units of a.
pub(super) struct Grid {
    primitive_cell: UnitCell,
    /// The number of points along each axis.
    periods: [usize; 3],
    /// The forward Fourier transform along each axis.
    transforms: [Arc<dyn Fft<f64>>; 3],
}

impl Grid {
    /// A primitive cell along each of whose edges a cube repeats after n or 2n steps.
    pub(super) fn primitive_cell(lattice: Cubic) -> UnitCell {
        let edges = match lattice {
            Cubic::Bcc => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.5, 0.5, 0.5]],
            _ => [[1.0, 0.0, 0.0], [-0.5, 0.5, 0.0], [-0.5, 0.0, 0.5]],
        };
        UnitCell::new(Mat3::from(edges)).expect("primitive vectors are independent")
    }

    /// The grid of a cube with an edge of n cubic cells.
    pub(super) fn new(lattice: Cubic, n: usize) -> Self {
        let primitive_cell = Self::primitive_cell(lattice);
        let periods =
            [0, 1, 2].map(|axis| (n as f64 / primitive_cell.edges()[(axis, axis)]) as usize);
        let transforms = periods.map(|period| Arc::clone(&fourier::complex(period)[0]));
        Self {
            primitive_cell,
            periods,
            transforms,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.periods.iter().product()
    }

    /// The steps along each axis to a site, within one period.
    fn steps(&self, position: Vec3) -> [usize; 3] {
        let steps = self.primitive_cell.fractional(position);
        [0, 1, 2]
            .map(|axis| (steps[axis].round() as i32).rem_euclid(self.periods[axis] as i32) as usize)
    }

    /// The point of a site, or of its periodic image.
    pub(super) fn point(&self, position: Vec3) -> usize {
        let [a, b, c] = self.steps(position);
        a + self.periods[0] * (b + self.periods[1] * c)
    }

    /// One of the sites of a point.
    pub(super) fn position(&self, point: usize) -> Vec3 {
        let [first, second, _] = self.periods;
        let steps = [
            point % first,
            point / first % second,
            point / (first * second),
        ];
        self.primitive_cell * Vec3::from(steps.map(|step| step as f64))
    }

    /// Σ |u(x + `offset`) − u(x)|² over all points.
    pub(super) fn squared_differences(&self, u: &[Vec3], offset: Vec3) -> f64 {
        let [along_row, across_rows, across_planes] = self.steps(offset);
        let [length, rows, planes] = self.periods;
        let of_row = |(index, own): (usize, &[Vec3])| {
            let row = (index + across_rows) % rows;
            let plane = (index / rows + across_planes) % planes;
            let other = &u[length * (row + rows * plane)..][..length];
            let shifted = other[along_row..].iter().chain(&other[..along_row]);
            shifted
                .zip(own)
                .map(|(there, here)| (there - here).norm_squared())
                .sum::<f64>()
        };
        u.chunks(length).enumerate().map(of_row).sum()
    }

    /// The dynamical matrix D(k) of each wave, from force constants on the axes of the grid's
    /// [`primitive_cell`](Self::primitive_cell).
    pub(super) fn stiffnesses(&self, constants: &ForceConstants<3>) -> Vec<Mat3> {
        // For each wave number along an axis, the phases of all the steps that a bond may take
        // along it.
        let [first, second, third] = self.periods.map(|period| {
            let multiples = |wave| {
                Phase::multiples(TAU * wave as f64 / period as f64).take(constants.reach() + 1)
            };
            Vec::from_iter((0..period).map(|wave| Vec::from_iter(multiples(wave))))
        });
        vector::concat(parallel::map(&third, |c| {
            let mut plane = Vec::with_capacity(first.len() * second.len());
            for b in &second {
                let line =
                    constants.along(0, |x| Phase::times(b, x[1]).plus(Phase::times(c, x[2])));
                plane.extend(first.iter().map(|a| line.at(a)));
            }
            plane
        }))
    }

    /// The inverses of dynamical matrices. The first wave is a translation, which has no stiffness
    /// and gets the compliance `translation`.
    pub(super) fn compliances(mut stiffnesses: Vec<Mat3>, translation: f64) -> Vec<Mat3> {
        for matrix in &mut stiffnesses {
            *matrix = symmetric_inverse(matrix, 1.0);
        }
        stiffnesses[0] = Mat3::from_diagonal_element(translation);
        stiffnesses
    }

    /// The Hartley transform: the real part of the Fourier transform less its imaginary part. It is
    /// its own inverse, and like the Fourier transform it makes the even force constants diagonal.
    fn hartley_transform(&self, field: &[Vec3]) -> Vec<Vec3> {
        let components = parallel::map(0..3, |axis| {
            let mut values = Vec::from_iter(field.iter().map(|value| Complex64::from(value[axis])));
            let mut transposed = values.clone();
            // Each pass transforms the fastest axis, and makes it the slowest.
            for (transform, period) in self.transforms.iter().zip(self.periods) {
                transform.process(&mut values);
                for (place, column) in transposed.chunks_mut(field.len() / period).enumerate() {
                    for (entry, line) in column.iter_mut().zip(values.chunks_exact(period)) {
                        *entry = line[place];
                    }
                }
                std::mem::swap(&mut values, &mut transposed);
            }
            values
        });
        let scale = (field.len() as f64).sqrt().recip();
        let at = |point: usize| {
            [0, 1, 2].map(|axis| scale * (components[axis][point].re - components[axis][point].im))
        };
        vector::from_fn(field.len(), |point| at(point).into())
    }

    /// A field on all points, with each of its waves multiplied by that wave's matrix.
    pub(super) fn convolve(&self, matrices: &[Mat3], field: &[Vec3]) -> Vec<Vec3> {
        let mut waves = self.hartley_transform(field);
        vector::update(&mut waves, matrices, |wave, matrix| *wave = matrix * *wave);
        self.hartley_transform(&waves)
    }

    /// The field that has these values, each after the position of its site, and is zero elsewhere.
    /// Values on the same point add up.
    pub(super) fn spread(&self, values: &[(Vec3, Vec3)]) -> Vec<Vec3> {
        let mut field = vector::zeros(self.len());
        for &(position, value) in values {
            field[self.point(position)] += value;
        }
        field
    }
}
