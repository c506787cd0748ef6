//! Measures what the blend costs in a crystal with a basis.
//!
//! The atoms of a cell can carry large stresses that cancel each other, and a blend disturbs that
//! balance. The strain does not show how large they are. So the solution's energy is evaluated
//! again, with the blend moved out as far as the resolved atoms allow.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_solvers::{System, vector};

use super::PointBody;
use crate::geometry::metal::domain::Domain;
use crate::{Assembly, Equations, Radii};

/// The error of the blend falls as this power of its radius, or faster.
const POWER: i32 = 3;

impl PointBody<'_> {
    /// The error in eV that the blend causes at the displacement u, without that of ghost forces.
    pub(super) fn error_of_blend(&self, equations: &Equations, u: &[Vec3]) -> f64 {
        let radii = self.domain.radii;
        let step = self.domain.crystal.reach();
        let further_out = PointBody {
            domain: Domain {
                radii: Radii {
                    ra: radii.ra + step,
                    blended: radii.blended + step,
                    ..radii
                },
                depths: self.domain.depths.clone(),
                at_rest: OnceLock::new(),
                basis: self.domain.basis.clone(),
                ..self.domain
            },
            geometry: self.geometry,
            mesh: Arc::clone(&self.mesh),
        };
        let energy = self.domain.energy_of(equations).without_ghost_forces();
        let [own, moved] = [self, &further_out]
            .map(|body| Assembly::on(body, &energy).residual(u, &mut vector::zeros(u.len())));
        let middle = radii.ra.midpoint(radii.blended);
        (own - moved).abs() / (1.0 - (middle / (middle + step)).powi(POWER))
    }
}
