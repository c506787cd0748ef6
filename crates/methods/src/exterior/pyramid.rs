//! The integral ∫ D(k)⁻¹·cos(k·x) dk/(2π)ᴰ of the lattice Green's function, for all sites x of a
//! box at once.
//!
//! D(k)⁻¹ is singular at k = 0. So the cube |kⱼ| ≤ π is cut into pyramids with their tips there,
//! two around each axis. In Duffy's coordinates k = t·(1, a, b), the Jacobian tᴰ⁻¹ cancels the
//! singularity, and Gauss quadrature converges geometrically. In 2D this holds only for G(x) −
//! G(0), which is all that matters there.
//!
//! cos(k·x) is a sum of products of one sine or cosine for each axis. So the quadrature is done one
//! axis at a time, as a product of matrices.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use qcbench_potentials::{ForceConstants, Phase};
use qcbench_solvers::Block;

use super::boxes::{box_index, box_points};
use super::quadrature::gauss;
use super::symmetric::{lower_triangle, symmetric_inverse};

/// The contribution to G of the two pyramids around `axis`, at the sites of the box |xⱼ| ≤ `half`
/// up to its origin. The quadrature has at least `least_points` points in each direction.
pub(super) fn integrate_pyramids<const D: usize>(
    constants: &ForceConstants<D>,
    axis: usize,
    half: i32,
    least_points: usize,
) -> Vec<Block<D>> {
    // Gauss quadrature needs one point per two radians of phase between the interval's middle and
    // its end.
    let rule_for = |radians: f64| {
        let needed = (0.5 * radians + 3.6 * radians.cbrt() + 4.0) as usize;
        gauss(needed.max(least_points))
    };
    let pyramid = Pyramid {
        constants,
        axis,
        other_axes: (0..D).filter(|&other| other != axis).collect(),
        across: rule_for(PI * f64::from(half)),
        entries: lower_triangle::<D>(),
        width: half as usize + 1,
        multiples: constants.reach().max(half as usize) + 1,
    };

    // Integrate over the cross-section at each t, and then over t from 0 to π.
    let along = rule_for(0.5 * PI * f64::from(half) * D as f64);
    let heights: Vec<f64> = along
        .iter()
        .map(|(point, _)| 0.5 * PI * (1.0 + point))
        .collect();
    let phases = pyramid.phases(heights.iter().copied());
    let mut sections = Vec::new();
    for (index, phases) in phases.chunks(pyramid.multiples).enumerate() {
        let (_, weight) = along[index];
        sections.push(pyramid.cross_section(heights[index], weight, phases));
    }
    let sums = DMatrix::from_vec(sections[0].len(), heights.len(), sections.concat())
        * pyramid.waves(&phases);

    let origin = box_index([half; D], [0; D]).expect("a box holds its centre");
    box_points([half; D])
        .take(origin + 1)
        .map(|site| pyramid.block_at(site, sums.as_slice()))
        .collect()
}

/// The quadrature over one pyramid. The opposite one gives the same, since the integrand is even.
struct Pyramid<'a, const D: usize> {
    constants: &'a ForceConstants<D>,
    /// The axis along which t runs.
    axis: usize,
    /// The axes along which a and b run.
    other_axes: Vec<usize>,
    /// The Gauss points and weights for a, and for b.
    across: Vec<(f64, f64)>,
    /// The entries of G that are computed.
    entries: Vec<(usize, usize)>,
    /// G is needed for |xⱼ| below this.
    width: usize,
    /// How many multiples of each kⱼ are needed, for G and for D(k).
    multiples: usize,
}

impl<const D: usize> Pyramid<'_, D> {
    /// The phases k·x for x = 0, 1, 2, …, for one wave number k after the other.
    fn phases(&self, wave_numbers: impl Iterator<Item = f64>) -> Vec<Phase> {
        wave_numbers
            .flat_map(|k| Phase::multiples(k).take(self.multiples))
            .collect()
    }

    /// A matrix with a row for each wave number k of the `phases`. It holds cos(k·x) for each x,
    /// and then sin(k·x).
    fn waves(&self, phases: &[Phase]) -> DMatrix<f64> {
        let mut waves = DMatrix::zeros(phases.len() / self.multiples, 2 * self.width);
        for (row, phases) in phases.chunks(self.multiples).enumerate() {
            for (x, phase) in phases[..self.width].iter().enumerate() {
                waves[(row, x)] = phase.cos();
                waves[(row, self.width + x)] = phase.sin();
            }
        }
        waves
    }

    /// The integrals of D(k)⁻¹ over the cross-section at t, against each product of a sine or
    /// cosine along each of the other axes. `weight` is the Gauss weight of t, and `phases_of_t`
    /// holds its multiples.
    fn cross_section(&self, t: f64, weight: f64, phases_of_t: &[Phase]) -> Vec<f64> {
        let Self {
            axis,
            other_axes,
            across,
            entries,
            ..
        } = self;
        let count = across.len().pow(D as u32 - 1);
        let phases = self.phases(across.iter().map(|(a, _)| t * a));
        // The phases and the Gauss weight at each a, or at each b.
        let points = || phases.chunks(self.multiples).zip(across);
        let mut values = vec![0.0; count * entries.len()];
        let volume = PI * weight * t.powi(D as i32 - 1) / TAU.powi(D as i32);
        // A line has a fixed b. In 2D there is no b, and only one line.
        let lines = count / across.len();
        for (line, (phases_of_b, &(_, weight_of_b))) in points().take(lines).enumerate() {
            let stiffness = self.constants.along(other_axes[0], |x| {
                let of_b = match other_axes.get(1) {
                    Some(&other) => Phase::times(phases_of_b, x[other]),
                    None => Phase::default(),
                };
                Phase::times(phases_of_t, x[*axis]).plus(of_b)
            });
            let volume = if D == 2 { volume } else { volume * weight_of_b };
            for (place, (phases_of_a, &(_, weight_of_a))) in points().enumerate() {
                let inverse = symmetric_inverse(&stiffness.at(phases_of_a), volume * weight_of_a);
                for (index, &entry) in entries.iter().enumerate() {
                    values[index * count + line * across.len() + place] = inverse[entry];
                }
            }
        }
        let waves = self.waves(&phases);
        for _ in other_axes {
            values = transform(values, &waves);
        }
        values
    }

    /// G at a site, from the integrals `sums` against each product of sines and cosines.
    ///
    /// The cosine of a sum of angles is the product of their cosines, minus each product with two
    /// sines.
    fn block_at(&self, site: [i32; D], sums: &[f64]) -> Block<D> {
        // The axes in the order in which they were transformed.
        let axes: [usize; D] =
            std::array::from_fn(|place| self.other_axes.get(place).copied().unwrap_or(self.axis));
        let mut block = Block::<D>::zeros();
        // Each bit of `sines` says whether its axis has a sine.
        for sines in (0..1_u32 << D).filter(|sines| sines.count_ones() % 2 == 0) {
            let mut index = 0;
            let mut sign = if sines == 0 { 1.0 } else { -1.0 };
            for &axis in axes.iter().rev() {
                let is_sine = (sines >> axis) & 1 == 1;
                let first_column = if is_sine { self.width } else { 0 };
                index = index * 2 * self.width + first_column + site[axis].unsigned_abs() as usize;
                if is_sine && site[axis] < 0 {
                    sign = -sign;
                }
            }
            let values = &sums[index * self.entries.len()..];
            for (&entry, value) in self.entries.iter().zip(values) {
                block[entry] += sign * value;
            }
        }
        block.fill_upper_triangle_with_lower_triangle();
        block
    }
}

/// Sums over the fastest index of an array, against each column of `waves`. That column becomes the
/// slowest index.
fn transform(values: Vec<f64>, waves: &DMatrix<f64>) -> Vec<f64> {
    let points = waves.nrows();
    let lines = values.len() / points;
    // Transpose by copying: nalgebra's product writes out of bounds for a small strided view.
    let transformed = DMatrix::from_vec(points, lines, values).transpose() * waves;
    transformed.data.into()
}
