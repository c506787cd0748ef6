//! The atomistic model of a pair potential on a large domain, without its matrix.
//!
//! Products take each bond's stiffness. The preconditioner has the true rows only near the defect, and
//! the stencil of the perfect lattice wherever the strain is small.

use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::{Element, Field, Mesh};
use qcbench_potentials::{Form, Kernel, Phonons};
use qcbench_solvers::{BlockMatrix, Jacobian, Point, Runs, System};
use rayon::prelude::*;

use crate::terms::{Atomistic, BondStiffnesses, ForceRows, State, StiffnessRows, Term};
use crate::{Loading, Problem};

/// The share of the softest phonon's stiffness that a strain may be worth, and still be neglected.
const NEGLIGIBLE: f64 = 0.04;

pub(crate) struct FarStencil<'a> {
    mesh: &'a Mesh,
    problem: &'a Problem,
    whole: Atomistic,
    /// The sites whose rows are their own, and the energy that those rows come from.
    near: Hexagon,
    own: Atomistic,
}

pub(crate) struct Linearisation<'a> {
    whole: &'a Atomistic,
    bonds: BondStiffnesses,
    model: BlockMatrix,
}

impl<'a> FarStencil<'a> {
    /// The equations on a full mesh, if the potential is a pair potential and a guess is hardly strained
    /// at most of its sites. `softness` is the softest phonon's stiffness over the size of W″.
    pub(crate) fn new(
        problem: &'a Problem,
        mesh: &'a Arc<Mesh>,
        guess: &Field,
        softness: f64,
    ) -> Option<Self> {
        let (potential, hull) = (problem.potential(), mesh.layout().hull());
        let is_strained = |element: &Element| guess.mean_gradient(element).norm() > NEGLIGIBLE * softness;
        let strained = guess.mesh().element_groups().flatten_iter().filter(is_strained);
        let depth =
            strained.flat_map_iter(|element| element.corners.map(|corner| hull.distance(corner))).max();
        let reach = potential.shells().reach();
        let near = hull.expanded(depth.unwrap_or(0).max(2 * reach));
        let pays =
            matches!(potential.form(), Form::Pair(_)) && 2 * near.site_count() < mesh.nodes().len() as u64;
        let energy = |region: Hexagon| Atomistic::new(mesh, potential, region.expanded(reach), |_| 1.0);
        pays.then(|| Self { mesh, problem, whole: energy(mesh.layout().interior()), near, own: energy(near) })
    }

    fn state<'s>(&'s self, u: &'s [Vec2]) -> State<'s> {
        State { potential: self.problem.potential(), deformation: self.problem.deformation(), u }
    }
}

impl<'a> System<2> for &'a FarStencil<'_> {
    type Jacobian = Linearisation<'a>;

    fn pattern(&self) -> Linearisation<'a> {
        let stencil = Phonons::new(self.problem.potential(), self.problem.deformation()).stencil();
        let (nodes, (offsets, blocks)): (_, (Vec<Site>, Vec<Mat2>)) =
            (self.mesh.nodes(), stencil.into_iter().unzip());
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
        let model =
            stored.with_runs(Runs::new(nodes.len(), blocks, |node, found| columns(node, false, found)));
        Linearisation { whole: &self.whole, bonds: BondStiffnesses::default(), model }
    }

    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        ForceRows::in_chunks(residual, |first, values| {
            self.whole.add_gradient(self.state(u), &mut ForceRows { first, values, scale: None })
        })
    }

    fn jacobian(&self, u: &[Vec2], jacobian: &mut Linearisation) {
        jacobian.bonds.update(&self.whole, self.state(u));
        jacobian
            .model
            .assemble(|rows| self.own.add_hessian(self.state(u), &mut StiffnessRows { rows, scale: None }));
    }
}

impl Jacobian<2> for Linearisation<'_> {
    fn apply(&self, x: &[Vec2], y: &mut [Vec2]) {
        ForceRows::in_chunks(y, |first, values| {
            self.bonds.add_product(self.whole, x, &mut ForceRows { first, values, scale: None });
            0.0
        });
    }

    fn matrix(&self) -> Option<&BlockMatrix> {
        Some(&self.model)
    }

    fn strain<const D: usize>(&self, points: &[Point<D>], step: &[Vec2], floor: f64) -> f64 {
        // A step strains the bonds most where they are strained already.
        self.model.strain(points, step, floor)
    }
}
