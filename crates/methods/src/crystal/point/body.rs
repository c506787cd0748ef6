//! A point defect on an octree.

use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{Cell, NO_NODE, Octree, OctreeField, Order, Refinement};
use qcbench_potentials::Bulk;
use qcbench_solvers::{BlockMatrix, Point, Runs, vector};
use rayon::prelude::*;

use super::{PointGeometry, occupancy};
use crate::Breakdown;
use crate::crystal::body::{Body, CrystalField, Prestrained, Weight};
use crate::crystal::laws::Rest;
use crate::crystal::outcome::DefectState;
use crate::crystal::{Crystal, Radii, elasticity};
use crate::terms::embedded::Atom;

/// In the model, springs tie the atoms this near to the defect to their neighbours this near.
const SPRING: f64 = 0.95;

pub(in crate::crystal) struct PointBody<'a> {
    crystal: &'a Crystal,
    pub(in crate::crystal) geometry: &'a PointGeometry,
    radii: &'a Radii,
    mesh: Arc<Octree>,
    depths: Vec<f64>,
}

impl<'a> PointBody<'a> {
    pub(in crate::crystal) fn new(
        crystal: &'a Crystal,
        geometry: &'a PointGeometry,
        radii: &'a Radii,
    ) -> Self {
        let Radii { resolved, n, grading, order, .. } = *radii;
        let mesh = Octree::new(&geometry.frame, Refinement { resolved, n, grading, order });
        let mut depths: Vec<f64> = mesh.nodes().map(|(_, _, depth)| depth).collect();
        depths.resize(mesh.node_count(), 0.0);
        Self { crystal, geometry, radii, mesh: Arc::new(mesh), depths }
    }

    fn cells(&self, order: Order, weight: Weight) -> Vec<(Cell, f64)> {
        let basis = self.geometry.cell * self.geometry.frame.basis();
        vector::concat(self.mesh.cells(order, &basis, |tetrahedron| weight(&tetrahedron.depths)))
    }
}

impl Prestrained for Cell {
    fn rest(&self) -> &[Rest] {
        &[]
    }
}

impl Body<3> for PointBody<'_> {
    type Element = Cell;

    const IS_UNIFORM: bool = true;

    fn bulk(&self) -> &Bulk {
        &self.crystal.bulk
    }

    fn period(&self) -> f64 {
        0.0
    }

    fn depths(&self) -> &[f64] {
        &self.depths
    }

    fn free_depth(&self) -> f64 {
        self.radii.n
    }

    fn atoms(&self, depth: f64, with_defect: bool) -> Vec<Atom> {
        let PointGeometry { frame, cell } = self.geometry;
        let atom = |position: Vec3, depth, node, species| Atom {
            rest: cell * position,
            depth,
            weight: 0.0,
            node,
            species,
        };
        let on_site = |(site, depth)| {
            let species = if with_defect { frame.species(site)? } else { 0 };
            let node = if depth < self.radii.n { self.mesh.node_at(site) } else { NO_NODE };
            Some(atom(frame.position(site), depth, node, species))
        };
        let mut groups: Vec<Vec<Atom>> = frame
            .site_groups(depth)
            .into_par_iter()
            .map(|sites| sites.filter_map(on_site).collect())
            .collect();
        let added = (self.mesh.nodes().len() as u32..).zip(frame.interstitials()).filter(|_| with_defect);
        groups.push(added.map(|(node, (position, species))| atom(position, 0.0, node, species)).collect());
        vector::concat(groups)
    }

    fn elements(&self, weight: Weight) -> Vec<(Cell, f64)> {
        self.cells(self.radii.order, weight)
    }

    fn points(&self) -> Vec<Point<3>> {
        let frame = &self.geometry.frame;
        let point = |site, size, depth: f64| Point {
            site,
            size,
            coarsest: f32::INFINITY,
            clearance: (self.radii.n - depth + 0.3) as f32,
        };
        let on_sites = self.mesh.nodes().map(|(site, step, depth)| point(site, Some(step as f32), depth));
        on_sites
            .chain(frame.interstitials().map(|(position, _)| point(frame.site_near(position), None, 0.0)))
            .collect()
    }

    fn model(&self) -> BlockMatrix<3> {
        let (near, reach) = (self.atoms(2.0 * SPRING, true), SPRING * self.crystal.material.lattice_constant);
        let is_interstitial =
            |atom: &Atom| (self.mesh.nodes().len()..self.depths.len()).contains(&(atom.node as usize));
        let mut springs = Vec::new();
        for own in near.iter().filter(|atom| atom.depth < SPRING) {
            let neighbours = || {
                near.iter().filter(|other| other.node != own.node && (other.rest - own.rest).norm() < reach)
            };
            // An atom among vacancies may belong to no tetrahedron either.
            if is_interstitial(own) || neighbours().count() < 6 {
                springs
                    .extend(neighbours().flat_map(|other| [[own.node, other.node], [other.node, own.node]]));
                springs.extend((neighbours().count() == 0).then_some([own.node, NO_NODE]));
            }
        }
        springs.sort_unstable();
        // Between the defect and the coarse mesh, every row is the lattice's.
        let regular = 2.0 * SPRING..if self.radii.resolved < self.radii.n {
            self.radii.resolved - 1.01
        } else {
            f64::INFINITY
        };
        let (nodes, is_regular) =
            (self.depths.len(), |node: u32| regular.contains(&self.depths[node as usize]));
        let cells = self
            .cells(Order::Linear, &|depths| f64::from(!depths.iter().all(|depth| regular.contains(depth))));
        let (tangent, basis) =
            (self.bulk().response(&Mat3::zeros()).tangent, self.geometry.cell * self.geometry.frame.basis());
        let (offsets, blocks): (Vec<_>, _) =
            Octree::lattice_stencil(&basis, |left, right| tangent.between(left, right)).into_iter().unzip();
        let sites: Vec<[i32; 3]> = self.mesh.nodes().map(|(site, ..)| site).collect();
        let runs = Runs::new(nodes, blocks, |node, columns| {
            let neighbour = |offset: &[i32; 3]| {
                self.mesh.node_at(std::array::from_fn(|axis| sites[node as usize][axis] + offset[axis]))
            };
            columns.extend(offsets.iter().filter(|_| is_regular(node)).map(neighbour));
        });
        elasticity::stiffness(self.bulk(), cells, nodes, &springs, |node| !is_regular(node)).with_runs(runs)
    }

    fn interpolate(&self, field: &CrystalField) -> Vec<Vec3> {
        let CrystalField::Point(field) = field else { return vec![Vec3::zeros(); self.depths.len()] };
        self.mesh
            .nodes()
            .map(|(site, ..)| field.at(site))
            .chain(field.interstitials().iter().copied())
            .collect()
    }

    fn field(&self, values: Vec<Vec3>) -> Option<CrystalField> {
        OctreeField::new(Arc::clone(&self.mesh), values).map(CrystalField::Point)
    }

    fn state(&self, u: &[Vec3]) -> DefectState {
        occupancy::state(self.crystal, self.geometry, &self.mesh, u)
    }

    fn breakdown(&self, field: &CrystalField) -> Option<Breakdown> {
        let CrystalField::Point(field) = field else { return None };
        self.geometry.breakdown(self.crystal, self.radii, field)
    }
}
