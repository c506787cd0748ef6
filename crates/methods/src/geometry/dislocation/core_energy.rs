//! The core energy of an unrelaxed dislocation: the energy within a large radius R less K·ln(R/b), averaged over R.

use super::Line;
use crate::Blend;

/// The radii that define it, in units of a.
const WIDEST: Window = Window {
    inner: 12.0,
    outer: 28.0,
};
/// In a smaller cluster it is also averaged over radii that are smaller by this factor.
const NARROWER: f64 = 0.75;
/// An extrapolation by more than this many eV/Å is too large to go unmentioned.
const LARGE_EXTRAPOLATION: f64 = 2e-3;

/// In eV/Å.
#[derive(Clone, Copy)]
pub(super) struct CoreEnergy {
    pub(super) value: f64,
    /// The part of the value that is extrapolated from smaller radii.
    extrapolation: f64,
}

impl CoreEnergy {
    /// From a function that sums V − V₀ over the atoms up to some d, each with the weight of its d.
    pub(super) fn of_sum(
        line: &Line,
        sum: impl FnOnce(f64, &dyn Fn(f64) -> f64) -> Option<f64>,
    ) -> Option<Self> {
        let energy = sum(WIDEST.outer, &|depth| WIDEST.share(depth))?;
        Some(Self {
            value: WIDEST.less_elastic_part(line, energy),
            extrapolation: 0.0,
        })
    }

    /// From the d and V − V₀ of the atoms of a cluster, which can be trusted up to this radius. The average has an
    /// error of order 1/R², so two of them are extrapolated.
    pub(super) fn of_cluster(line: &Line, energies: &[(f64, f64)], radius: f64) -> Self {
        let scale = (radius / WIDEST.outer).min(1.0);
        let [wide, narrow] = [scale, NARROWER * scale].map(|scale| {
            let window = Window {
                inner: scale * WIDEST.inner,
                outer: scale * WIDEST.outer,
            };
            window.less_elastic_part(
                line,
                energies
                    .iter()
                    .map(|&(depth, energy)| window.share(depth) * energy)
                    .sum(),
            )
        });
        let extrapolation = (wide - narrow) * (1.0 - scale * scale) / (NARROWER.powi(-2) - 1.0);
        Self {
            value: wide + extrapolation,
            extrapolation,
        }
    }

    /// A warning if it is less certain than a tolerance in eV/Å.
    pub(super) fn warning(self, tolerance: f64) -> Option<String> {
        let size = self.extrapolation.abs();
        (size > LARGE_EXTRAPOLATION.max(tolerance)).then(|| {
            format!(
                "`core_energy` is extrapolated from the cluster's own atoms, and may be off by {size:.1e} eV/Å, which \
                 `estimated_energy_error` does not count; a larger cluster mends that"
            )
        })
    }
}

/// A range of radii. Its weights are smooth enough to hide the rings of atoms.
struct Window {
    inner: f64,
    outer: f64,
}

impl Window {
    /// The share of its radii that lie beyond d.
    fn share(&self, depth: f64) -> f64 {
        1.0 - Blend::Quintic.spline((depth - self.inner) / (self.outer - self.inner))
    }

    /// The mean `energy` of one period within its radii, for each Å and less the mean of K·ln(R/b).
    fn less_elastic_part(&self, line: &Line, energy: f64) -> f64 {
        const STEPS: u32 = 200;
        let radius = |step: f64| self.inner + (self.outer - self.inner) * step / f64::from(STEPS);
        let logarithm = |step: f64| {
            (radius(step + 0.5) / line.columns().burgers().norm()).ln()
                * (self.share(radius(step)) - self.share(radius(step + 1.0)))
        };
        let mean: f64 = (0..STEPS).map(f64::from).map(logarithm).sum();
        energy / line.period() - line.prelog() * mean
    }
}
