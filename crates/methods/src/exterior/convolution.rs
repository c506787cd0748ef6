//! The convolution u = G·f by FFT, on a grid that is padded so that periodic images do not interfere.

use std::sync::Arc;

use qcbench_solvers::fourier::{self, Complex64, ComplexToReal, Fft, RealToComplex};
use qcbench_solvers::{Vector, parallel, vector};

use super::{Green, box_index, box_points};

/// Maps forces on the box |xⱼ| ≤ `sources[j]` to displacements on the box |xⱼ| ≤ `targets[j]`.
pub(super) struct Convolution<const D: usize> {
    sources: [i32; D],
    targets: [i32; D],
    periods: [usize; D],
    /// Forward and inverse FFTs: real ones along the first axis, and complex ones along the others.
    real: (Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>),
    complex: [[Arc<dyn Fft<f64>>; 2]; D],
    /// The transform of each entry of G's lower triangle, which is real since G is even.
    symbols: Vec<Vec<f64>>,
}

/// The smallest even length of at least `least` whose only prime factors are 2, 3 and 5.
fn smooth_length(least: usize) -> usize {
    let rough_part = |length: usize| {
        [2, 3, 5].iter().fold(length, |mut rest, factor| {
            while rest % factor == 0 {
                rest /= factor;
            }
            rest
        })
    };
    (least..)
        .find(|&length| length % 2 == 0 && rough_part(length) == 1)
        .unwrap_or(least)
}

impl<const D: usize> Convolution<D> {
    pub(super) fn new(green: &Green<D>, sources: [i32; D], targets: [i32; D]) -> Self {
        let reach: [i32; D] = std::array::from_fn(|axis| sources[axis] + targets[axis]);
        let periods = reach.map(|reach| smooth_length(2 * reach as usize + 1));
        let mut convolution = Self {
            real: fourier::real(periods[0]),
            complex: periods.map(fourier::complex),
            symbols: Vec::new(),
            sources,
            targets,
            periods,
        };
        // G is even, so the box's first half gives the second.
        let sites: Vec<_> = box_points(reach).collect();
        let of_sites = |sites: &[[i32; D]]| sites.iter().map(|&site| green.at(site)).collect();
        let kernel = vector::concat(parallel::map(
            sites[..=sites.len() / 2].chunks(512),
            of_sites,
        ));
        let entries: Vec<(usize, usize)> = (0..D)
            .flat_map(|row| (0..=row).map(move |column| (row, column)))
            .collect();
        let share = 1.0 / periods.iter().product::<usize>() as f64;
        let symbol = |entry| {
            convolution
                .forward(reach, |index| {
                    kernel[index.min(sites.len() - 1 - index)][entry]
                })
                .iter()
                .map(|value| share * value.re)
                .collect()
        };
        convolution.symbols = parallel::map(entries, symbol);
        convolution
    }

    /// The lengths of a spectrum's axes.
    fn shape(&self) -> [usize; D] {
        std::array::from_fn(|axis| {
            if axis == 0 {
                self.periods[0] / 2 + 1
            } else {
                self.periods[axis]
            }
        })
    }

    /// The offset in a spectrum of each point of the box `half` along the axes after `axis`, in box order.
    fn blocks(&self, half: [i32; D], axis: usize) -> impl Iterator<Item = usize> {
        let shape = self.shape();
        let later = std::array::from_fn(|other| if other > axis { half[other] } else { 0 });
        box_points::<D>(later).map(move |point| {
            (0..D).rev().fold(0, |index, axis| {
                index * shape[axis] + point[axis].rem_euclid(shape[axis] as i32) as usize
            })
        })
    }

    /// Transforms along an axis, leaving out the lines that miss the box.
    fn along(&self, spectrum: &mut [Complex64], half: [i32; D], axis: usize, direction: usize) {
        const BATCH: usize = 16;
        let fft = &self.complex[axis][direction];
        let length = self.periods[axis];
        let stride = self.shape()[..axis].iter().product();
        let mut lines = vec![Complex64::ZERO; BATCH * length];
        let mut scratch = vec![Complex64::ZERO; fft.get_inplace_scratch_len()];
        for block in self.blocks(half, axis) {
            for first in (0..stride).step_by(BATCH) {
                let count = BATCH.min(stride - first);
                let block = &mut spectrum[block + first..];
                for place in 0..length {
                    block[place * stride..][..count]
                        .iter()
                        .enumerate()
                        .for_each(|(line, &value)| lines[line * length + place] = value);
                }
                fft.process_with_scratch(&mut lines[..count * length], &mut scratch);
                for place in 0..length {
                    block[place * stride..][..count]
                        .iter_mut()
                        .enumerate()
                        .for_each(|(line, value)| *value = lines[line * length + place]);
                }
            }
        }
    }

    /// The indices in the periodic grid of the box's points along the first axis.
    fn line(&self, half: [i32; D]) -> Vec<usize> {
        (-half[0]..=half[0])
            .map(|x| x.rem_euclid(self.periods[0] as i32) as usize)
            .collect()
    }

    fn forward(&self, half: [i32; D], value: impl Fn(usize) -> f64) -> Vec<Complex64> {
        let fft = &self.real.0;
        let places = self.line(half);
        let mut spectrum = vec![Complex64::ZERO; self.shape().iter().product()];
        let mut line = fft.make_input_vec();
        let mut scratch = fft.make_scratch_vec();
        for (row, block) in self.blocks(half, 0).enumerate() {
            line.fill(0.0);
            places
                .iter()
                .enumerate()
                .for_each(|(index, &place)| line[place] = value(row * places.len() + index));
            fft.process_with_scratch(
                &mut line,
                &mut spectrum[block..][..self.shape()[0]],
                &mut scratch,
            )
            .expect("the lengths fit");
        }
        (1..D).for_each(|axis| self.along(&mut spectrum, half, axis, 0));
        spectrum
    }

    fn backward(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        (1..D)
            .rev()
            .for_each(|axis| self.along(&mut spectrum, self.targets, axis, 1));
        let fft = &self.real.1;
        let places = self.line(self.targets);
        let length = self.shape()[0];
        let mut values = Vec::new();
        let mut line = fft.make_output_vec();
        let mut scratch = fft.make_scratch_vec();
        for block in self.blocks(self.targets, 0) {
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

    /// The displacement caused by `forces` at `places`, as a function of the site within the target box.
    pub(super) fn apply(
        &self,
        places: &[Option<[i32; D]>],
        forces: &[Vector<D>],
    ) -> impl Fn([i32; D]) -> Option<Vector<D>> + Sync + use<D> {
        let mut grid = vec![
            Vector::<D>::zeros();
            self.sources
                .iter()
                .map(|&half| 2 * half as usize + 1)
                .product()
        ];
        for (place, &force) in places.iter().zip(forces) {
            place
                .and_then(|site| box_index(self.sources, site))
                .into_iter()
                .for_each(|index| grid[index] = force);
        }
        let spectra = parallel::map(0..D, |axis| {
            self.forward(self.sources, |index| grid[index][axis])
        });
        let component = |row: usize| {
            let mut sum = vec![Complex64::ZERO; spectra[0].len()];
            for (column, spectrum) in spectra.iter().enumerate() {
                let symbol =
                    &self.symbols[row.max(column) * (row.max(column) + 1) / 2 + row.min(column)];
                sum.iter_mut()
                    .zip(spectrum)
                    .zip(symbol)
                    .for_each(|((sum, value), factor)| *sum += value * factor);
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
