//! The convolution u = G·f by FFT, on a grid that is padded so that periodic images do not
//! interfere.

use std::sync::Arc;

use qcbench_solvers::fourier::{self, Complex64, ComplexToReal, Fft, RealToComplex};
use qcbench_solvers::{Vector, parallel, vector};

use super::boxes::{box_index, box_points};
use super::green::Green;
use super::symmetric::{lower_triangle, triangle_index};

/// The number of sites at which one parallel task evaluates G.
const SITES_PER_TASK: usize = 512;

/// The direction of a complex FFT. Its value is its index among the pair that [`fourier::complex`]
/// gives.
#[derive(Clone, Copy)]
enum Direction {
    Forward = 0,
    Inverse = 1,
}

/// Maps forces on the box |xⱼ| ≤ `sources[j]` to displacements on the box |xⱼ| ≤ `targets[j]`.
pub(super) struct Convolution<const D: usize> {
    sources: [i32; D],
    targets: [i32; D],
    /// The number of points of the periodic grid along each axis.
    periods: [usize; D],
    /// The forward and the inverse FFT along the first axis, where the data are real.
    real: (Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>),
    /// The forward and the inverse FFT along each other axis.
    complex: [[Arc<dyn Fft<f64>>; 2]; D],
    /// The transform of each entry of G's lower triangle, divided by the size of the grid. It is
    /// real, since G is even.
    green_spectra: Vec<Vec<f64>>,
}

/// The smallest even length of at least `least` whose only prime factors are 2, 3 and 5. The FFT is
/// fastest on those.
fn smooth_length(least: usize) -> usize {
    let mut length = least.next_multiple_of(2);
    loop {
        let mut rest = length;
        for factor in [2, 3, 5] {
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
        }
        if rest == 1 {
            return length;
        }
        length += 2;
    }
}

impl<const D: usize> Convolution<D> {
    pub(super) fn new(green: &Green<D>, sources: [i32; D], targets: [i32; D]) -> Self {
        let reach: [i32; D] = std::array::from_fn(|axis| sources[axis] + targets[axis]);
        let periods = reach.map(|reach| smooth_length(2 * reach as usize + 1));
        let mut convolution = Self {
            real: fourier::real(periods[0]),
            complex: periods.map(fourier::complex),
            green_spectra: Vec::new(),
            sources,
            targets,
            periods,
        };
        // G is even, so the box's first half gives the second.
        let sites: Vec<_> = box_points(reach).collect();
        let of_sites = |sites: &[[i32; D]]| sites.iter().map(|&site| green.at(site)).collect();
        let first_half = vector::concat(parallel::map(
            sites[..=sites.len() / 2].chunks(SITES_PER_TASK),
            of_sites,
        ));
        let normalisation = 1.0 / periods.iter().product::<usize>() as f64;
        let spectrum_of_entry = |entry| {
            let value = |index: usize| first_half[index.min(sites.len() - 1 - index)][entry];
            let spectrum = convolution.forward(reach, value);
            spectrum
                .iter()
                .map(|value| normalisation * value.re)
                .collect()
        };
        convolution.green_spectra = parallel::map(lower_triangle::<D>(), spectrum_of_entry);
        convolution
    }

    /// The lengths of a spectrum's axes. A real FFT keeps only half of the first.
    fn shape(&self) -> [usize; D] {
        std::array::from_fn(|axis| {
            if axis == 0 {
                self.periods[0] / 2 + 1
            } else {
                self.periods[axis]
            }
        })
    }

    /// The offsets in a spectrum of the blocks that meet the box `half`. A block has fixed
    /// coordinates along the axes after `axis`, and holds all points along the others.
    fn block_offsets(&self, half: [i32; D], axis: usize) -> impl Iterator<Item = usize> {
        let shape = self.shape();
        let later = std::array::from_fn(|other| if other > axis { half[other] } else { 0 });
        box_points::<D>(later).map(move |point| {
            (0..D).rev().fold(0, |index, axis| {
                index * shape[axis] + point[axis].rem_euclid(shape[axis] as i32) as usize
            })
        })
    }

    /// Transforms a spectrum along one axis. Lines that miss the box `half` are skipped, since they
    /// are zero on the way in, and are not needed on the way back.
    fn transform_axis(
        &self,
        spectrum: &mut [Complex64],
        half: [i32; D],
        axis: usize,
        direction: Direction,
    ) {
        /// The lines are strided, so this many at a time are copied out, transformed, and copied
        /// back.
        const BATCH: usize = 16;
        let fft = &self.complex[axis][direction as usize];
        let length = self.periods[axis];
        let stride = self.shape()[..axis].iter().product();
        let mut lines = vec![Complex64::ZERO; BATCH * length];
        let mut scratch = vec![Complex64::ZERO; fft.get_inplace_scratch_len()];
        for block in self.block_offsets(half, axis) {
            for first in (0..stride).step_by(BATCH) {
                let count = BATCH.min(stride - first);
                let block = &mut spectrum[block + first..];
                for place in 0..length {
                    for (line, &value) in block[place * stride..][..count].iter().enumerate() {
                        lines[line * length + place] = value;
                    }
                }
                fft.process_with_scratch(&mut lines[..count * length], &mut scratch);
                for place in 0..length {
                    for (line, value) in block[place * stride..][..count].iter_mut().enumerate() {
                        *value = lines[line * length + place];
                    }
                }
            }
        }
    }

    /// The indices in the periodic grid of the box's points along the first axis.
    fn first_axis_indices(&self, half: [i32; D]) -> Vec<usize> {
        (-half[0]..=half[0])
            .map(|x| x.rem_euclid(self.periods[0] as i32) as usize)
            .collect()
    }

    /// The spectrum of a function that is zero outside the box `half`. `value` gets the index of a
    /// point in that box.
    fn forward(&self, half: [i32; D], value: impl Fn(usize) -> f64) -> Vec<Complex64> {
        let fft = &self.real.0;
        let places = self.first_axis_indices(half);
        let mut spectrum = vec![Complex64::ZERO; self.shape().iter().product()];
        let mut line = fft.make_input_vec();
        let mut scratch = fft.make_scratch_vec();
        for (row, block) in self.block_offsets(half, 0).enumerate() {
            line.fill(0.0);
            for (index, &place) in places.iter().enumerate() {
                line[place] = value(row * places.len() + index);
            }
            fft.process_with_scratch(
                &mut line,
                &mut spectrum[block..][..self.shape()[0]],
                &mut scratch,
            )
            .expect("the lengths fit");
        }
        for axis in 1..D {
            self.transform_axis(&mut spectrum, half, axis, Direction::Forward);
        }
        spectrum
    }

    /// The values at the points of the target box of the function with this spectrum.
    fn backward(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        for axis in (1..D).rev() {
            self.transform_axis(&mut spectrum, self.targets, axis, Direction::Inverse);
        }
        let fft = &self.real.1;
        let places = self.first_axis_indices(self.targets);
        let length = self.shape()[0];
        let mut values = Vec::new();
        let mut line = fft.make_output_vec();
        let mut scratch = fft.make_scratch_vec();
        for block in self.block_offsets(self.targets, 0) {
            let row = &mut spectrum[block..][..length];
            // These imaginary parts are zero apart from rounding.
            row[0].im = 0.0;
            row[length - 1].im = 0.0;
            fft.process_with_scratch(row, &mut line, &mut scratch)
                .expect("the lengths fit");
            values.extend(places.iter().map(|&place| line[place]));
        }
        values
    }

    /// The displacement caused by `forces` at `places`, as a function of the site within the target
    /// box.
    pub(super) fn apply(
        &self,
        places: &[Option<[i32; D]>],
        forces: &[Vector<D>],
    ) -> impl Fn([i32; D]) -> Option<Vector<D>> + Sync + use<D> {
        let point_count = self
            .sources
            .iter()
            .map(|&half| 2 * half as usize + 1)
            .product();
        let mut grid = vec![Vector::<D>::zeros(); point_count];
        for (place, &force) in places.iter().zip(forces) {
            if let Some(site) = *place
                && let Some(index) = box_index(self.sources, site)
            {
                grid[index] = force;
            }
        }
        let spectra = parallel::map(0..D, |axis| {
            self.forward(self.sources, |index| grid[index][axis])
        });
        let component = |row: usize| {
            let mut sum = vec![Complex64::ZERO; spectra[0].len()];
            for (column, spectrum) in spectra.iter().enumerate() {
                let of_green = &self.green_spectra[triangle_index(row, column)];
                for ((sum, value), factor) in sum.iter_mut().zip(spectrum).zip(of_green) {
                    *sum += value * factor;
                }
            }
            self.backward(sum)
        };
        let components = parallel::map(0..D, component);
        let targets = self.targets;
        move |site| {
            box_index(targets, site).map(|index| Vector::from_fn(|axis, _| components[axis][index]))
        }
    }
}
