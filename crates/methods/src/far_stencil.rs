//! The atomistic model with the Hessian of the perfect lattice wherever the strain is small.
//!
//! The forces stay exact, so the solution does too. Newton's method then converges linearly, but by
//! a factor near the strain that was neglected, and it stores a few rows in place of all.

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::{Field, Mesh};
use qcbench_potentials::{Phonons, Potential};
use qcbench_solvers::{BlockMatrix, Runs, System};
use rayon::prelude::*;

use crate::terms::{Atomistic, State, StiffnessRows, Term};
use crate::{Assembly, Discretisation};

pub(crate) struct FarStencil<'a> {
    whole: &'a Assembly,
    mesh: &'a Mesh,
    potential: &'a Potential,
    deformation: Mat2,
    /// The sites whose rows are their own, and the energy that those rows come from.
    near: Hexagon,
    own: Atomistic,
}

/// The strain that may be neglected: it changes the stiffness by about a hundredth of that of the
/// softest phonon. `stiffness` is the size of W″.
pub(crate) fn negligible_strain(softest: f64, stiffness: f64) -> f64 {
    (0.005 * softest / stiffness).min(5e-4)
}

/// The greatest d at which |∇u| exceeds a bound.
pub(crate) fn strained_depth(field: &Field, bound: f64) -> u32 {
    let hull = field.mesh().layout().hull();
    let is_small = |size: f64| size <= bound * bound;
    let strained = field
        .mesh()
        .element_groups()
        .flatten_iter()
        .filter(|element| !is_small(field.mean_gradient(element).norm_squared()));
    strained.flat_map_iter(|element| element.corners.map(|corner| hull.distance(corner))).max().unwrap_or(0)
}

impl<'a> FarStencil<'a> {
    /// The unweighted atomistic equations `whole`, with their own rows up to `depth`.
    pub(crate) fn new(
        whole: &'a Assembly,
        discretisation: &'a Discretisation,
        potential: &'a Potential,
        deformation: Mat2,
        depth: u32,
    ) -> Self {
        let (mesh, reach) = (&discretisation.mesh, potential.shells().reach());
        let near = mesh.layout().hull().expanded(depth.max(2 * reach));
        Self {
            whole,
            mesh,
            potential,
            deformation,
            near,
            own: Atomistic::new(mesh, potential, near.expanded(reach), |_| 1.0),
        }
    }
}

impl System<2> for FarStencil<'_> {
    type Jacobian = BlockMatrix;

    fn pattern(&self) -> BlockMatrix {
        let (nodes, stencil) = (self.mesh.nodes(), Phonons::new(self.potential, self.deformation).stencil());
        let (offsets, blocks): (Vec<Site>, Vec<Mat2>) = stencil.into_iter().unzip();
        let columns = |node: u32, is_near: bool, columns: &mut Vec<u32>| {
            let site = nodes[node as usize].site;
            if self.near.contains(site) == is_near {
                columns.extend(offsets.iter().map(|&offset| self.mesh.core_node(site + offset)));
            }
        };
        let stored = BlockMatrix::with_pattern(nodes.len(), |node, found| {
            columns(node, true, found);
            found.retain(|&column| (column as usize) < nodes.len());
        });
        stored.with_runs(Runs::new(nodes.len(), blocks, |node, found| columns(node, false, found)))
    }

    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        self.whole.residual(u, residual)
    }

    fn jacobian(&self, u: &[Vec2], matrix: &mut BlockMatrix) {
        let state = State { potential: self.potential, deformation: self.deformation, u };
        matrix.assemble(|rows| self.own.add_hessian(state, &mut StiffnessRows { rows, scale: None }));
    }
}
