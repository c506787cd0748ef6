//! Tables interpolated as LAMMPS does it, by local cubic Hermite pieces.

use super::radial::{Derivatives, Radial};
use crate::LANES;

/// The pieces of N functions on one grid that starts at zero. Those of one interval lie together.
#[derive(Debug)]
pub(super) struct Spline<const N: usize> {
    pieces: Vec<Piece<N>>,
    per_unit: f64,
}

/// The coefficients of each function's cubic. Two functions fill one line of the cache.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Piece<const N: usize>([[f64; 4]; N]);

/// The slope at a knot, for each step of the grid.
fn slope(values: &[f64], knot: usize) -> f64 {
    let last = values.len() - 1;
    let across = |reach: usize| values[(knot + reach).min(last)] - values[knot.saturating_sub(reach)];
    match knot.min(last - knot) {
        0 => across(1),
        1 => 0.5 * across(1),
        _ => (8.0 * across(1) - across(2)) / 12.0,
    }
}

impl<const N: usize> Spline<N> {
    pub(super) fn new(functions: [&[f64]; N], step: f64) -> Self {
        let piece = |values: &[f64], knot: usize| {
            let (rise, left, right) =
                (values[knot + 1] - values[knot], slope(values, knot), slope(values, knot + 1));
            [values[knot], left, 3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise]
        };
        let pieces =
            (0..functions[0].len() - 1).map(|knot| Piece(functions.map(|values| piece(values, knot))));
        Self { pieces: pieces.collect(), per_unit: 1.0 / step }
    }

    /// The piece that holds x, and the place in it.
    #[inline(always)]
    fn locate(&self, x: f64) -> (u32, f64) {
        // Adding 2⁵² rounds to an integer and leaves it in the low bits, which vectorises where a cast does not.
        const ROUND: f64 = 4_503_599_627_370_496.0;
        let (place, last) = (x * self.per_unit, (self.pieces.len() - 1) as f64);
        let below = if place > 0.5 { place - 0.5 } else { 0.0 };
        let rounded = if below < last { below } else { last } + ROUND;
        (rounded.to_bits() as u32, place - (rounded - ROUND))
    }

    /// Past the last knot, the value and the slope are those at it.
    #[inline(always)]
    fn cubic(&self, [a, b, c, d]: [f64; 4], t: f64) -> Derivatives {
        let (t, bending) = if t > 1.0 { (1.0, 0.0) } else { (t, self.per_unit * self.per_unit) };
        [
            a + t * (b + t * (c + t * d)),
            self.per_unit * (b + t * (2.0 * c + 3.0 * t * d)),
            bending * (2.0 * c + 6.0 * t * d),
        ]
    }

    #[inline]
    pub(super) fn at(&self, x: f64) -> [Derivatives; N] {
        let (knot, t) = self.locate(x);
        self.pieces[knot as usize].0.map(|coefficients| self.cubic(coefficients, t))
    }
}

/// r·φ between two species, and the density at the first from the second.
#[derive(Debug)]
pub(super) struct PairSpline {
    pub(super) spline: Spline<2>,
    pub(super) cutoff: f64,
}

impl PairSpline {
    #[inline(always)]
    fn finish(&self, r: f64, inverse: f64, product: Derivatives, density: Derivatives) -> [Derivatives; 2] {
        let within = if r < self.cutoff { 1.0 } else { 0.0 };
        let (factor, value) = (within * inverse, within * inverse * product[0]);
        let slope = (product[1] - value) * factor;
        [
            [value, slope, (product[2] - 2.0 * slope) * factor],
            [within * density[0], within * density[1], within * density[2]],
        ]
    }

    /// φ and ρ.
    #[inline]
    pub(super) fn at(&self, r: f64, inverse: f64) -> [Derivatives; 2] {
        let [product, density] = self.spline.at(r);
        self.finish(r, inverse, product, density)
    }

    /// The same for a batch. Only the fetching of the pieces is left out of the vector loops.
    #[inline(always)]
    pub(super) fn fill(&self, batch: &mut Radial, count: usize) {
        let (distances, count) = batch.distances(count);
        let (mut knots, mut places) = ([0; LANES], [0.0; LANES]);
        for lane in 0..count.min(LANES) {
            (knots[lane], places[lane]) = self.spline.locate(distances[lane]);
        }
        for (lane, &knot) in knots[..count].iter().enumerate() {
            let piece = self.spline.pieces[knot as usize].0.as_flattened();
            batch.pieces.iter_mut().zip(piece).for_each(|(row, &value)| row[lane] = value);
        }
        for lane in 0..count.min(LANES) {
            let c = |index: usize| batch.pieces[index][lane];
            let product = self.spline.cubic([c(0), c(1), c(2), c(3)], places[lane]);
            let density = self.spline.cubic([c(4), c(5), c(6), c(7)], places[lane]);
            batch.set(lane, self.finish(distances[lane], batch.inverse[lane], product, density));
        }
    }
}
