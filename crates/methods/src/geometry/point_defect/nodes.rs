//! The mesh around a point defect, and the atoms and elements that its nodes carry.
//!
//! The nodes on lattice sites come first, and then one node for each interstitial.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{Cell, NO_NODE, Octree, OctreeField, Order, Refinement};
use qcbench_solvers::{Point, parallel, vector};

use super::PointGeometry;
use crate::atoms::Atom;
use crate::geometry::metal::domain::Domain;
use crate::{Crystal, CrystalField, Displacement, Radii};

/// A point defect on its mesh.
pub(crate) struct PointBody<'a> {
    pub(crate) domain: Domain<'a>,
    pub(super) geometry: &'a PointGeometry,
    pub(super) mesh: Arc<Octree>,
}

/// The field on an octree that a displacement is or is interpolated by, if it is a point defect's.
pub(crate) fn octree_field(field: &Displacement) -> Option<&OctreeField> {
    match field.meshed() {
        Displacement::Crystal(CrystalField::Point(field), _) => Some(field),
        _ => None,
    }
}

impl<'a> PointBody<'a> {
    pub(crate) fn new(crystal: &'a Crystal, geometry: &'a PointGeometry, radii: Radii) -> Self {
        let refinement = Refinement {
            resolved: radii.resolved,
            n: radii.n,
            grading: radii.grading,
            order: radii.order,
        };
        let mesh = Octree::new(&geometry.frame, refinement);
        let mut depths: Vec<f64> = mesh.nodes().map(|(_, _, depth)| depth).collect();
        // An interstitial is part of the defect, so its d is zero.
        depths.resize(mesh.node_count(), 0.0);
        let domain = Domain {
            crystal,
            radii,
            depths,
            period: 0.0,
            free_depth: radii.n,
            at_rest: OnceLock::new(),
        };
        Self {
            domain,
            geometry,
            mesh: Arc::new(mesh),
        }
    }

    /// The field with these values at the nodes, if there is one value for each.
    pub(super) fn field(&self, values: Vec<Vec3>) -> Option<Displacement> {
        let field = OctreeField::new(Arc::clone(&self.mesh), values)?;
        Some(Displacement::Crystal(
            CrystalField::Point(field),
            self.domain.crystal.lattice_constant(),
        ))
    }

    /// The tetrahedra that have a weight, each with that weight. `weight` is given the d of the
    /// corners.
    pub(super) fn weighted_cells(
        &self,
        order: Order,
        weight: &(dyn Fn(&[f64]) -> f64 + Sync),
    ) -> Vec<(Cell, f64)> {
        let primitive_cell = self.geometry.primitive_cell();
        vector::concat(self.mesh.cells(order, &primitive_cell, |tetrahedron| {
            weight(&tetrahedron.depths)
        }))
    }

    /// The atoms with d < `depth`, without their weights.
    pub(super) fn atoms_within(&self, depth: f64) -> Vec<Atom> {
        let frame = &self.geometry.frame;
        let mut groups = self.atoms_on_sites(depth, |site| frame.species(site));
        let interstitial = |(node, (position, species))| Atom {
            rest: self.geometry.cell * position,
            depth: 0.0,
            weight: 0.0,
            node,
            species,
        };
        let first_node = self.mesh.nodes().len() as u32;
        groups.push(
            (first_node..)
                .zip(frame.interstitials())
                .map(interstitial)
                .collect(),
        );
        vector::concat(groups)
    }

    /// The atoms that the same region would have without the defect. Those on vacant sites have no
    /// node.
    pub(super) fn perfect_atoms_within(&self, depth: f64) -> Vec<Atom> {
        vector::concat(self.atoms_on_sites(depth, |_| Some(0)))
    }

    /// The atoms on the sites with d < `depth`, in groups. `species` gives `None` for a vacant
    /// site.
    fn atoms_on_sites(
        &self,
        depth: f64,
        species: impl Fn([i32; 3]) -> Option<u8> + Sync,
    ) -> Vec<Vec<Atom>> {
        let frame = &self.geometry.frame;
        let atom_on = |(site, depth)| {
            let species = species(site)?;
            let is_free = depth < self.domain.radii.n;
            Some(Atom {
                rest: self.geometry.cell * frame.position(site),
                depth,
                weight: 0.0,
                node: if is_free {
                    self.mesh.node_at(site)
                } else {
                    NO_NODE
                },
                species,
            })
        };
        parallel::map(frame.site_groups(depth), |sites| {
            sites.filter_map(atom_on).collect()
        })
    }

    /// The site of each node that has one.
    pub(crate) fn sites_of_nodes(&self) -> impl Iterator<Item = [i32; 3]> {
        self.mesh.nodes().map(|(site, ..)| site)
    }

    /// Where each node lies, as the solver needs to know it. An interstitial has no size.
    pub(super) fn points(&self) -> Vec<Point<3>> {
        let frame = &self.geometry.frame;
        let point = |site, size, depth: f64| Point {
            site,
            size,
            coarsest: f32::INFINITY,
            // The first clamped atoms lie a little beyond n.
            clearance: (self.domain.radii.n - depth + 0.3) as f32,
        };
        let on_sites = self
            .mesh
            .nodes()
            .map(|(site, step, depth)| point(site, Some(step as f32), depth));
        let interstitials = frame
            .interstitials()
            .map(|(position, _)| point(frame.site_near(position), None, 0.0));
        on_sites.chain(interstitials).collect()
    }
}
