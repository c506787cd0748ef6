//! The mesh around a point defect, and the atoms and elements that its nodes carry.
//!
//! The mesh's own nodes come first. The further atoms of filled cells follow, and then one node for
//! each interstitial.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Vec3, grid_point};
use qcbench_mesh_coarsening::{
    Cell, FilledCells, NO_NODE, Octree, OctreeField, Order, Refinement, Tetrahedron,
};
use qcbench_solvers::{Point, parallel, vector};
use smallvec::SmallVec;

use super::PointGeometry;
use crate::atoms::Atom;
use crate::continuum::basis::CellGeometry;
use crate::geometry::metal::domain::Domain;
use crate::{Crystal, CrystalField, Displacement, Equations, Radii};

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
        let frame = &geometry.frame;
        // Only a continuum lets the mesh be coarse.
        let frees_whole_cells = radii.regions.are_coupled() || radii.resolved < radii.n;
        let refinement = Refinement {
            resolved: radii.resolved,
            n: radii.n,
            grading: radii.grading,
            order: radii.order,
            frees_whole_cells,
        };
        let mesh = Octree::new(frame, refinement);
        let mut depths: Vec<f64> = mesh.nodes().map(|(_, _, depth)| depth).collect();
        let further = mesh.filled_cells().further_nodes().iter();
        depths.extend(further.map(|&(site, slot)| frame.depth(frame.position_of(site, slot))));
        // An interstitial is part of the defect, so its d is zero.
        depths.resize(mesh.node_count(), 0.0);
        let domain = Domain {
            crystal,
            radii,
            depths,
            period: 0.0,
            free_depth: radii.n + f64::from(frees_whole_cells) * frame.basis_radius(),
            at_rest: OnceLock::new(),
            basis: OnceLock::new(),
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

    /// The tetrahedra that have a weight, each with that weight.
    pub(super) fn weighted_cells(
        &self,
        order: Order,
        weight: &(dyn Fn(&Tetrahedron) -> f64 + Sync),
    ) -> Vec<(Cell, f64)> {
        let primitive_cell = self.geometry.primitive_cell();
        vector::concat(self.mesh.cells(order, &primitive_cell, weight))
    }

    /// The weight of a tetrahedron, from the d of all atoms in the cells at its corners.
    pub(super) fn weight_of(&self, tetrahedron: &Tetrahedron, equations: &Equations) -> f64 {
        let frame = &self.geometry.frame;
        let count = frame.basis().len();
        let is_filled = |&site: &[i32; 3]| self.mesh.filled_cells().at(site).is_some();
        if count == 1 || !tetrahedron.sites.iter().any(is_filled) {
            return self.domain.element_weight(equations, &tetrahedron.depths);
        }
        let depths_in =
            |site| (0..count).map(move |slot| frame.depth(frame.position_of(site, slot)));
        let depths =
            SmallVec::<[f64; 16]>::from_iter(tetrahedron.sites.into_iter().flat_map(depths_in));
        self.domain.element_weight(equations, &depths)
    }

    /// The atoms with d < `depth`, without their weights.
    pub(super) fn atoms_within(&self, depth: f64) -> Vec<Atom> {
        let frame = &self.geometry.frame;
        let mut groups = self.atoms_on_sites(depth, |site, slot| frame.species_of(site, slot));
        groups.push(
            self.geometry
                .interstitial_atoms(self.mesh.first_interstitial())
                .collect(),
        );
        vector::concat(groups)
    }

    /// The atoms that the same region would have without the defect. Those on vacant sites have no
    /// node.
    pub(super) fn perfect_atoms_within(&self, depth: f64) -> Vec<Atom> {
        let basis = self.geometry.frame.basis();
        vector::concat(self.atoms_on_sites(depth, |_, slot| Some(basis[slot].species)))
    }

    /// The atoms on the sites with d < `depth`, in groups. `species` gives `None` for a vacant
    /// site.
    fn atoms_on_sites(
        &self,
        depth: f64,
        species: impl Fn([i32; 3], usize) -> Option<u8> + Sync,
    ) -> Vec<Vec<Atom>> {
        let frame = &self.geometry.frame;
        let atom_in = |site: [i32; 3], slot: usize| {
            let position = frame.position_of(site, slot);
            let mut atom = self
                .geometry
                .atom(position, slot, species(site, slot)?, NO_NODE);
            if atom.depth < self.domain.free_depth {
                atom.node = self.mesh.node_of(site, slot);
            }
            (atom.depth < depth).then_some(atom)
        };
        parallel::map(frame.site_groups(depth + frame.basis_radius()), |sites| {
            let mut atoms = Vec::new();
            for (site, _) in sites {
                atoms.extend((0..frame.basis().len()).filter_map(|slot| atom_in(site, slot)));
            }
            atoms
        })
    }

    /// The cell and the slot of each node but the interstitials.
    pub(crate) fn atoms_of_nodes(&self) -> impl Iterator<Item = ([i32; 3], usize)> {
        self.mesh.atoms_of_nodes()
    }

    /// A node of the mesh at a cell or beside it, or `NO_NODE`.
    pub(super) fn node_near(&self, site: [i32; 3]) -> u32 {
        let around = (0..27).map(|index| grid_point(site.map(|x| x - 1), 3, 1, index));
        let mut nodes = std::iter::once(site)
            .chain(around)
            .map(|site| self.mesh.node_at(site));
        nodes.find(|&node| node != NO_NODE).unwrap_or(NO_NODE)
    }

    /// The site of each of the mesh's own nodes.
    pub(crate) fn sites_of_nodes(&self) -> impl Iterator<Item = [i32; 3]> {
        self.mesh.nodes().map(|(site, ..)| site)
    }

    /// The number of nodes that linear elasticity preconditions. With a basis, they are the mesh's
    /// own.
    pub(super) fn elastic_nodes(&self) -> usize {
        if self.domain.crystal.structure().has_basis() {
            self.mesh.nodes().len()
        } else {
            self.mesh.node_count()
        }
    }

    /// Where each of those lies, as the solver needs to know it. An interstitial has no size.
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
        on_sites
            .chain(interstitials)
            .take(self.elastic_nodes())
            .collect()
    }
}

impl CellGeometry for PointBody<'_> {
    fn filled_cells(&self) -> &Arc<FilledCells> {
        self.mesh.filled_cells()
    }

    fn sublattices(&self) -> Vec<usize> {
        self.geometry
            .frame
            .basis()
            .iter()
            .map(|atom| atom.sublattice.into())
            .collect()
    }

    fn dimension(&self) -> usize {
        3
    }

    fn mesh_node(&self, site: [i32; 3]) -> u32 {
        self.mesh.node_at(site)
    }

    fn smooth_position(&self, site: [i32; 3], slot: usize) -> Vec3 {
        self.geometry
            .rest(self.geometry.frame.position_of(site, slot), slot)
    }
}
