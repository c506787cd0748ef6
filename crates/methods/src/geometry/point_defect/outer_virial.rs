//! The part of a point defect's elastic dipole that comes from its harmonic exterior.

use std::f64::consts::TAU;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::Bulk;

use super::PointBody;
use crate::Equations;
use crate::exterior::{Sources, gauss};

/// The sphere is sampled at this many latitudes, and twice as many longitudes.
const LATITUDES: usize = 12;
const LONGITUDES: usize = 2 * LATITUDES;
/// The strain at which the virial's curvature is measured. It is large enough to see past a table's
/// kinks.
const PROBE_STRAIN: f64 = 5e-3;
/// The field is sampled this many times further out than the sphere, where it is a pure dipole's.
const SAMPLING_FACTOR: f64 = 4.0;

impl PointBody<'_> {
    /// How the exterior's energy changes with the strain: the part of its virial that is quadratic
    /// in ∇u.
    ///
    /// That part falls as r⁻⁶. So its integral outside a sphere is its mean on the sphere, times
    /// the sphere's volume. The sphere is the one that has the volume of the weighted atoms.
    pub(super) fn outer_virial(&self, equations: &Equations, sources: &Sources<3>) -> Mat3 {
        let bulk = self.domain.crystal.bulk();
        let atoms = self.perfect_atoms_within(self.domain.radii.blended);
        let total_weight: f64 = atoms
            .iter()
            .map(|atom| self.domain.atom_weight(equations, atom.depth))
            .sum();
        let volume = total_weight * bulk.volume();
        let radius = SAMPLING_FACTOR * (1.5 * volume / TAU).cbrt();

        let far_field = sources.far(1);
        let primitive_cell = self.geometry.primitive_cell();
        let centre = Vec3::from(sources.centre().map(f64::from));
        let displacement = |x: Vec3| far_field(centre + primitive_cell.fractional(x));
        let step = 0.02 * radius;
        let gradient_at = |x: Vec3| {
            let slope = |axis| {
                (displacement(x + Vec3::ith(axis, step)) - displacement(x - Vec3::ith(axis, step)))
                    / (2.0 * step)
            };
            // A dipole's strain falls as r⁻³.
            SAMPLING_FACTOR.powi(3) * Mat3::from_columns(&[0, 1, 2].map(slope))
        };
        let virial = |gradient: Mat3| {
            bulk.response(&gradient).stress * (Mat3::identity() + gradient).transpose()
        };
        let at_rest = virial(Mat3::zeros());

        let mut sum = Mat3::zeros();
        // A dipole's virial is the same at opposite points, so one hemisphere is enough.
        for (height, weight) in gauss(LATITUDES).into_iter().take(LATITUDES / 2) {
            let ring = (1.0 - height * height).sqrt();
            for longitude in 0..LONGITUDES {
                let (sin, cos) = (TAU * longitude as f64 / LONGITUDES as f64).sin_cos();
                let gradient = gradient_at(radius * Vec3::new(cos * ring, sin * ring, height));
                let probe = gradient * (PROBE_STRAIN / gradient.norm().max(1e-300));
                let quadratic_part = 0.5 * (virial(probe) + virial(-probe)) - at_rest;
                sum += quadratic_part
                    * (weight * gradient.norm_squared() / (PROBE_STRAIN * PROBE_STRAIN));
            }
        }
        volume * sum / LONGITUDES as f64
    }
}
