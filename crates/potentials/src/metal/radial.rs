//! The functions of a pair's distance, one at a time and in batches.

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

/// Pairs of host atoms, as one array for each quantity.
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
}

impl Default for Radial {
    fn default() -> Self {
        let ones = [1.0; LANES];
        Self { squared: ones, inverse: ones, pair: [ones; 3], density: [ones; 3] }
    }
}

impl Radial {
    /// Fills in the first `count` lanes, from φ and ρ as functions of r and 1/r.
    #[inline(always)]
    pub(super) fn fill(&mut self, count: usize, functions: &impl HostPair) {
        // Whole vectors only: the lanes past `count` hold harmless earlier values.
        let count = count.next_multiple_of(8).min(LANES);
        let mut distance = [0.0; LANES];
        for ((distance, inverse), squared) in
            distance[..count].iter_mut().zip(&mut self.inverse).zip(&self.squared)
        {
            *distance = squared.sqrt();
            *inverse = 1.0 / *distance;
        }
        for (lane, &distance) in distance[..count].iter().enumerate() {
            let [pair, density] = functions.at(distance, self.inverse[lane]);
            for order in 0..3 {
                (self.pair[order][lane], self.density[order][lane]) = (pair[order], density[order]);
            }
        }
    }
}

/// The functions between two host atoms, written without branches so that loops over them vectorise.
pub(super) trait HostPair {
    /// φ and ρ.
    fn at(&self, r: f64, inverse: f64) -> [Derivatives; 2];
}
