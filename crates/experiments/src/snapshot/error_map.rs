//! The strain error |∇(u − u_ref)| over the triangular lattice, for a study's pictures.

use std::sync::Arc;

use qcbench_lattice::{DefectGeometry, Vec3};
use qcbench_mesh_coarsening::{Element, Field, Grading, Layout, Mesh, Order, element_error};
use qcbench_methods::{Displacement, Loading, Model, Place};
use qcbench_records::{OutsideErrors, Picture, Sizes, Snapshot, Subject};

use super::triangles::{NumberedTriangles, rounded};

/// The most unknowns of a solution that gets a map, which keeps its figure to a few hundred
/// kilobytes.
pub(crate) const MOST_DOF: usize = 4200;
/// The most maps of a study's own methods, and the most of other codes.
pub(crate) const MOST_MAPS: usize = 6;

/// How many layers around the defect a map covers at least. That fills the figure's window, which
/// is about twice as wide as the atoms of the largest map. It must not exceed 128, since a norm
/// asks another code for every site only up to there.
const LAYERS: u32 = 96;
/// Where a map has no mesh of the solution to follow, a triangle's side is this share of its
/// distance from the defect. The error varies on the scale of that distance.
const RELATIVE_SIDE: f64 = 0.12;
/// The layers in which the map of another code shows each of the lattice's triangles.
const RESOLVED_LAYERS: u32 = 20;

/// A mesh, and the strain error on each of its triangles.
pub struct ErrorMap {
    snapshot: Snapshot,
    errors: Vec<f64>,
}

impl ErrorMap {
    /// The map of one of our solutions, whose `snapshot` has these `elements`. It also covers the
    /// lattice around a small domain: there u = 0, so the error is the whole strain of the
    /// reference.
    pub(super) fn of_field(
        field: &Field,
        snapshot: Snapshot,
        elements: &[Element],
        reference: &Field,
    ) -> Self {
        Self {
            snapshot: Snapshot {
                outside: outside_errors(field, reference).map(Box::new),
                ..rounded(snapshot)
            },
            errors: errors_on(elements, field, reference),
        }
    }

    /// The map of another code's solution, which is known only by its `displacement` at lattice
    /// sites. Its mesh is unknown, so the map makes its own. A metal has no map.
    pub(crate) fn of_samples(
        model: &Model,
        reference: &Displacement,
        displacement: impl Fn(Place) -> Vec3,
    ) -> Option<Self> {
        let (Model::Plane(problem), Displacement::Plane(reference)) = (model, reference) else {
            return None;
        };
        let defect = problem.defect();
        // Beyond the reference's domain there are no samples, and nothing to compare them with.
        let layers = LAYERS.min(reference.mesh().layout().n());
        // The error on a large triangle is sampled up to two layers beyond it.
        let all_sites = Mesh::new(Layout::full(defect.hull(), layers + 3), defect);
        let sites = all_sites.nodes().iter().map(|node| node.site);
        let values = sites.map(|site| displacement([site.i, site.j, 0]).xy());
        let values = values.collect();
        let field = Field::new(Arc::new(all_sites), values)?;

        let elements = drawing_mesh(&field, RESOLVED_LAYERS, layers).elements();
        let numbered = NumberedTriangles::of(&elements);
        // The other code does not say where its atoms are, so the picture shows none.
        let snapshot = numbered.into_snapshot(&field, problem.deformation(), |_| 1.0);
        Some(Self {
            snapshot: rounded(snapshot),
            errors: errors_on(&elements, &field, reference),
        })
    }

    /// The map as a record stores it.
    pub(crate) fn into_picture(self, label: String, sizes: Sizes) -> Picture {
        Picture {
            label,
            sizes,
            snapshot: self.snapshot,
            subject: Subject::Error(self.errors),
        }
    }
}

/// The errors around a field's domain, unless that is so large that no picture shows its boundary.
fn outside_errors(field: &Field, reference: &Field) -> Option<OutsideErrors> {
    let layout = field.mesh().layout();
    let boundary = layout.n();
    // The figure's window grows with the defect, as for a long crack.
    let longest_side = layout.hull().side_lengths().into_iter().max().unwrap_or(0);
    let layers = LAYERS + 2 * longest_side;
    if boundary >= layers {
        return None;
    }
    let mut elements = drawing_mesh(field, boundary, layers).elements();
    let is_outside = |&site: &_| layout.hull().distance(site) > boundary;
    elements.retain(|element| element.corners.iter().any(is_outside));
    let NumberedTriangles { sites, triangles } = NumberedTriangles::of(&elements);
    Some(OutsideErrors {
        sites: sites.iter().map(|site| [site.i, site.j]).collect(),
        triangles,
        errors: errors_on(&elements, field, reference),
    })
}

/// A mesh around a field's defect, with every site in the `resolved` layers and ever larger
/// triangles beyond.
fn drawing_mesh(field: &Field, resolved: u32, layers: u32) -> Mesh {
    let mesh = field.mesh();
    let grading = Grading {
        spacing: RELATIVE_SIDE * f64::from(resolved),
        exponent: 1.0,
    };
    let hull = mesh.layout().hull();
    let layout = Layout::graded(hull, resolved, layers, grading, Order::Linear);
    Mesh::new(layout, mesh.defect())
}

/// The strain error on each element, rounded to three digits to keep the record small.
fn errors_on(elements: &[Element], field: &Field, reference: &Field) -> Vec<f64> {
    let three_digits = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
    let error_on = |element| three_digits(element_error(reference, field, element));
    elements.iter().map(error_on).collect()
}
