//! The core energy of an unrelaxed dislocation.
//!
//! The energy within a large radius R grows as K·ln(R/b), and the core energy is the constant that
//! is left. It is averaged over a range of R, since the energy jumps whenever R passes a ring of
//! atoms.

use crate::{Blend, Line};

/// The range of radii that defines the core energy.
const FULL_WINDOW: Window = Window {
    inner: 12.0,
    outer: 28.0,
};
/// A cluster too small for that range is averaged over two ranges. The second is smaller by this
/// factor.
const SECOND_WINDOW: f64 = 0.75;
/// An extrapolation by more than this many eV/Å gets a warning, unless the tolerance is larger
/// still.
const LARGE_EXTRAPOLATION: f64 = 2e-3;

/// A core energy, in eV/Å.
#[derive(Clone, Copy)]
pub(super) struct CoreEnergy {
    pub(super) value: f64,
    /// The part of the value that is extrapolated from smaller radii.
    extrapolation: f64,
}

impl CoreEnergy {
    /// The core energy of a potential that can be evaluated for any atoms. `weighted_sum(depth,
    /// weight)` must add up the energies, above that in the perfect crystal, of the atoms with d <
    /// `depth`, each times `weight(d)`.
    pub(super) fn of_sum(
        line: &Line,
        weighted_sum: impl FnOnce(f64, &dyn Fn(f64) -> f64) -> Option<f64>,
    ) -> Option<Self> {
        let energy = weighted_sum(FULL_WINDOW.outer, &|depth| FULL_WINDOW.weight(depth))?;
        Some(Self {
            value: FULL_WINDOW.core_energy(line, energy),
            extrapolation: 0.0,
        })
    }

    /// The core energy from a cluster. `atoms` has each atom's depth, and its energy above that in
    /// the perfect crystal. Those can be trusted up to `radius`.
    ///
    /// An average over radii near R has an error of order 1/R². So the averages over two smaller
    /// windows are extrapolated to the full one.
    pub(super) fn of_cluster(line: &Line, atoms: &[(f64, f64)], radius: f64) -> Self {
        let in_scaled_window = |scale: f64| {
            let window = Window {
                inner: scale * FULL_WINDOW.inner,
                outer: scale * FULL_WINDOW.outer,
            };
            let energies = atoms
                .iter()
                .map(|&(depth, energy)| window.weight(depth) * energy);
            window.core_energy(line, energies.sum())
        };
        let scale = (radius / FULL_WINDOW.outer).min(1.0);
        let wide = in_scaled_window(scale);
        let narrow = in_scaled_window(SECOND_WINDOW * scale);
        let extrapolation =
            (wide - narrow) * (1.0 - scale * scale) / (SECOND_WINDOW.powi(-2) - 1.0);
        Self {
            value: wide + extrapolation,
            extrapolation,
        }
    }

    /// A warning if the extrapolated part is large, and exceeds a tolerance in eV/Å.
    pub(super) fn warning(self, tolerance: f64) -> Option<String> {
        let size = self.extrapolation.abs();
        (size > LARGE_EXTRAPOLATION.max(tolerance)).then(|| {
            format!(
                "`core_energy` is extrapolated from the cluster's own atoms, and may be off by \
                 {size:.1e} eV/Å, which `estimated_energy_error` does not count; a larger cluster \
                 mends that"
            )
        })
    }
}

/// A range of radii R to average over, in units of a. The radii have smooth weights, which hide the
/// rings of atoms.
struct Window {
    inner: f64,
    outer: f64,
}

impl Window {
    /// The weight of an atom at this depth in the average, which is the share of the radii that
    /// enclose it.
    fn weight(&self, depth: f64) -> f64 {
        1.0 - Blend::Quintic.spline((depth - self.inner) / (self.outer - self.inner))
    }

    /// The core energy in eV/Å, given the weighted energy of the atoms of one period.
    fn core_energy(&self, line: &Line, weighted_energy: f64) -> f64 {
        // The mean of ln(R/b) is taken by the midpoint rule.
        const STEPS: u32 = 200;
        let radius = |step: f64| self.inner + (self.outer - self.inner) * step / f64::from(STEPS);
        let burgers = line.columns().burgers().norm();
        let mut mean_logarithm = 0.0;
        for step in (0..STEPS).map(f64::from) {
            let share_of_radii = self.weight(radius(step)) - self.weight(radius(step + 1.0));
            mean_logarithm += (radius(step + 0.5) / burgers).ln() * share_of_radii;
        }
        weighted_energy / line.period() - line.prelog() * mean_logarithm
    }
}
