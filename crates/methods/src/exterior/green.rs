//! The lattice Green's function G(x) = ∫ D(k)⁻¹·cos(k·x) dk/(2π)ᴰ, where D(k) is the dynamical
//! matrix and the integral covers the cube |kⱼ| ≤ π.
//!
//! It is tabulated near the origin, and has an asymptotic form beyond. In 2D the integral diverges,
//! and G is defined only up to a constant.

use qcbench_potentials::ForceConstants;
use qcbench_solvers::{Block, Vector, parallel};

use super::asymptote::Asymptote;
use super::boxes::box_index;
use super::elasticity::Elasticity;
use super::pyramid::integrate_pyramids;

/// The smallest half-width of the table. With 12, the error of a small problem grows by up to 2%.
const LEAST_HALF: i32 = 16;
/// The largest half-width in 2D and in 3D. Further out, the asymptote satisfies the lattice
/// equations as accurately as the table would.
const GREATEST_HALF_2D: i32 = 128;
const GREATEST_HALF_3D: i32 = 32;
/// In 2D, the free constant makes G vanish at this many times the greatest distance at which it is
/// used.
const CLAMP_DISTANCE: i32 = 8;

/// The displacement of each site of ℤᴰ under a unit force on the origin.
pub(super) struct Green<const D: usize> {
    /// The half-width of the table.
    half: i32,
    table: Vec<Block<D>>,
    pub(super) asymptote: Asymptote<D>,
    /// A typical magnitude of the on-site force constant.
    pub(super) stiffness: f64,
}

impl<const D: usize> Green<D> {
    /// G of a stable lattice, for use at |xⱼ| ≤ `reach`. About the fraction `share` of that is
    /// tabulated.
    pub(super) fn new(constants: &ForceConstants<D>, reach: i32, share: f64) -> Self {
        let greatest_half = if D == 2 {
            GREATEST_HALF_2D
        } else {
            GREATEST_HALF_3D
        };
        let half = ((share * f64::from(reach)) as i32).clamp(LEAST_HALF, greatest_half);
        let elasticity = Elasticity::new(constants);
        let of_axes: Vec<_> = parallel::map(0..D, |axis| {
            integrate_pyramids(constants, axis, half, elasticity.points)
        });
        let computed = of_axes[0].len();
        let mut table: Vec<Block<D>> = (0..computed)
            .map(|index| of_axes.iter().map(|part| part[index]).sum())
            .collect();
        // Those values end at the origin. G is even, so the rest of the table is their mirror
        // image.
        table.extend_from_within(..computed - 1);
        table[computed..].reverse();

        let tabulated =
            |site| box_index([half; D], site).map_or(Block::zeros(), |index| table[index]);
        let mut asymptote = Asymptote::new(&elasticity, half, tabulated);
        if D == 2 {
            // This constant makes G positive definite within `reach`, as if the lattice were
            // clamped far out.
            let far_site = Vector::repeat(f64::from(CLAMP_DISTANCE * reach.max(half)));
            let far_value = asymptote.at(&far_site, None);
            for value in &mut table {
                *value -= far_value;
            }
            asymptote.constant -= far_value;
        }
        let short_wave = Vector::repeat(2.0);
        Self {
            half,
            table,
            asymptote,
            stiffness: constants.at(&short_wave).trace() / D as f64,
        }
    }

    /// G at any site.
    #[inline]
    pub(super) fn at(&self, site: [i32; D]) -> Block<D> {
        match box_index([self.half; D], site) {
            Some(index) => self.table[index],
            None => self.asymptote.at(&site.map(f64::from).into(), None),
        }
    }
}
