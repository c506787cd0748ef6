//! A dislocation on the ring mesh.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{ColumnField, ColumnMesh, Element, Node};
use qcbench_potentials::Bulk;
use qcbench_solvers::{BlockMatrix, Point, vector};
use rayon::prelude::*;

use super::element::Prism;
use super::{Line, glide};
use crate::Breakdown;
use crate::crystal::body::{Body, CrystalField, Weight};
use crate::crystal::outcome::DefectState;
use crate::crystal::{Crystal, Radii, elasticity};
use crate::terms::embedded::Atom;

/// The core energy is averaged over radii between these, in units of a.
const AVERAGED: [f64; 2] = [12.0, 28.0];

pub(in crate::crystal) struct LineBody<'a> {
    crystal: &'a Crystal,
    line: &'a Line,
    radii: &'a Radii,
    mesh: Arc<ColumnMesh>,
    depths: Vec<f64>,
}

impl<'a> LineBody<'a> {
    pub(in crate::crystal) fn new(crystal: &'a Crystal, line: &'a Line, radii: &'a Radii) -> Self {
        let columns = line.columns();
        let resolved = radii.resolved + 0.5 * columns.burgers().x.abs();
        let layout = ColumnMesh::layout(columns, radii.n, Some((resolved, radii.grading, radii.order)));
        let mesh = ColumnMesh::new(columns, layout, radii.n);
        let depths =
            vector::from_fn(mesh.nodes().len(), |node| columns.seamless(mesh.nodes()[node].site).norm());
        Self { crystal, line, radii, mesh: Arc::new(mesh), depths }
    }

    /// The limit of the energy of y₀ within R, less K·ln(R/b), in eV/Å.
    pub(in crate::crystal) fn core_energy_at_rest(&self) -> f64 {
        const STEPS: u32 = 200;
        let [inner, outer] = AVERAGED;
        // The share of the radii beyond d, which is smooth enough to hide the rings of atoms.
        let share = |depth: f64| 1.0 - crate::Blend::Quintic.spline((depth - inner) / (outer - inner));
        let radius = |step: f64| inner + (outer - inner) * step / f64::from(STEPS);
        let logarithm = |step: f64| {
            (radius(step + 0.5) / self.line.columns().burgers().norm()).ln()
                * (share(radius(step)) - share(radius(step + 1.0)))
        };
        let mean: f64 = (0..STEPS).map(f64::from).map(logarithm).sum();
        self.energy_at_rest(outer, self.crystal.reach(), share) / self.period() - self.line.prelog() * mean
    }
}

impl Body<2> for LineBody<'_> {
    type Element = Prism;

    const IS_UNIFORM: bool = false;

    fn bulk(&self) -> &Bulk {
        &self.crystal.bulk
    }

    fn period(&self) -> f64 {
        self.line.period()
    }

    fn depths(&self) -> &[f64] {
        &self.depths
    }

    fn free_depth(&self) -> f64 {
        self.radii.n + 0.5 * self.line.columns().burgers().x.abs()
    }

    fn atoms(&self, depth: f64, _: bool) -> Vec<Atom> {
        let mut atoms = Vec::new();
        self.line.for_each_column(depth, |site, rest, depth| {
            atoms.push(Atom { rest, depth, weight: 0.0, node: self.mesh.core_node(site), species: 0 });
        });
        atoms
    }

    fn elements(&self, weight: Weight) -> Vec<(Prism, f64)> {
        let weighted = |element: &Element| {
            let corners = element.corners.map(|corner| self.line.columns().seamless(corner));
            let weight = weight(&corners.map(|corner| corner.norm()));
            (weight != 0.0).then(|| {
                (
                    Prism::strained(*element, corners, self.line, self.crystal.material.lattice_constant),
                    weight,
                )
            })
        };
        let mut prisms: Vec<_> = self.mesh.elements().par_iter().filter_map(weighted).collect();
        prisms.par_chunks_mut(1024).for_each(|prisms| Prism::load(prisms, self.bulk()));
        prisms
    }

    fn points(&self) -> Vec<Point<2>> {
        let step = self.line.columns().basis().determinant().abs().sqrt();
        let point = |(&Node { site, size }, &depth): (&Node, &f64)| Point {
            site: [site.i, site.j],
            size,
            coarsest: (0.75 * depth / step) as f32,
            clearance: ((self.free_depth() - depth) / step + 0.5) as f32,
        };
        self.mesh.nodes().iter().zip(&self.depths).map(point).collect()
    }

    fn model(&self) -> BlockMatrix<3> {
        let position =
            |site| self.crystal.material.lattice_constant * self.line.columns().position(site).xy();
        let prism =
            |element: Element| (Prism::plain(element, element.corners.map(position), self.period()), 1.0);
        elasticity::stiffness(
            self.bulk(),
            self.mesh.elements().into_par_iter().map(prism).collect(),
            self.depths.len(),
            &[],
            |_| true,
        )
    }

    fn interpolate(&self, field: &CrystalField) -> Vec<Vec3> {
        vector::from_fn(self.depths.len(), |node| match (field, self.mesh.nodes()[node]) {
            (CrystalField::Line(field), Node { site, size: Some(_) }) => field.at(site),
            _ => Vec3::zeros(),
        })
    }

    fn field(&self, values: Vec<Vec3>) -> Option<CrystalField> {
        ColumnField::new(Arc::clone(&self.mesh), values).map(CrystalField::Line)
    }

    fn state(&self, u: &[Vec3]) -> DefectState {
        super::core::state(self.crystal, self.line, &self.mesh, self.radii.resolved, u)
    }

    fn breakdown(&self, field: &CrystalField) -> Option<Breakdown> {
        let CrystalField::Line(field) = field else { return None };
        glide::breakdown(self.crystal, self.line, self.radii, field)
    }
}
