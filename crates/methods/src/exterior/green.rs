//! The lattice Green's function G(x) = ∫ D(k)⁻¹·cos(k·x) dk/(2π)ᴰ, integrated over the cube |kⱼ| ≤ π.
//!
//! The cube is cut into pyramids with their tips at k = 0. In Duffy's coordinates k = t·(1, a, b) the
//! Jacobian tᴰ⁻¹ cancels the singularity, so Gauss quadrature converges geometrically. In 2D this holds only
//! for G(x) − G(0), since G is defined only up to a constant.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use qcbench_potentials::{ForceConstants, Phase};
use qcbench_solvers::parallel;
use qcbench_solvers::{Block, Vector};

use super::asymptote::{Asymptote, Elasticity};
use super::{box_index, box_points, symmetric_inverse};

/// The smallest half-width of the table. With 12, the error of a small problem grows by up to 2%.
const LEAST_HALF: i32 = 16;
/// The largest half-width in 2D and in 3D. Further out, the asymptote satisfies the lattice equations as
/// accurately as the table would.
const GREATEST_HALF: [i32; 2] = [128, 32];

/// The displacement of each site of ℤᴰ under a unit force on the origin.
pub(crate) struct Green<const D: usize> {
    half: i32,
    table: Vec<Block<D>>,
    pub(super) asymptote: Asymptote<D>,
    /// A typical magnitude of the on-site force constant.
    pub(super) stiffness: f64,
}

impl<const D: usize> Green<D> {
    /// G of a stable lattice, for use at |xⱼ| ≤ `reach`. About the fraction `share` of that is tabulated.
    pub(crate) fn new(constants: &ForceConstants<D>, reach: i32, share: f64) -> Self {
        let half = ((share * f64::from(reach)) as i32).clamp(LEAST_HALF, GREATEST_HALF[D - 2]);
        let elasticity = Elasticity::new(constants);
        let pyramids: Vec<_> = parallel::map(0..D, |axis| {
            pyramid(constants, axis, half, elasticity.points)
        });
        let mut table: Vec<Block<D>> = (0..pyramids[0].len())
            .map(|index| pyramids.iter().map(|part| part[index]).sum())
            .collect();
        // G is even.
        table.extend_from_within(..table.len() - 1);
        table[pyramids[0].len()..].reverse();
        let mut asymptote = Asymptote::new(&elasticity, half, |site| {
            box_index([half; D], site).map_or(Block::zeros(), |index| table[index])
        });
        if D == 2 {
            // This constant makes G positive definite within `reach`, as if the lattice were clamped far out.
            let held = asymptote.at(&Vector::repeat(f64::from(8 * reach.max(half))), None);
            table.iter_mut().for_each(|value| *value -= held);
            asymptote.constant -= held;
        }
        Self {
            half,
            table,
            asymptote,
            stiffness: constants.at(&Vector::repeat(2.0)).trace() / D as f64,
        }
    }

    /// G at any site.
    #[inline]
    pub(crate) fn at(&self, site: [i32; D]) -> Block<D> {
        box_index([self.half; D], site).map_or_else(
            || self.asymptote.at(&site.map(f64::from).into(), None),
            |index| self.table[index],
        )
    }
}

/// The Gauss–Legendre points and weights on [−1, 1].
pub(crate) fn gauss(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let root = |index: usize| {
        let mut x = (PI * (index as f64 + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..5 {
            let next = |(before, last): (f64, f64), degree: f64| {
                (
                    last,
                    ((2.0 * degree - 1.0) * x * last - (degree - 1.0) * before) / degree,
                )
            };
            let (before, value) = (2..=count).map(|degree| degree as f64).fold((1.0, x), next);
            slope = n * (x * value - before) / (x * x - 1.0);
            x -= value / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(root).collect()
}

/// The multiples of some angles, from 0 to `most`, one angle after the other.
fn multiples(angles: impl Iterator<Item = f64>, most: usize) -> Vec<Phase> {
    angles
        .flat_map(|angle| Phase::multiples(angle).take(most + 1))
        .collect()
}

/// A matrix with one row for each k, holding cos(k·x) and then sin(k·x) for x = 0 … `half`.
fn waves(multiples: &[Phase], length: usize, half: usize) -> DMatrix<f64> {
    let mut waves = DMatrix::zeros(multiples.len() / length, 2 * (half + 1));
    for (row, multiples) in multiples.chunks(length).enumerate() {
        for (x, phase) in multiples[..=half].iter().enumerate() {
            waves[(row, x)] = phase.cos();
            waves[(row, half + 1 + x)] = phase.sin();
        }
    }
    waves
}

/// Contracts the fastest index of an array with `waves`. The wave index becomes the slowest index.
fn transform(values: Vec<f64>, waves: &DMatrix<f64>) -> Vec<f64> {
    let points = waves.nrows();
    let lines = values.len() / waves.nrows();
    // Transpose by copying: nalgebra's product writes out of bounds for a small strided view.
    (DMatrix::from_vec(points, lines, values).transpose() * waves)
        .data
        .into()
}

/// The contribution to G of the two pyramids around `axis`, for the first half of the box |xⱼ| ≤ `half`.
fn pyramid<const D: usize>(
    constants: &ForceConstants<D>,
    axis: usize,
    half: i32,
    least_points: usize,
) -> Vec<Block<D>> {
    // Gauss quadrature needs one point per two radians of phase between the interval's middle and its end.
    let points = |radians: f64| {
        gauss(((0.5 * radians + 3.6 * radians.cbrt() + 4.0) as usize).max(least_points))
    };
    let across = points(PI * f64::from(half));
    let along = points(0.5 * PI * f64::from(half) * D as f64);
    let entries: Vec<(usize, usize)> = (0..D)
        .flat_map(|row| (0..=row).map(move |column| (row, column)))
        .collect();
    let others: Vec<usize> = (0..D).filter(|&other| other != axis).collect();
    let radii: Vec<f64> = along
        .iter()
        .map(|(point, _)| 0.5 * PI * (1.0 + point))
        .collect();

    let width = half as usize + 1;
    let length = constants.reach().max(half as usize) + 1;
    let radial = multiples(radii.iter().copied(), length - 1);

    let slice = |((&t, &(_, weight)), radial): ((&f64, &(f64, f64)), &[Phase])| {
        let count = across.len().pow(D as u32 - 1);
        let turns = multiples(across.iter().map(|(a, _)| t * a), length - 1);
        let mut values = vec![0.0; count * entries.len()];
        let volume = PI * weight * t.powi(D as i32 - 1) / TAU.powi(D as i32);
        for (line, (slowest, &(_, outer))) in turns
            .chunks(length)
            .zip(&across)
            .take(count / across.len())
            .enumerate()
        {
            let second = |x: &[i32; D]| others.get(1).map(|&other| Phase::times(slowest, x[other]));
            let stiffness = constants.along(others[0], |x| {
                Phase::times(radial, x[axis]).plus(second(x).unwrap_or_default())
            });
            let volume = if D == 2 { volume } else { volume * outer };
            for (place, (fastest, &(_, inner))) in turns.chunks(length).zip(&across).enumerate() {
                let inverse = symmetric_inverse(&stiffness.at(fastest), volume * inner);
                for (index, &entry) in entries.iter().enumerate() {
                    values[index * count + line * across.len() + place] = inverse[entry];
                }
            }
        }
        let waves = waves(&turns, length, width - 1);
        (1..D).fold(values, |values, _| transform(values, &waves))
    };
    let slices = radii
        .iter()
        .zip(&along)
        .zip(radial.chunks(length))
        .map(slice)
        .collect::<Vec<_>>()
        .concat();
    let sums = DMatrix::from_vec(slices.len() / radii.len(), radii.len(), slices)
        * waves(&radial, length, width - 1);

    // The cosine of a sum is the product of the cosines, minus the products with two sines.
    let order: [usize; D] = std::array::from_fn(|place| others.get(place).copied().unwrap_or(axis));
    let assemble = |site: [i32; D]| {
        let mut block = Block::<D>::zeros();
        for sines in (0..1_u32 << D).filter(|sines| sines.count_ones() % 2 == 0) {
            let mut index = 0;
            let mut sign = if sines == 0 { 1.0 } else { -1.0 };
            for &axis in order.iter().rev() {
                let is_sine = sines >> axis & 1 == 1;
                index = index * 2 * width
                    + usize::from(is_sine) * width
                    + site[axis].unsigned_abs() as usize;
                sign *= if is_sine && site[axis] < 0 { -1.0 } else { 1.0 };
            }
            let values = &sums.as_slice()[index * entries.len()..];
            entries
                .iter()
                .zip(values)
                .for_each(|(&entry, value)| block[entry] += sign * value);
        }
        block.fill_upper_triangle_with_lower_triangle();
        block
    };
    box_points([half; D])
        .take(box_index([half; D], [0; D]).map_or(0, |origin| origin + 1))
        .map(assemble)
        .collect()
}
