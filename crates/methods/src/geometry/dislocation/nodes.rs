//! The nodes of a dislocation's mesh, and the columns of atoms that they carry.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{ColumnField, ColumnMesh};
use qcbench_solvers::{Point, vector};

use super::line::Line;
use super::partials;
use crate::atoms::Atom;
use crate::geometry::metal::domain::Domain;
use crate::{Crystal, CrystalField, Displacement, Radii};

/// The field varies on the scale of the distance from the line. So multigrid may coarsen the nodes
/// until their spacing is this share of that distance.
const COARSEST_SPACING: f64 = 0.75;

/// A dislocation on its mesh of rings.
pub(crate) struct LineBody<'a> {
    pub(crate) domain: Domain<'a>,
    pub(super) line: &'a Line,
    pub(super) mesh: Arc<ColumnMesh>,
}

impl<'a> LineBody<'a> {
    pub(crate) fn new(crystal: &'a Crystal, line: &'a Line, radii: Radii) -> Self {
        let columns = line.columns();
        let resolved = radii.resolved + line.largest_slip();
        let coarsening = Some((resolved, radii.grading, radii.order));
        let layout = ColumnMesh::layout(columns, radii.n, coarsening);
        let mesh = ColumnMesh::new(columns, layout, radii.n);
        let depths = vector::from_fn(mesh.nodes().len(), |node| {
            columns.seamless(mesh.nodes()[node].site).norm()
        });
        Self {
            domain: Domain {
                crystal,
                radii,
                depths,
                period: line.period(),
                free_depth: radii.n + line.largest_slip(),
                at_rest: OnceLock::new(),
            },
            line,
            mesh: Arc::new(mesh),
        }
    }

    /// Whether the dislocation is a screw that does not split into partials.
    pub(super) fn has_compact_core(&self) -> bool {
        self.line.is_screw() && partials::planes(self.domain.crystal, self.line).is_empty()
    }

    /// One atom for each column within the distance `depth` of the line. Their weights are not yet
    /// set.
    pub(super) fn atoms_within(&self, depth: f64) -> Vec<Atom> {
        let mut atoms = Vec::new();
        self.line.for_each_column(depth, |site, rest, depth| {
            atoms.push(Atom {
                rest,
                depth,
                weight: 0.0,
                node: self.mesh.core_node(site),
                species: 0,
            });
        });
        atoms
    }

    /// The position and the length scales of each node, for the linear solvers. They count lengths
    /// in columns.
    pub(super) fn points(&self) -> Vec<Point<2>> {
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
    pub(super) fn values_of(&self, field: &ColumnField) -> Vec<Vec3> {
        let nodes = self.mesh.nodes();
        vector::from_fn(nodes.len(), |index| {
            if nodes[index].size.is_some() {
                field.at(nodes[index].site)
            } else {
                Vec3::zeros()
            }
        })
    }
}

/// The field on the columns, if a displacement is that of a dislocation.
pub(super) fn column_field(displacement: &Displacement) -> Option<&ColumnField> {
    match displacement {
        Displacement::Crystal(CrystalField::Line(field), _) => Some(field),
        _ => None,
    }
}
