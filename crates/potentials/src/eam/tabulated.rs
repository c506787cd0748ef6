//! The splines of the chosen species of a table, and the repairs that can be applied to them.

use super::radial::Derivatives;
use super::spline::{PairSpline, Spline};
use super::{Table, smoothing};

/// F of each species, and φ and ρ of each ordered pair of them.
#[derive(Clone)]
pub(super) struct Tabulated {
    pub(super) embedding: Vec<Spline<1>>,
    pub(super) pairs: Vec<PairSpline>,
    pub(super) last_density: f64,
    /// Below this distance the table has no finite values.
    pub(super) least_distance: f64,
    /// The jumps of the host's φ and ρ that were moved away from the cutoff.
    pub(super) moved_jumps: [f64; 2],
}

impl Tabulated {
    /// The splines of the table's elements with the indices `chosen`.
    pub(super) fn new(table: &Table, chosen: &[usize]) -> Self {
        let grid = table.grid;
        let pair = |own: usize, other: usize| PairSpline {
            spline: Spline::new(
                [table.product(own, other), table.density(other, own)],
                grid.distance_step,
            ),
            cutoff: grid.cutoff,
        };
        Self {
            embedding: chosen
                .iter()
                .map(|&own| Spline::new([&table.embedding[own]], grid.density_step))
                .collect(),
            pairs: chosen
                .iter()
                .flat_map(|&own| chosen.iter().map(move |&other| pair(own, other)))
                .collect(),
            last_density: grid.last_density(),
            least_distance: table.least_distance,
            moved_jumps: [0.0; 2],
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.embedding
            .iter()
            .map(Spline::bytes)
            .chain(self.pairs.iter().map(|pair| pair.spline.bytes()))
            .sum()
    }

    /// The noise of the host's φ″ and ρ″ at a distance.
    pub(super) fn pair_noise(&self, r: f64) -> [f64; 2] {
        let [product, density] = self.pairs[0].spline.noise(r);
        [product / r, density]
    }

    /// Takes the rounding noise out of every function.
    pub(super) fn smooth(&mut self) {
        for spline in &mut self.embedding {
            *spline = spline.mapped(smoothing::smoothed);
        }
        for pair in &mut self.pairs {
            pair.spline = pair.spline.mapped(smoothing::smoothed);
        }
    }

    /// Makes φ and ρ reach zero with zero slope at the cutoff, by subtracting their tangent lines
    /// there beyond the distance `from`. The jump moves to `from`, and closer pairs keep their
    /// energy.
    pub(super) fn move_jumps(&mut self, from: f64) {
        let before = self.pairs[0].at(from + self.pairs[0].spline.step(), 1.0 / from);
        for pair in &mut self.pairs {
            pair.spline.subtract_tangent(from, pair.cutoff);
        }
        let after = self.pairs[0].at(from + self.pairs[0].spline.step(), 1.0 / from);
        let change = |before: Derivatives, after: Derivatives| (before[0] - after[0]).abs();
        self.moved_jumps = [change(before[0], after[0]), change(before[1], after[1])];
    }

    /// Makes every slope fall to zero within this distance of the cutoff.
    pub(super) fn round_off(&mut self, width: f64) {
        for pair in &mut self.pairs {
            pair.spline = pair.spline.rounded_off(pair.cutoff, width);
        }
    }
}
