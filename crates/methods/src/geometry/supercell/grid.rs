//! The primitive cells of a periodic cell as a rectangular grid, and the lattice waves on it.

use std::f64::consts::TAU;
use std::sync::Arc;

use qcbench_lattice::{Frame, Mat3, Structure, UnitCell, Vec3};
use qcbench_potentials::{BasisConstants, ForceConstants, Phase, WaveMatrix};
use qcbench_solvers::fourier::{self, Complex64, Fft};
use qcbench_solvers::{parallel, vector};

use crate::exterior::symmetric_inverse;

/// Each site of the periodic cell is a *point*. The points are numbered sublattice by sublattice,
/// and within one with the first axis the fastest. Positions are in units of a, from the frame's
/// origin.
pub(super) struct Grid {
    /// A primitive cell along each of whose edges the periodic cell repeats by itself.
    primitive_cell: UnitCell,
    /// The structure's primitive vectors, in steps of the grid.
    to_grid: Mat3,
    /// The position of each sublattice's first point.
    firsts: Vec<Vec3>,
    /// The number of cells along each axis.
    periods: [usize; 3],
    /// The forward Fourier transform along each axis.
    transforms: [Arc<dyn Fft<f64>>; 3],
}

/// A Hermitian matrix for each wave of a grid, as blocks between its sublattices, row by row.
#[derive(Clone)]
pub(super) struct Waves {
    /// The real parts.
    even: Vec<Mat3>,
    /// The imaginary parts. With one sublattice there are none.
    odd: Vec<Mat3>,
}

impl Grid {
    /// The grid of so many conventional cells along each edge, around a defect in this frame.
    pub(super) fn new(structure: &Structure, frame: &Frame, repeats: [u32; 3]) -> Self {
        let own = structure.primitive_cell();
        let (primitive_cell, periods) = structure.periodic_axes(repeats);
        let sublattices = structure.sublattices();
        let at_origin = sublattices[usize::from(frame.basis()[0].sublattice)].position;
        Self {
            to_grid: (primitive_cell.inverse() * own.edges()).map(f64::round),
            primitive_cell,
            firsts: sublattices
                .iter()
                .map(|it| it.position - at_origin)
                .collect(),
            periods,
            transforms: periods.map(|period| Arc::clone(&fourier::complex(period)[0])),
        }
    }

    /// The number of primitive cells.
    pub(super) fn cells(&self) -> usize {
        self.periods.iter().product()
    }

    /// The number of points.
    pub(super) fn len(&self) -> usize {
        self.firsts.len() * self.cells()
    }

    /// The steps along each axis of a lattice vector, within one period.
    fn steps(&self, translation: Vec3) -> [usize; 3] {
        let steps = self.primitive_cell.fractional(translation);
        [0, 1, 2]
            .map(|axis| (steps[axis].round() as i32).rem_euclid(self.periods[axis] as i32) as usize)
    }

    /// The cell that a lattice vector leads to.
    pub(super) fn cell(&self, translation: Vec3) -> usize {
        let [a, b, c] = self.steps(translation);
        a + self.periods[0] * (b + self.periods[1] * c)
    }

    fn steps_of_cell(&self, cell: usize) -> [usize; 3] {
        let [first, second, _] = self.periods;
        [cell % first, cell / first % second, cell / (first * second)]
    }

    /// One of the lattice vectors that lead to a cell.
    pub(super) fn translation(&self, cell: usize) -> Vec3 {
        self.primitive_cell * Vec3::from(self.steps_of_cell(cell).map(|step| step as f64))
    }

    /// The point of a site, or of its periodic image.
    pub(super) fn point(&self, position: Vec3) -> usize {
        let is_on = |first: &Vec3| self.primitive_cell.remainder(position - first).amax() < 1e-3;
        let others = &self.firsts[1..];
        let sublattice = others.iter().position(is_on).map_or(0, |index| index + 1);
        sublattice * self.cells() + self.cell(position - self.firsts[sublattice])
    }

    /// One of the sites of a point.
    pub(super) fn position(&self, point: usize) -> Vec3 {
        self.firsts[point / self.cells()] + self.translation(point % self.cells())
    }

    /// Σ |u(x + `offset`) − u(x)|² over all cells, for a field with one value in each.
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

    /// The dynamical matrix D(k) of each wave.
    pub(super) fn stiffnesses(&self, constants: &BasisConstants) -> Waves {
        if constants.count() == 1 {
            return self.real_stiffnesses(&constants.between_cells().on_other_grid(&self.to_grid));
        }
        let constants = constants.on_other_grid(&self.to_grid);
        let angle = |axis: usize, step: usize| TAU * step as f64 / self.periods[axis] as f64;
        self.map_waves(&|first| {
            let [_, b, c] = self.steps_of_cell(first);
            let line = constants.line([angle(1, b), angle(2, c)]);
            Vec::from_iter((0..self.periods[0]).map(|a| line.at(angle(0, a))))
        })
    }

    /// The wave that runs the other way.
    fn opposite(&self, wave: usize) -> usize {
        let steps = self.steps_of_cell(wave);
        let [a, b, c] =
            [0, 1, 2].map(|axis| (self.periods[axis] - steps[axis]) % self.periods[axis]);
        a + self.periods[0] * (b + self.periods[1] * c)
    }

    /// `row_from` gives the matrices of a row of waves, from its first. Opposite waves have
    /// conjugate matrices, so it is asked for half of the rows.
    fn map_waves(&self, row_from: &(dyn Fn(usize) -> Vec<WaveMatrix> + Sync)) -> Waves {
        /// The rows whose matrices are kept at a time.
        const BATCH: usize = 64;
        let count = self.firsts.len();
        let blocks = count * count;
        let mut even = vec![Mat3::zeros(); self.cells() * blocks];
        let mut odd = even.clone();
        let mut firsts = Vec::from_iter((0..self.cells()).step_by(self.periods[0]));
        firsts.retain(|&first| first <= self.opposite(first));
        for firsts in firsts.chunks(BATCH) {
            let rows = parallel::map(firsts, |&first| row_from(first));
            let waves = firsts
                .iter()
                .zip(rows)
                .flat_map(|(&first, row)| (first..).zip(row));
            for (wave, matrix) in waves {
                let opposite = self.opposite(wave);
                for block in 0..blocks {
                    let [real, imaginary] = matrix.block(block / count, block % count);
                    for (wave, sign) in [(opposite, -1.0), (wave, 1.0)] {
                        even[wave * blocks + block] = real;
                        odd[wave * blocks + block] = sign * imaginary;
                    }
                }
            }
        }
        Waves { even, odd }
    }

    /// D(k) of a lattice with one atom in each cell, from force constants on the grid's axes.
    fn real_stiffnesses(&self, constants: &ForceConstants<3>) -> Waves {
        // For each wave number along an axis, the phases of all the steps that a bond may take
        // along it.
        let [first, second, third] = self.periods.map(|period| {
            let multiples = |wave| {
                Phase::multiples(TAU * wave as f64 / period as f64).take(constants.reach() + 1)
            };
            Vec::from_iter((0..period).map(|wave| Vec::from_iter(multiples(wave))))
        });
        let even = vector::concat(parallel::map(&third, |c| {
            let mut plane = Vec::with_capacity(first.len() * second.len());
            for b in &second {
                let line =
                    constants.along(0, |x| Phase::times(b, x[1]).plus(Phase::times(c, x[2])));
                plane.extend(first.iter().map(|a| line.at(a)));
            }
            plane
        }));
        Waves {
            even,
            odd: Vec::new(),
        }
    }

    /// The inverses of dynamical matrices. The first wave includes the translations, which have no
    /// stiffness and get that of the `anchor`.
    pub(super) fn compliances(&self, mut stiffnesses: Waves, anchor: f64) -> Waves {
        let count = self.firsts.len();
        if count == 1 {
            for matrix in &mut stiffnesses.even {
                *matrix = symmetric_inverse(matrix, 1.0);
            }
            stiffnesses.even[0] = Mat3::from_diagonal_element(1.0 / anchor);
            return stiffnesses;
        }
        let inverse = |wave: usize| {
            let blocks = wave * count * count..(wave + 1) * count * count;
            let mut matrix = WaveMatrix::from_blocks(
                &stiffnesses.even[blocks.clone()],
                &stiffnesses.odd[blocks],
            );
            if wave == 0 {
                matrix.anchor(anchor);
            }
            matrix.invert();
            matrix
        };
        self.map_waves(&|first| (first..first + self.periods[0]).map(inverse).collect())
    }

    /// The Hartley transform of each sublattice: the real part of the Fourier transform less its
    /// imaginary part. It is its own inverse, and like the Fourier transform it makes even force
    /// constants diagonal.
    fn hartley_transform(&self, field: &[Vec3]) -> Vec<Vec3> {
        let cells = self.cells();
        let components = parallel::map(0..3, |axis| {
            let mut values = Vec::from_iter(field.iter().map(|value| Complex64::from(value[axis])));
            let mut transposed = values.clone();
            // Each pass transforms the fastest axis, and makes it the slowest.
            for (transform, period) in self.transforms.iter().zip(self.periods) {
                transform.process(&mut values);
                for (from, to) in values.chunks(cells).zip(transposed.chunks_mut(cells)) {
                    for (place, column) in to.chunks_mut(cells / period).enumerate() {
                        for (entry, line) in column.iter_mut().zip(from.chunks_exact(period)) {
                            *entry = line[place];
                        }
                    }
                }
                std::mem::swap(&mut values, &mut transposed);
            }
            values
        });
        let scale = (cells as f64).sqrt().recip();
        let at = |point: usize| {
            [0, 1, 2].map(|axis| scale * (components[axis][point].re - components[axis][point].im))
        };
        vector::from_fn(field.len(), |point| at(point).into())
    }

    /// A field on all points, with each of its waves multiplied by that wave's matrix.
    pub(super) fn convolve(&self, matrices: &Waves, field: &[Vec3]) -> Vec<Vec3> {
        let mut waves = self.hartley_transform(field);
        if matrices.odd.is_empty() {
            vector::update(&mut waves, &matrices.even, |wave, matrix| {
                *wave = matrix * *wave
            });
            return self.hartley_transform(&waves);
        }
        // The imaginary part of a matrix acts on the opposite wave.
        let cells = self.cells();
        let count = self.firsts.len();
        let products = vector::from_fn(waves.len(), |point| {
            let wave = point % cells;
            let opposite = self.opposite(wave);
            let row = (wave * count + point / cells) * count;
            let term = |other: usize| {
                matrices.even[row + other] * waves[other * cells + wave]
                    - matrices.odd[row + other] * waves[other * cells + opposite]
            };
            (0..count).map(term).sum::<Vec3>()
        });
        self.hartley_transform(&products)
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

    /// The mean of a field over the atoms of each of the frame's primitive cells.
    pub(super) fn cell_means(&self, frame: &Frame, u: &[Vec3]) -> Vec<Vec3> {
        let basis = frame.basis();
        if basis.len() == 1 {
            return u.to_vec();
        }
        let value = |origin: Vec3, slot: usize| u[self.point(origin + basis[slot].offset)];
        let mut means = vector::from_fn(self.cells(), |cell| {
            let sum: Vec3 = (0..basis.len())
                .map(|slot| value(self.translation(cell), slot))
                .sum();
            sum / basis.len() as f64
        });
        for (site, _) in frame.vacancies().map(|position| frame.locate(position)) {
            let origin = frame.position(site);
            let present = Vec::from_iter(
                (0..basis.len()).filter(|&slot| frame.species_of(site, slot).is_some()),
            );
            let sum: Vec3 = present.iter().map(|&slot| value(origin, slot)).sum();
            means[self.cell(origin)] = sum / present.len().max(1) as f64;
        }
        means
    }
}
