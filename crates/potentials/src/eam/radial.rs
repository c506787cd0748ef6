//! The pair energy φ(r) and the electron density ρ(r), for single pairs and for batches.

use crate::LANES;

/// A function and its first two derivatives.
pub(super) type Derivatives = [f64; 3];

/// What a pair of atoms contributes. Each entry is a value with its first two derivatives in r.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PairTerms {
    /// φ.
    pub pair: Derivatives,
    /// The density at the first atom from the second, and at the second from the first.
    pub densities: [Derivatives; 2],
}

/// A batch of pairs of host atoms, with one array for each quantity and one lane (index) for each
/// pair.
#[derive(Clone, Debug, PartialEq)]
#[repr(align(64))]
pub struct Radial {
    /// The input: r².
    pub squared: [f64; LANES],
    /// 1/r.
    pub inverse: [f64; LANES],
    /// φ, φ′ and φ″.
    pub pair: [[f64; LANES]; 3],
    /// ρ, ρ′ and ρ″.
    pub density: [[f64; LANES]; 3],
    /// Scratch space for the spline coefficients of a table.
    pub(super) pieces: [[f64; LANES]; 8],
}

impl Default for Radial {
    fn default() -> Self {
        let ones = [1.0; LANES];
        Self {
            squared: ones,
            inverse: ones,
            pair: [ones; 3],
            density: [ones; 3],
            pieces: [ones; 8],
        }
    }
}

impl Radial {
    /// Fills in 1/r for at least `count` lanes. Returns r and the number of lanes filled.
    #[inline(always)]
    pub(super) fn distances(&mut self, count: usize) -> ([f64; LANES], usize) {
        // Round up to whole SIMD vectors. The lanes past `count` hold harmless earlier values.
        let mut distances = [0.0; LANES];
        let count = count.next_multiple_of(8).min(LANES);
        for ((distance, inverse), squared) in distances[..count]
            .iter_mut()
            .zip(&mut self.inverse)
            .zip(&self.squared)
        {
            *distance = squared.sqrt();
            *inverse = 1.0 / *distance;
        }
        (distances, count)
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, [pair, density]: [Derivatives; 2]) {
        for order in 0..3 {
            self.pair[order][lane] = pair[order];
            self.density[order][lane] = density[order];
        }
    }

    /// Fills in the first `count` lanes from an analytic potential.
    #[inline(always)]
    pub(super) fn fill(&mut self, count: usize, functions: &impl HostPair) {
        let (distances, count) = self.distances(count);
        for (lane, &distance) in distances[..count].iter().enumerate() {
            self.set(lane, functions.at(distance));
        }
    }
}

/// The functions between two host atoms, written without branches so that loops over them
/// vectorise.
pub(super) trait HostPair {
    /// φ and ρ.
    fn at(&self, r: f64) -> [Derivatives; 2];
}
