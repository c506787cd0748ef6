//! Fits a continuum that is a polynomial to the strains of a crack, and counts what it still lacks.
//!
//! Where the continuum's energy density lacks ΔW against the atoms, their interface feels the force
//! ∮ ΔW·nₓ ds. The tip's energy release rate is wrong by as much. A crack's strain falls so slowly
//! that a cubic polynomial leaves 2% of that rate in tungsten, at any size that can be afforded.

use std::f64::consts::{PI, TAU};

use qcbench_lattice::{Mat3, Vec2};
use qcbench_potentials::{MetalError, Solid};

const ANGLES: u32 = 16;
/// The density is fitted on circles with these radii, in units of the innermost.
const RADII: [f64; 8] = [1.0, 1.35, 1.9, 2.7, 4.0, 6.5, 12.0, 30.0];
/// The innermost radius is this many bonds, unless the strain there exceeds the next value.
const INNERMOST: f64 = 3.0;
const LARGEST_STRAIN: f64 = 0.1;
/// Within so many circles, a fitted continuum can be soft enough to overload the tip.
const DOUBTFUL_CIRCLES: usize = 4;
/// The error of a blend is taken from the circles in it, or within this factor of its radii.
const MARGIN: f64 = 1.4;

/// For some radii in Å, the force on an interface there as a share of the energy release rate. It
/// is empty if the continuum is exact.
#[derive(Clone, Debug, Default)]
pub(super) struct Misfit(Vec<(f64, f64)>);

impl Misfit {
    /// Fits the continuum of `bulk` to the strain that a crack has at each position.
    pub(super) fn after_fit(
        bulk: &mut Solid,
        strain_at: &dyn Fn(Vec2) -> Mat3,
        release_rate: f64,
    ) -> Result<Self, MetalError> {
        let angle = |step: u32| TAU * (f64::from(step) + 0.5) / f64::from(ANGLES) - PI;
        let normals = Vec::from_iter(
            (0..ANGLES)
                .map(angle)
                .map(|it| Vec2::new(it.cos(), it.sin())),
        );
        // The strain falls as 1/√r from these, which it has at 1 Å.
        let shapes = Vec::from_iter(normals.iter().map(|&normal| strain_at(normal)));
        let largest = shapes.iter().map(Mat3::norm).fold(0.0, f64::max);
        let innermost = (INNERMOST * bulk.nearest()).max((largest / LARGEST_STRAIN).powi(2));
        let radii = RADII.map(|radius| innermost * radius);
        let lacks = bulk.fit_density(&shapes, &radii.map(|radius| radius.sqrt().recip()))?;

        let on_circle = |(radius, lacks): (f64, Vec<f64>)| {
            let sum: f64 = lacks
                .iter()
                .zip(&normals)
                .map(|(lack, normal)| lack * normal.x)
                .sum();
            let force = sum * TAU * radius / f64::from(ANGLES);
            (radius, force.abs() / release_rate)
        };
        Ok(Self(radii.into_iter().zip(lacks).map(on_circle).collect()))
    }

    /// Whether a blend that begins at this radius has strains at which a fit is still rough.
    pub(super) fn is_doubtful_at(&self, radius: f64) -> bool {
        self.0
            .get(DOUBTFUL_CIRCLES)
            .is_some_and(|&(safe, _)| radius < safe)
    }

    /// The largest share near a blend between two radii. Beyond the fitted circles, the first or
    /// the last one counts.
    pub(super) fn share_of_release_rate(&self, [inner, outer]: [f64; 2]) -> f64 {
        let (Some(&(first, _)), Some(&(last, _))) = (self.0.first(), self.0.last()) else {
            return 0.0;
        };
        let near = (inner / MARGIN).min(last)..=(outer * MARGIN).max(first);
        let circles = self.0.iter().filter(|(radius, _)| near.contains(radius));
        circles.map(|&(_, share)| share).fold(0.0, f64::max)
    }
}
