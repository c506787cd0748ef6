//! Measures what the blend costs in a crystal with a basis.
//!
//! The atoms of a cell can carry large stresses that cancel each other, and a blend disturbs that
//! balance. The strain does not show how large they are. So the solution's energy is evaluated
//! again with the blend moved, and so are the forces that are then left.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_solvers::{System, vector};

use super::PointBody;
use crate::geometry::metal::domain::Domain;
use crate::geometry::metal::preconditioner::atom_compliance;
use crate::{Assembly, Equations, Radii, Regions};

/// The error of the blend falls as this power of its radius, or faster.
const POWER: i32 = 3;

impl PointBody<'_> {
    /// The error in eV that the blend causes at the displacement u, without that of ghost forces.
    pub(super) fn error_of_blend(&self, equations: &Equations, u: &[Vec3]) -> f64 {
        let Domain { crystal, radii, .. } = self.domain;

        // A calculator's budget may allow no larger cluster, so its blend moves inwards.
        let step = if crystal.traits().is_costly {
            (crystal.least_atomistic_radius() - radii.ra).max(-1.0)
        } else {
            crystal.reach()
        };
        if step == 0.0 {
            return 0.0;
        }
        let blended = radii.blended + step;
        let moved = self.with_radii(Radii {
            regions: Regions::Blended,
            ra: (radii.ra + step).min(blended - 1.0),
            blended,
            ..radii
        });
        let energy = self.domain.energy_of(equations).without_ghost_forces();
        let mut forces = vector::zeros(u.len());
        let own_energy = Assembly::on(self, &energy).residual(u, &mut forces);
        let change = Assembly::on(&moved, &energy).residual(u, &mut forces) - own_energy;
        // The forces that the other model finds are erratic, so each atom yields to its own.
        let relaxation = 0.5 * atom_compliance(crystal.bulk()) * vector::dot(&forces, &forces);
        let middle = radii.ra.midpoint(radii.blended);
        (change.abs() + relaxation) / (1.0 - (middle / (middle + step)).powi(POWER)).abs()
    }

    /// The same mesh, with the blend somewhere else.
    fn with_radii(&self, radii: Radii) -> Self {
        Self {
            domain: Domain {
                radii,
                depths: self.domain.depths.clone(),
                at_rest: OnceLock::new(),
                basis: self.domain.basis.clone(),
                ..self.domain
            },
            geometry: self.geometry,
            mesh: Arc::clone(&self.mesh),
        }
    }
}
