//! Tables interpolated as LAMMPS does it, by local cubic Hermite pieces.

use super::radial::{Derivatives, Radial};
use super::smoothing;
use crate::LANES;

/// Cubic splines of N functions on one uniform grid from zero, stored interval by interval.
#[derive(Clone, Debug)]
pub(super) struct Spline<const N: usize> {
    pieces: Vec<Piece<N>>,
    per_unit: f64,
}

/// The coefficients of each function's cubic on one interval. Two functions fill one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Piece<const N: usize>([[f64; 4]; N]);

/// The finite-difference slope at a knot, per grid step.
fn slope(values: &[f64], knot: usize) -> f64 {
    let last = values.len() - 1;
    let across =
        |reach: usize| values[(knot + reach).min(last)] - values[knot.saturating_sub(reach)];
    match knot.min(last - knot) {
        0 => across(1),
        1 => 0.5 * across(1),
        _ => (8.0 * across(1) - across(2)) / 12.0,
    }
}

/// The cubic with the given value and slope at t = 0 and at t = 1.
fn hermite([start, left]: [f64; 2], [end, right]: [f64; 2]) -> [f64; 4] {
    let rise = end - start;
    [
        start,
        left,
        3.0 * rise - 2.0 * left - right,
        left + right - 2.0 * rise,
    ]
}

fn value_and_slope([a, b, c, d]: [f64; 4], t: f64) -> [f64; 2] {
    [
        a + t * (b + t * (c + t * d)),
        b + t * (2.0 * c + 3.0 * t * d),
    ]
}

/// The cubic on the interval from `start` to `start + length`, rescaled to run from 0 to 1.
fn part(cubic: [f64; 4], start: f64, length: f64) -> [f64; 4] {
    let [value, slope] = value_and_slope(cubic, start);
    let [_, _, c, d] = cubic;
    [
        value,
        slope * length,
        (c + 3.0 * d * start) * length.powi(2),
        d * length.powi(3),
    ]
}

impl<const N: usize> Spline<N> {
    /// The bytes of each interval.
    pub(super) const PIECE_BYTES: usize = size_of::<Piece<N>>();

    pub(super) fn new(functions: [&[f64]; N], step: f64) -> Self {
        let piece = |values: &[f64], knot: usize| {
            hermite(
                [values[knot], slope(values, knot)],
                [values[knot + 1], slope(values, knot + 1)],
            )
        };
        let pieces = (0..functions[0].len() - 1)
            .map(|knot| Piece(functions.map(|values| piece(values, knot))));
        Self {
            pieces: pieces.collect(),
            per_unit: 1.0 / step,
        }
    }

    pub(super) fn step(&self) -> f64 {
        1.0 / self.per_unit
    }

    pub(super) fn bytes(&self) -> usize {
        self.pieces.len() * Self::PIECE_BYTES
    }

    /// One function's values at some knots.
    fn values(&self, function: usize, knots: std::ops::Range<usize>) -> Vec<f64> {
        let last = || self.pieces[self.pieces.len() - 1].0[function].iter().sum();
        knots
            .map(|knot| {
                self.pieces
                    .get(knot)
                    .map_or_else(last, |piece| piece.0[function][0])
            })
            .collect()
    }

    /// The rounding noise in each function's second derivative near x.
    pub(super) fn noise(&self, x: f64) -> [f64; N] {
        let knots = smoothing::around((x * self.per_unit) as usize, self.pieces.len() + 1);
        std::array::from_fn(|function| {
            smoothing::noise(&self.values(function, knots.clone()), self.step())
        })
    }

    /// The spline through the knot values after `map` has been applied to them.
    pub(super) fn mapped(&self, map: fn(&[f64]) -> Vec<f64>) -> Self {
        let mapped: [Vec<f64>; N] =
            std::array::from_fn(|function| map(&self.values(function, 0..self.pieces.len() + 1)));
        Self::new(mapped.each_ref().map(Vec::as_slice), self.step())
    }

    /// Subtracts from each function its tangent line at `end`, starting at the first knot after
    /// `from`.
    pub(super) fn subtract_tangent(&mut self, from: f64, end: f64) {
        let end = (end * self.per_unit).min(self.pieces.len() as f64);
        let last = (end as usize).min(self.pieces.len() - 1);
        let tangents = self.pieces[last]
            .0
            .map(|cubic| value_and_slope(cubic, end - last as f64));
        for (knot, piece) in self
            .pieces
            .iter_mut()
            .enumerate()
            .skip((from * self.per_unit).ceil() as usize)
        {
            for (cubic, [value, slope]) in piece.0.iter_mut().zip(tangents) {
                cubic[0] -= value + slope * (knot as f64 - end);
                cubic[1] -= slope;
            }
        }
    }

    /// A copy in which the last `width` before `end` is replaced by a cubic with the same end value
    /// and zero end slope. The grid is refined until its step is at most `width`.
    pub(super) fn rounded_off(&self, end: f64, width: f64) -> Self {
        let parts = (self.step() / width).ceil() as usize;
        let per_unit = self.per_unit * parts as f64;
        let length = 1.0 / parts as f64;
        let divided = self.pieces.iter().flat_map(|piece| {
            (0..parts).map(move |index| {
                Piece(
                    piece
                        .0
                        .map(|cubic| part(cubic, index as f64 * length, length)),
                )
            })
        });
        let mut pieces: Vec<Piece<N>> = divided.take((end * per_unit + 1e-6) as usize).collect();
        let count = ((width * per_unit) as usize).clamp(1, pieces.len());
        let first = pieces.len() - count;
        let last = pieces.len() - 1;
        let tails: [[f64; 4]; N] = std::array::from_fn(|function| {
            let [value, slope, ..] = pieces[first].0[function];
            hermite(
                [value, slope * count as f64],
                [pieces[last].0[function].iter().sum(), 0.0],
            )
        });
        for (index, piece) in pieces[first..].iter_mut().enumerate() {
            piece.0 = tails.map(|tail| part(tail, index as f64 / count as f64, 1.0 / count as f64));
        }
        Self { pieces, per_unit }
    }

    /// The index of the interval that contains x, and the fractional position within it.
    #[inline(always)]
    fn locate(&self, x: f64) -> (u32, f64) {
        // Adding 2⁵² rounds to an integer and leaves it in the low bits, which vectorises where a
        // cast does not.
        const ROUND: f64 = 4_503_599_627_370_496.0;
        let place = x * self.per_unit;
        let last = (self.pieces.len() - 1) as f64;
        let below = if place > 0.5 { place - 0.5 } else { 0.0 };
        let rounded = if below < last { below } else { last } + ROUND;
        (rounded.to_bits() as u32, place - (rounded - ROUND))
    }

    /// Evaluates one interval's cubic. Past the last knot, the value and the slope stay those at
    /// that knot.
    #[inline(always)]
    fn cubic(&self, [a, b, c, d]: [f64; 4], t: f64) -> Derivatives {
        let (t, bending) = if t > 1.0 {
            (1.0, 0.0)
        } else {
            (t, self.per_unit * self.per_unit)
        };
        [
            a + t * (b + t * (c + t * d)),
            self.per_unit * (b + t * (2.0 * c + 3.0 * t * d)),
            bending * (2.0 * c + 6.0 * t * d),
        ]
    }

    #[inline]
    pub(super) fn at(&self, x: f64) -> [Derivatives; N] {
        let (knot, t) = self.locate(x);
        self.pieces[knot as usize]
            .0
            .map(|coefficients| self.cubic(coefficients, t))
    }
}

/// r·φ between two species, and the density at the first from the second.
#[derive(Clone, Debug)]
pub(super) struct PairSpline {
    pub(super) spline: Spline<2>,
    pub(super) cutoff: f64,
}

impl PairSpline {
    #[inline(always)]
    fn finish(
        &self,
        r: f64,
        inverse: f64,
        product: Derivatives,
        density: Derivatives,
    ) -> [Derivatives; 2] {
        let within = if r < self.cutoff { 1.0 } else { 0.0 };
        let factor = within * inverse;
        let value = within * inverse * product[0];
        let slope = (product[1] - value) * factor;
        [
            [value, slope, (product[2] - 2.0 * slope) * factor],
            [
                within * density[0],
                within * density[1],
                within * density[2],
            ],
        ]
    }

    /// φ and ρ.
    #[inline]
    pub(super) fn at(&self, r: f64, inverse: f64) -> [Derivatives; 2] {
        let [product, density] = self.spline.at(r);
        self.finish(r, inverse, product, density)
    }

    /// φ and ρ for a batch. Every loop vectorises, except the one that fetches the coefficients.
    #[inline(always)]
    pub(super) fn fill(&self, batch: &mut Radial, count: usize) {
        let (distances, count) = batch.distances(count);
        let mut knots = [0; LANES];
        let mut places = [0.0; LANES];
        for lane in 0..count.min(LANES) {
            (knots[lane], places[lane]) = self.spline.locate(distances[lane]);
        }
        for (lane, &knot) in knots[..count].iter().enumerate() {
            let piece = self.spline.pieces[knot as usize].0.as_flattened();
            batch
                .pieces
                .iter_mut()
                .zip(piece)
                .for_each(|(row, &value)| row[lane] = value);
        }
        for lane in 0..count.min(LANES) {
            let c = |index: usize| batch.pieces[index][lane];
            let product = self.spline.cubic([c(0), c(1), c(2), c(3)], places[lane]);
            let density = self.spline.cubic([c(4), c(5), c(6), c(7)], places[lane]);
            batch.set(
                lane,
                self.finish(distances[lane], batch.inverse[lane], product, density),
            );
        }
    }
}
