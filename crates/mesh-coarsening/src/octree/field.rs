use std::sync::Arc;

use qcbench_lattice::{Mat3, UnitCell, Vec3, grid_point};
use qcbench_solvers::vector;

use super::patch::{Patch, Site};
use super::{Octree, Tetrahedron};
use crate::{Order, nodal_value};

/// A displacement on an octree, zero outside it.
#[derive(Clone, Debug)]
pub struct OctreeField {
    mesh: Arc<Octree>,
    values: Vec<Vec3>,
    at_vertices: Vec<Vec3>,
}

impl OctreeField {
    /// The field with these values, if there is one for each node.
    pub fn new(mesh: Arc<Octree>, values: Vec<Vec3>) -> Option<Self> {
        if values.len() != mesh.node_count() {
            return None;
        }
        let means = mesh.filled_cells().means(&values);
        let on_mesh = means.as_ref().unwrap_or(&values);
        let at_vertex = |vertex: u32| {
            let mut sum = Vec3::zeros();
            mesh.masters(vertex, mesh.refinement.order, 1.0, &mut |node, weight| {
                sum += weight * on_mesh[node as usize]
            });
            sum
        };
        let at_vertices = vector::from_fn(mesh.vertices.len(), |vertex| at_vertex(vertex as u32));
        Some(Self {
            mesh,
            values,
            at_vertices,
        })
    }

    /// The mesh.
    pub fn mesh(&self) -> &Octree {
        &self.mesh
    }

    /// The value at each node.
    pub fn values(&self) -> &[Vec3] {
        &self.values
    }

    /// The displacement of each interstitial.
    pub fn interstitials(&self) -> &[Vec3] {
        &self.values[self.mesh.first_interstitial()..]
    }

    /// The displacement of the atom in a slot of a cell, unless that follows from the continuum.
    pub fn of_atom(&self, site: Site, slot: usize) -> Option<Vec3> {
        let mesh = &self.mesh;
        match mesh.filled_cells().at(site) {
            Some(cell) => Some(nodal_value(&self.values, cell.node(slot))),
            None => (!mesh.refinement.frees_whole_cells).then(Vec3::zeros),
        }
    }

    /// The mean displacement of any cell; zero if its first atom is missing.
    pub fn at(&self, site: Site) -> Vec3 {
        self.mesh
            .locate(site, 1)
            .map_or(Vec3::zeros(), |patch| self.within(patch, site))
    }

    #[inline]
    fn within(&self, patch: &Patch, site: Site) -> Vec3 {
        if patch.step == 1 {
            let [i, j, k] = std::array::from_fn(|axis| (site[axis] - patch.corner[axis]) as usize);
            return self.at_vertices[patch.vertices[i + 3 * j + 9 * k] as usize];
        }
        let mut sum = Vec3::zeros();
        patch.shape_functions(self.mesh.refinement.order, site, |vertex, value| {
            sum += value * self.at_vertices[vertex as usize]
        });
        sum
    }

    /// The linear tetrahedra on which |∇u| may exceed `least`, each with its ∇u.
    pub fn steep_tetrahedra(&self, least: f64) -> impl Iterator<Item = (Tetrahedron, Mat3)> {
        let mesh = self.mesh.as_ref();
        let value = |vertex: u32| self.at_vertices[vertex as usize];
        // |∇u| is at most this many times the largest change from a patch's centre for each step.
        let inverse = mesh.frame.primitive_cell().inverse();
        let bound = 2.0 * inverse.row_iter().map(|row| row.norm()).sum::<f64>();
        let is_steep = move |patch: &&Patch| {
            let change = |&vertex: &u32| (value(vertex) - value(patch.vertices[13])).norm_squared();
            patch
                .vertices
                .iter()
                .any(|vertex| change(vertex) >= (least * f64::from(patch.step) / bound).powi(2))
        };
        let with_gradient = move |vertices: &[u32]| {
            let tetrahedron = mesh.corners_of(vertices);
            let [first, others @ ..] = tetrahedron.sites.map(|site| mesh.frame.position(site));
            let changes = Mat3::from_columns(
                &[1, 2, 3].map(|corner| value(vertices[corner]) - value(vertices[0])),
            );
            let spanned = UnitCell::new(Mat3::from_columns(&others.map(|x| x - first)))
                .expect("the corners of a tetrahedron span a volume");
            (tetrahedron, changes * spanned.inverse())
        };
        let all = mesh
            .patches
            .iter()
            .filter(is_steep)
            .flat_map(|patch| mesh.tetrahedra_of(patch, Order::Linear));
        all.map(move |(_, vertices)| with_gradient(&vertices))
    }

    /// The displacements at the corners of one cell of the grid. `step` remembers the last patch's.
    #[inline]
    pub(super) fn around(&self, site: Site, step: &mut i32) -> [Vec3; 8] {
        let Some(patch) = self.mesh.locate(site, *step) else {
            return [Vec3::zeros(); 8];
        };
        *step = patch.step;
        std::array::from_fn(|corner| self.within(patch, grid_point(site, 2, 1, corner as i32)))
    }
}
