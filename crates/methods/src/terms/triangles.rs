//! The continuum of the triangular lattice as a term.

use qcbench_lattice::Mat2;
use qcbench_mesh_coarsening::{Element, Mesh};
use qcbench_potentials::{Density, Response};
use qcbench_solvers::vector;
use rayon::prelude::*;

use super::{Continuum, ForceRows, Law, State, StiffnessRows, Term};

pub(crate) struct Triangles(Continuum<Element, 2>);

impl Triangles {
    /// The energy of the elements whose weight is not zero.
    pub(crate) fn new(mesh: &Mesh, weight: impl Fn(&Element) -> f64 + Sync) -> Self {
        let weighted = mesh.element_groups().with_max_len(1).map(|group| {
            group.map(|element| (element, weight(&element))).filter(|pair| pair.1 != 0.0).collect()
        });
        Self(Continuum::new(vector::concat(weighted.collect()), mesh.nodes().len()))
    }
}

impl Law<Element, 2> for Density<'_> {
    fn respond(
        &mut self,
        _: &[(Element, f64)],
        gradients: &[Mat2],
        responses: &mut [Response],
        with_tangent: bool,
    ) {
        self.evaluate(gradients, responses, with_tangent);
    }

    fn rest_stress(&self) -> Mat2 {
        self.rest_stress()
    }
}

fn density(state: State) -> Density {
    Density::new(state.potential, state.deformation)
}

impl Term for Triangles {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        self.0.couple(node, columns);
    }

    fn add_gradient(&self, state: State, rows: &mut ForceRows) -> f64 {
        self.0.add_gradient(&mut density(state), state.u, rows).iter().map(|(_, energy)| energy).sum()
    }

    fn add_hessian(&self, state: State, rows: &mut StiffnessRows) {
        self.0.add_hessian(&mut density(state), state.u, rows);
    }

    fn add_ghost_force(&self, state: State, rows: &mut ForceRows) {
        self.0.add_ghost_force(&density(state), rows);
    }
}
