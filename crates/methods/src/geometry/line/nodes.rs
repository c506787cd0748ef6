//! The nodes of a line's mesh, and the columns of atoms that they carry.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Site, Vec3};
use qcbench_mesh_coarsening::{ColumnField, ColumnMesh, FilledCells};
use qcbench_solvers::{Point, vector};

use super::reference::Line;

use crate::atoms::Atom;
use crate::continuum::basis::CellGeometry;
use crate::geometry::metal::domain::Domain;
use crate::{Crystal, CrystalField, Displacement, Geometry, Radii};

/// The field varies on the scale of the distance from the line. So multigrid may coarsen the nodes
/// until their spacing is this share of that distance.
const COARSEST_SPACING: f64 = 0.75;

/// A dislocation or a crack on its mesh of rings.
pub(crate) struct LineBody<'a> {
    pub(crate) domain: Domain<'a>,
    pub(in crate::geometry) line: &'a Line,
    pub(in crate::geometry) mesh: Arc<ColumnMesh>,
}

impl<'a> LineBody<'a> {
    pub(crate) fn new(crystal: &'a Crystal, line: &'a Line, radii: Radii) -> Self {
        let columns = line.columns();
        let resolved = radii.resolved + line.largest_slip();
        let coarsening = Some((resolved, radii.grading, radii.order));
        let layout = ColumnMesh::layout(columns, radii.n, coarsening);
        let is_coupled = radii.regions.are_coupled();
        let mesh = ColumnMesh::new(columns, layout, radii.n)
            .with_filled_cells(resolved, radii.n, is_coupled);
        let depths = vector::from_fn(mesh.node_count(), |node| match mesh.column_of_node(node) {
            Some((site, slot)) => line.place(site, slot).norm(),
            None => columns.seamless(mesh.nodes()[node].site).norm(),
        });
        Self {
            domain: Domain {
                crystal,
                radii,
                depths,
                period: line.period(),
                free_depth: radii.n
                    + line.largest_slip()
                    + f64::from(is_coupled) * columns.basis_radius(),
                at_rest: OnceLock::new(),
                basis: OnceLock::new(),
            },
            line,
            mesh: Arc::new(mesh),
        }
    }

    /// The same mesh in a crystal that differs only in its load.
    pub(super) fn in_crystal<'b>(&self, crystal: &'b Crystal) -> LineBody<'b> {
        let Geometry::Line(line) = crystal.geometry() else {
            unreachable!("a load leaves a line a line");
        };
        LineBody {
            domain: Domain {
                crystal,
                depths: self.domain.depths.clone(),
                at_rest: OnceLock::new(),
                basis: self.domain.basis.clone(),
                ..self.domain
            },
            line,
            mesh: Arc::clone(&self.mesh),
        }
    }

    /// One atom for each column within the distance `depth` of the line. Their weights are not yet
    /// set.
    pub(in crate::geometry) fn atoms_within(&self, depth: f64) -> Vec<Atom> {
        let mut atoms = Vec::new();
        self.line.for_each_column(depth, |site, slot, rest, depth| {
            let own = self.line.columns().atoms()[slot];
            atoms.push(Atom {
                rest,
                depth,
                weight: 0.0,
                node: self.mesh.node_of(site, slot),
                species: own.species,
                sublattice: own.sublattice,
            });
        });
        atoms
    }

    /// The position and the length scales of each of the mesh's own nodes, for the linear solvers.
    /// They count lengths in columns.
    pub(in crate::geometry) fn points(&self) -> Vec<Point<2>> {
        let column_spacing = self.line.columns().primitive_cell().area().sqrt();
        let nodes = self.mesh.nodes().iter().zip(&self.domain.depths);
        nodes
            .map(|(node, &depth)| Point {
                site: [node.site.i, node.site.j],
                size: node.size,
                coarsest: (COARSEST_SPACING * depth / column_spacing) as f32,
                clearance: ((self.domain.free_depth - depth) / column_spacing + 0.5) as f32,
            })
            .collect()
    }

    /// The values of a field at the nodes. A node on the edge of a quadratic element holds only a
    /// correction to the linear field, and gets zero.
    pub(in crate::geometry) fn values_of(&self, field: &ColumnField) -> Vec<Vec3> {
        vector::from_fn(self.mesh.node_count(), |node| {
            self.value_from(field, node, Site::new(0, 0))
        })
    }

    /// The value at one node of a field that has been moved by `offset`.
    pub(in crate::geometry) fn value_from(
        &self,
        field: &ColumnField,
        node: usize,
        offset: Site,
    ) -> Vec3 {
        let Some((site, slot)) = self.mesh.column_of_node(node) else {
            return Vec3::zeros();
        };
        match self.mesh.filled_cells().at([site.i, site.j, 0]) {
            Some(_) => self
                .domain
                .crystal
                .displacement_near_line(field, site - offset, slot),
            None => field.at(site - offset),
        }
    }
}

impl CellGeometry for LineBody<'_> {
    fn filled_cells(&self) -> &Arc<FilledCells> {
        self.mesh.filled_cells()
    }

    fn sublattices(&self) -> Vec<usize> {
        self.line
            .columns()
            .atoms()
            .iter()
            .map(|atom| atom.sublattice.into())
            .collect()
    }

    fn dimension(&self) -> usize {
        2
    }

    fn mesh_node(&self, [i, j, _]: [i32; 3]) -> u32 {
        self.mesh.core_node(Site::new(i, j))
    }

    fn are_parted(&self, cells: [[i32; 3]; 2]) -> bool {
        self.line
            .columns()
            .are_parted(&cells.map(|[i, j, _]| Site::new(i, j)))
    }

    fn smooth_position(&self, [i, j, _]: [i32; 3], slot: usize) -> Vec3 {
        self.domain.crystal.lattice_constant() * self.line.place(Site::new(i, j), slot).push(0.0)
    }
}

/// The field on the columns, if a displacement is that of a line.
pub(in crate::geometry) fn column_field(displacement: &Displacement) -> Option<&ColumnField> {
    match displacement {
        Displacement::Crystal(CrystalField::Line(field), _) => Some(field),
        _ => None,
    }
}
