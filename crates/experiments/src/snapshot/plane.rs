//! The view of a solution on the triangular lattice.

use qcbench_lattice::{DefectGeometry, Mat2};
use qcbench_mesh_coarsening::{Element, Field};
use qcbench_methods::{Blending, Displacement, Loading, Parameters, Problem, Regions, SolveError};
use qcbench_records::{Atoms, Drawing, Setting, Snapshot};

use super::error_map::ErrorMap;
use super::stored::sizes;
use super::triangles::NumberedTriangles;
pub(crate) use super::triangles::{on_elements, rounded};
use super::view::View;

pub(super) struct PlaneView<'a> {
    pub(super) problem: &'a Problem,
    pub(super) displacement: &'a Displacement,
    /// That displacement on a mesh that can be drawn.
    pub(super) field: &'a Field,
    pub(super) regions: Regions,
    pub(super) parameters: &'a Parameters,
}

impl PlaneView<'_> {
    /// The method's β. A solution does not keep it, so it is computed anew.
    fn blending(&self) -> Result<Blending, SolveError> {
        let hull = self.problem.defect().hull();
        Ok(Blending::around(hull, self.regions, self.parameters)?)
    }

    fn snapshot(&self, elements: &[Element]) -> Result<Snapshot, SolveError> {
        let blending = self.blending()?;
        let deformation = self.problem.deformation();
        Ok(on_elements(self.field, &blending, deformation, elements))
    }
}

impl View for PlaneView<'_> {
    fn mesh(&self) -> Result<Atoms, SolveError> {
        let elements = self.field.mesh().elements();
        let snapshot = self.snapshot(&elements)?;
        let mean_gradient = |element| self.field.mean_gradient(element);
        let gradients = Vec::from_iter(elements.iter().map(mean_gradient));
        Ok(Atoms {
            gradients: nodal_gradients(&snapshot, &gradients),
            ..in_space(snapshot, &gradients)
        })
    }

    fn atoms(&self) -> Result<Atoms, SolveError> {
        let defect = self.problem.defect();
        let resolved = self.field.mesh().layout().free_core();
        let with_shell = resolved.expanded(self.problem.potential().force_reach());
        let mut sites = Vec::from_iter(with_shell.sites().filter(|&site| !defect.is_vacant(site)));
        // The resolved sites come first, since their distance from that region is zero.
        sites.sort_by_key(|&site| (resolved.distance(site), defect.hull().distance(site)));
        let resolved_count = sites.partition_point(|&site| resolved.contains(site));
        let blending = self.blending()?;
        let without_triangles = NumberedTriangles {
            sites,
            triangles: Vec::new(),
        };
        let deformation = self.problem.deformation();
        let snapshot =
            without_triangles.into_snapshot(self.field, deformation, |at| blending.at(at));
        Ok(Atoms {
            resolved: resolved_count,
            ..in_space(snapshot, &[])
        })
    }

    fn drawing(&self) -> Result<Drawing, SolveError> {
        let snapshot = self.snapshot(&self.field.mesh().elements())?;
        Ok(Drawing::Mesh(sizes(self.parameters), snapshot))
    }

    fn error_map(&self, reference: &Displacement) -> Result<Option<ErrorMap>, SolveError> {
        // The mesh that an unbounded displacement is drawn on would add an error of its own.
        let (Displacement::Plane(exact), Displacement::Plane(reference)) =
            (self.displacement.finely_meshed(), reference)
        else {
            return Ok(None);
        };
        let elements = self.field.mesh().elements();
        let snapshot = self.snapshot(&elements)?;
        let map = ErrorMap::of_field(exact, snapshot, &elements, reference);
        Ok(Some(map))
    }
}

/// The atoms of a snapshot in three dimensions, at z = 0. `cell_gradients` are ∇u on its triangles.
/// Viewers need a chemical element, so every atom is argon.
fn in_space(snapshot: Snapshot, cell_gradients: &[Mat2]) -> Atoms {
    let vector = |[x, y]: [f64; 2]| [x, y, 0.0];
    let nodes = snapshot.sites.len();
    Atoms {
        elements: vec![("Ar".into(), 1.0)],
        species: vec![0; nodes],
        positions: (0..nodes)
            .map(|node| vector(snapshot.position(node)))
            .collect(),
        displacement: snapshot.displacement.into_iter().map(vector).collect(),
        beta: snapshot.beta,
        cells: snapshot.triangles.iter().map(Vec::from).collect(),
        setting: Setting::Plane {
            sites: snapshot.sites,
            cell_gradients: cell_gradients.iter().copied().map(tensor).collect(),
        },
        ..Atoms::default()
    }
}

/// The rows of a matrix of the plane, padded with zeros to three dimensions.
fn tensor(matrix: Mat2) -> [[f64; 3]; 3] {
    [
        [matrix.m11, matrix.m12, 0.0],
        [matrix.m21, matrix.m22, 0.0],
        [0.0; 3],
    ]
}

/// ∇u at each node: the mean over its triangles, weighted by their areas.
fn nodal_gradients(snapshot: &Snapshot, cell_gradients: &[Mat2]) -> Vec<[[f64; 3]; 3]> {
    let nodes = snapshot.sites.len();
    let mut weights = vec![0.0; nodes];
    let mut sums = vec![Mat2::zeros(); nodes];
    for (triangle, gradient) in snapshot.triangles.iter().zip(cell_gradients) {
        let [a, b, c] = triangle.map(|node| snapshot.reference_position(node as usize));
        let twice_area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        for &node in triangle {
            weights[node as usize] += twice_area;
            sums[node as usize] += twice_area * gradient;
        }
    }
    let mean = |node: usize| {
        if weights[node] > 0.0 {
            sums[node] / weights[node]
        } else {
            // The atom is surrounded by vacancies, and belongs to no triangle.
            Mat2::zeros()
        }
    };
    (0..nodes).map(mean).map(tensor).collect()
}
