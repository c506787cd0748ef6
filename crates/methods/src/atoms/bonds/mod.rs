//! The atoms of the triangular lattice. Their bonds are fixed, so the energy Σₓ w(x)·V(x) is a sum over
//! rows of sites that needs no list of neighbours.

mod bond_stiffnesses;
mod bond_sums;
mod far_stencil;
mod interface;
mod site_sums;
mod sites;

use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::Mesh;
use qcbench_potentials::{Form, Kernel, Potential};

use super::Atomistic;
use crate::engine::term::{Configuration, ForceRows, Shares, StiffnessRows, Term};
pub(crate) use far_stencil::FarStencil;
pub(crate) use interface::Interface;
use sites::Sites;
pub(crate) use sites::stencil;

/// The weighted sites, and any correction of theirs at the interface.
pub(crate) struct Bonds(pub(crate) Vec<Box<dyn Term>>);

impl Atomistic<2> for Bonds {
    fn terms(&self) -> &[Box<dyn Term>] {
        &self.0
    }
}

/// The energy of weighted sites.
pub(crate) struct SiteEnergies(Sites);

impl SiteEnergies {
    /// The energy of the sites in `weighted`.
    pub(crate) fn new(
        mesh: &Arc<Mesh>,
        potential: &Potential,
        weighted: Hexagon,
        weight: &(dyn Fn(Site) -> f64 + Sync),
    ) -> Self {
        Self(Sites::new(mesh, potential, weighted, weight))
    }
}

impl Term for SiteEnergies {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        self.0.couple(node, columns);
    }

    fn add_gradient(&self, at: Configuration, rows: &mut ForceRows) -> Shares<f64> {
        let energy = match self.0.potential.form() {
            Form::Pair(kernel) => bond_sums::add_gradient(&self.0, kernel.as_ref(), at, rows),
            Form::ManyBody(site) => site_sums::add_gradient(&self.0, site.as_ref(), at, rows),
        };
        vec![(rows.first, energy)]
    }

    fn add_hessian(&self, at: Configuration, rows: &mut StiffnessRows) {
        match self.0.potential.form() {
            Form::Pair(kernel) => bond_sums::add_hessian(&self.0, kernel.as_ref(), at, rows),
            Form::ManyBody(site) => site_sums::add_hessian(&self.0, site.as_ref(), at, rows),
        }
    }

    fn add_ghost_force(&self, deformation: Mat2, rows: &mut ForceRows) {
        let at = Configuration {
            deformation,
            u: &[],
        };
        let rest_forces: Vec<Vec2> = match self.0.potential.form() {
            Form::Pair(kernel) => bond_sums::rest_forces(&self.0, kernel.as_ref(), at),
            Form::ManyBody(site) => site_sums::rest_forces(&self.0, site.as_ref(), at),
        };
        for tile in self.0.tiles_touching(rows.range()) {
            for (bond, force) in self.0.potential.shells().neighbours().zip(&rest_forces) {
                // The rest forces sum to zero, so subtracting the own weight only removes rounding.
                for (own, behind) in self
                    .0
                    .cells(tile, Site::default())
                    .iter()
                    .zip(self.0.cells(tile, -bond))
                {
                    rows.add(own.node, (behind.weight - own.weight) * force);
                }
            }
        }
    }
}
