//! The energy Σₓ w(x)·V(x) of the weighted sites, for a pair potential or a many-body one.

use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::Mesh;
use qcbench_potentials::{Form, Kernel, Potential};

use super::sites::Sites;
use super::{bond_sums, site_sums};
use crate::engine::term::{Configuration, ForceRows, Shares, StiffnessRows, Term};

/// The energy of weighted sites.
pub(crate) struct SiteEnergies {
    pub(super) sites: Sites,
}

impl SiteEnergies {
    /// The energy of the sites in the hexagon `weighted`, each times its `weight`.
    pub(crate) fn new(
        mesh: &Arc<Mesh>,
        potential: &Potential,
        weighted: Hexagon,
        weight: &(dyn Fn(Site) -> f64 + Sync),
    ) -> Self {
        Self {
            sites: Sites::new(mesh, potential, weighted, weight),
        }
    }
}

impl Term for SiteEnergies {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        self.sites.couple(node, columns);
    }

    fn add_gradient(&self, at: Configuration, rows: &mut ForceRows) -> Shares<f64> {
        let sites = &self.sites;
        let energy = match sites.potential.form() {
            Form::Pair(kernel) => bond_sums::add_gradient(sites, kernel.as_ref(), at, rows),
            Form::ManyBody(site) => site_sums::add_gradient(sites, site.as_ref(), at, rows),
        };
        vec![(rows.first, energy)]
    }

    fn add_hessian(&self, at: Configuration, rows: &mut StiffnessRows) {
        let sites = &self.sites;
        match sites.potential.form() {
            Form::Pair(kernel) => bond_sums::add_hessian(sites, kernel.as_ref(), at, rows),
            Form::ManyBody(site) => site_sums::add_hessian(sites, site.as_ref(), at, rows),
        }
    }

    /// In the perfect lattice, the gradient at x is Σ (w(x − b) − w(x))·∂V/∂b over the bonds b. The
    /// derivatives ∂V/∂b sum to zero, so w(x) could be left out, but with it the result is exactly
    /// zero where w is constant.
    fn add_ghost_force(&self, deformation: Mat2, rows: &mut ForceRows) {
        let sites = &self.sites;
        let at = Configuration {
            deformation,
            u: &[],
        };
        let rest_forces: Vec<Vec2> = match sites.potential.form() {
            Form::Pair(kernel) => bond_sums::rest_forces(sites, kernel.as_ref(), at),
            Form::ManyBody(site) => site_sums::rest_forces(sites, site.as_ref(), at),
        };
        for tile in sites.tiles_touching(rows.range()) {
            let own_cells = sites.cells(tile, Site::default());
            for (bond, force) in sites.potential.shells().neighbours().zip(&rest_forces) {
                for (own, behind) in own_cells.iter().zip(sites.cells(tile, -bond)) {
                    rows.add(own.node, (behind.weight - own.weight) * force);
                }
            }
        }
    }
}
