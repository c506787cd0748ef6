//! The atomistic energy Σₓ w(x)·V(x).

use std::sync::Arc;

use qcbench_lattice::{Hexagon, ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::Mesh;
use qcbench_potentials::{Form, Kernel, Potential};

use super::sites::Sites;
use super::{ForceRows, State, StiffnessRows, Term, bond_sums, site_sums};

pub(crate) struct Atomistic(pub(super) Sites);

impl Atomistic {
    /// The energy of the sites in `weighted`.
    pub(crate) fn new(
        mesh: &Arc<Mesh>,
        potential: &Potential,
        weighted: Hexagon,
        weight: impl Fn(Site) -> f64 + Sync,
    ) -> Self {
        Self(Sites::new(mesh, potential, weighted, weight))
    }
}

impl Term for Atomistic {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        self.0.couple(node, columns);
    }

    fn add_gradient(&self, state: State, rows: &mut ForceRows) -> f64 {
        match state.potential.form() {
            Form::Pair(kernel) => bond_sums::add_gradient(&self.0, kernel.as_ref(), state, rows),
            Form::ManyBody(site) => site_sums::add_gradient(&self.0, site.as_ref(), state, rows),
        }
    }

    fn add_hessian(&self, state: State, rows: &mut StiffnessRows) {
        match state.potential.form() {
            Form::Pair(kernel) => bond_sums::add_hessian(&self.0, kernel.as_ref(), state, rows),
            Form::ManyBody(site) => site_sums::add_hessian(&self.0, site.as_ref(), state, rows),
        }
    }

    fn add_ghost_force(&self, state: State, rows: &mut ForceRows) {
        let rest_forces: Vec<Vec2> = match state.potential.form() {
            Form::Pair(kernel) => bond_sums::rest_forces(kernel.as_ref(), state),
            Form::ManyBody(site) => site_sums::rest_forces(site.as_ref(), state),
        };
        for tile in self.0.tiles_touching(rows.range()) {
            for (bond, force) in state.potential.shells().neighbours().zip(&rest_forces) {
                // The rest forces sum to zero, so subtracting the own weight only removes rounding.
                for (own, behind) in self.0.cells(tile, Site::default()).iter().zip(self.0.cells(tile, -bond))
                {
                    rows.add(own.node, (behind.weight - own.weight) * force);
                }
            }
        }
    }
}
