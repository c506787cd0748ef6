//! Tables interpolated as LAMMPS does it, by local cubic Hermite pieces.

use super::radial::{Derivatives, HostPair};

/// The pieces of N functions on one grid that starts at zero. Those of one interval lie together.
#[derive(Debug)]
pub(super) struct Spline<const N: usize> {
    pieces: Vec<[[f64; 4]; N]>,
    per_unit: f64,
}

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
        let pieces = (0..functions[0].len() - 1).map(|knot| functions.map(|values| piece(values, knot)));
        Self { pieces: pieces.collect(), per_unit: 1.0 / step }
    }

    /// Past the last knot, the value and the slope are those at it.
    #[inline(always)]
    pub(super) fn at(&self, x: f64) -> [Derivatives; N] {
        let place = x * self.per_unit;
        let knot = (place as u32 as usize).min(self.pieces.len() - 1);
        let t = place - knot as f64;
        let (t, bending) = if t > 1.0 { (1.0, 0.0) } else { (t, self.per_unit * self.per_unit) };
        let mut results = [[0.0; 3]; N];
        for (result, &[a, b, c, d]) in results.iter_mut().zip(&self.pieces[knot]) {
            *result = [
                a + t * (b + t * (c + t * d)),
                self.per_unit * (b + t * (2.0 * c + 3.0 * t * d)),
                bending * (2.0 * c + 6.0 * t * d),
            ];
        }
        results
    }
}

/// r·φ between two species, and the density at the first from the second.
#[derive(Debug)]
pub(super) struct PairSpline {
    pub(super) spline: Spline<2>,
    pub(super) cutoff: f64,
}

impl HostPair for PairSpline {
    #[inline(always)]
    fn at(&self, r: f64, inverse: f64) -> [Derivatives; 2] {
        if r >= self.cutoff {
            return [[0.0; 3]; 2];
        }
        let [product, density] = self.spline.at(r);
        let value = product[0] * inverse;
        let slope = (product[1] - value) * inverse;
        [[value, slope, (product[2] - 2.0 * slope) * inverse], density]
    }
}
