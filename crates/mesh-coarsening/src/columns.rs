//! The ring mesh across a dislocation or a crack, with three unknowns for each column of atoms. A
//! crack's mesh has a slit: it lacks the triangles between the two faces.

use std::sync::Arc;

use qcbench_lattice::{Columns, Defect, Mat3, Site, Vec3};
use qcbench_solvers::{parallel, vector};

use crate::filled::Occupant;
use crate::layout::{BAND_AROUND_SLIT, USUAL_BAND};
use crate::sampling::{blind_depths, sample_depths, sampled_norm, sparse_depths};
use crate::{
    Distance, Element, FilledCells, Grading, Layout, Mesh, NO_NODE, Node, Order, Shape, nodal_value,
};

/// A hexagonal mesh of which the nodes within a circle are free. Lengths are in units of a.
#[derive(Debug)]
pub struct ColumnMesh {
    columns: Columns,
    rings: Mesh,
    /// The free node of each node of `rings`.
    numbers: Vec<u32>,
    nodes: Vec<Node>,
    filled: Arc<FilledCells>,
    frees_whole_cells: bool,
}

impl ColumnMesh {
    /// Where a mesh has its rings: every column is a node out to `resolved`, or else out to n.
    pub fn layout(columns: &Columns, n: f64, graded: Option<(f64, Grading, Order)>) -> Layout {
        let Some((resolved, grading, order)) =
            graded.filter(|graded| graded.0 + columns.basis_radius() < n)
        else {
            let hull = columns.hull(n);
            return Layout::full(hull, columns.layers(hull, n) + 1);
        };
        // The cell of each resolved column needs a node.
        let resolved = resolved + columns.basis_radius();
        let hull = columns.hull(resolved);
        // The slip could turn a triangle on the cut inside out, if its area were less than the
        // slip.
        let grading = Grading {
            spacing: grading.spacing.max(columns.slipped_columns().sqrt()),
            ..grading
        };
        let core = columns.layers(hull, resolved);
        let widest_band = if columns.has_slit() && order == Order::Quadratic {
            BAND_AROUND_SLIT
        } else {
            USUAL_BAND
        };
        Layout::graded_up_to(
            widest_band,
            hull,
            core,
            columns.layers(hull, n).max(core + 1),
            grading,
            order,
        )
    }

    /// The mesh of a layout, with the nodes free that are nearer than n to the centre.
    pub fn new(columns: &Columns, mut layout: Layout, n: f64) -> Self {
        layout.has_slit = columns.has_slit();
        let rings = Mesh::new(layout, &Defect::default());
        let in_slit = bubbles_in_slit(&rings, columns);
        let mut nodes = Vec::new();
        let number = |(index, node): (u32, &Node)| {
            if columns.place(node.site).norm() >= n - 1e-9 || in_slit.contains(&index) {
                return NO_NODE;
            }
            nodes.push(*node);
            nodes.len() as u32 - 1
        };
        let numbers = (0..).zip(rings.nodes()).map(number).collect();
        Self {
            columns: columns.clone(),
            rings,
            numbers,
            nodes,
            filled: Arc::default(),
            frees_whole_cells: true,
        }
    }

    /// The same mesh with a node for each column of the cells that reach within `resolved` of the
    /// centre. A continuum needs cells that are free or clamped as a whole. Otherwise each column
    /// is free within n.
    #[must_use]
    pub fn with_filled_cells(mut self, resolved: f64, n: f64, frees_whole_cells: bool) -> Self {
        let count = self.columns.atoms().len();
        if count == 1 {
            return self;
        }
        let mut filled = FilledCells::new(count, self.nodes.len());
        for site in self.columns.cells_within(resolved) {
            filled.fill([site.i, site.j, 0], self.core_node(site), |slot| {
                let deciding = if frees_whole_cells { 0 } else { slot };
                if self.columns.place_of(site, deciding).norm() < n - 1e-9 {
                    Occupant::Free
                } else {
                    Occupant::Clamped
                }
            });
        }
        self.filled = Arc::new(filled);
        self.frees_whole_cells = frees_whole_cells;
        self
    }

    /// The cells in which each column has a node.
    pub fn filled_cells(&self) -> &Arc<FilledCells> {
        &self.filled
    }

    /// The number of nodes, with the further ones of the filled cells.
    pub fn node_count(&self) -> usize {
        self.nodes.len() + self.filled.further_nodes().len()
    }

    /// The cell and the slot of a node's column. A bubble has none.
    pub fn column_of_node(&self, node: usize) -> Option<(Site, usize)> {
        match self.nodes.get(node) {
            Some(own) => own.size.map(|_| (own.site, 0)),
            None => {
                let ([i, j, _], slot) = self.filled.further_nodes()[node - self.nodes.len()];
                Some((Site::new(i, j), slot))
            }
        }
    }

    /// The node of the column in a slot of a resolved cell, or [`NO_NODE`].
    pub fn node_of(&self, site: Site, slot: usize) -> u32 {
        if slot == 0 {
            self.core_node(site)
        } else {
            self.filled
                .at([site.i, site.j, 0])
                .map_or(NO_NODE, |cell| cell.node(slot))
        }
    }

    /// The columns.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// The mesh's own free nodes and bubbles, in the order of the unknowns.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn number(&self, node: u32) -> u32 {
        self.numbers.get(node as usize).copied().unwrap_or(NO_NODE)
    }

    /// The node at a site of the core, or [`NO_NODE`].
    pub fn core_node(&self, site: Site) -> u32 {
        self.number(self.rings.core_node(site))
    }

    fn renumbered(&self, element: Element) -> Element {
        Element {
            nodes: element.nodes.map(|node| self.number(node)),
            ..element
        }
    }

    /// The elements that have a free node.
    pub fn elements(&self) -> Vec<Element> {
        vector::concat(parallel::map(self.rings.element_groups(), |group| {
            let solid = group.filter(|element| !self.columns.are_parted(&element.corners));
            let all = solid.map(|element| self.renumbered(element));
            all.filter(|element| element.nodes != [NO_NODE; 6])
                .collect()
        }))
    }

    /// A triangle's geometry once the slip has closed the cut, where fields are smooth.
    pub fn shape(&self, corners: [Site; 3]) -> Shape {
        Shape::spanned_by(corners.map(|corner| self.columns.seamless(corner)))
    }
}

/// The bubbles on the edges that cross a slit. They belong to no element.
fn bubbles_in_slit(rings: &Mesh, columns: &Columns) -> Vec<u32> {
    let mut bubbles = Vec::new();
    if !columns.has_slit() {
        return bubbles;
    }
    for Element { corners, nodes } in rings.elements() {
        for opposite in 0..3 {
            let edge = [1, 2].map(|step| corners[(opposite + step) % 3]);
            if nodes[3 + opposite] != NO_NODE && columns.are_parted(&edge) {
                bubbles.push(nodes[3 + opposite]);
            }
        }
    }
    bubbles
}

/// A displacement of the columns, zero outside its mesh.
#[derive(Clone, Debug)]
pub struct ColumnField {
    mesh: Arc<ColumnMesh>,
    values: Vec<Vec3>,
    /// The values that the mesh carries, if they differ from those.
    means: Option<Vec<Vec3>>,
}

impl ColumnField {
    /// The field with these coefficients, if there is one for each node.
    pub fn new(mesh: Arc<ColumnMesh>, values: Vec<Vec3>) -> Option<Self> {
        (values.len() == mesh.node_count()).then(|| Self {
            means: mesh.filled.means(&values),
            mesh,
            values,
        })
    }

    /// The mesh.
    pub fn mesh(&self) -> &ColumnMesh {
        &self.mesh
    }

    /// The coefficient of each node.
    pub fn values(&self) -> &[Vec3] {
        &self.values
    }

    /// The displacement of the column in a slot of a cell, unless that follows from the continuum.
    pub fn of_atom(&self, site: Site, slot: usize) -> Option<Vec3> {
        match self.mesh.filled.at([site.i, site.j, 0]) {
            Some(cell) => Some(nodal_value(&self.values, cell.node(slot))),
            None => (!self.mesh.frees_whole_cells).then(Vec3::zeros),
        }
    }

    /// The mean displacement of any cell.
    pub fn at(&self, site: Site) -> Vec3 {
        let mesh = self.mesh.as_ref();
        let values = self.means.as_ref().unwrap_or(&self.values);
        let Some(&element) = mesh.rings.locate(site) else {
            return nodal_value(values, mesh.core_node(site));
        };
        let point = mesh.columns.seamless(site);
        let [a, b, c] = element
            .corners
            .map(|corner| mesh.columns.seamless(corner) - point);
        let areas = [b.perp(&c), c.perp(&a), a.perp(&b)];
        let total: f64 = areas.iter().sum();
        mesh.renumbered(element)
            .interpolate(areas.map(|area| area / total), values)
    }

    /// ∇u of the linear function through a triangle's corners, in the lattice before the slip.
    pub fn gradient(&self, corners: [Site; 3]) -> Mat3 {
        let shape = Shape::spanned_by(corners.map(|corner| self.mesh.columns.place(corner)));
        shape
            .linear_gradient(corners.map(|corner| self.at(corner)))
            .fixed_resize(0.0)
    }

    /// ∇(reference − self), or without a reference ∇self, over one period, sampled as in the plane.
    pub fn distance(&self, reference: Option<&Self>) -> Distance {
        let layout = self.mesh.rings.layout();
        let depths = match reference {
            Some(reference) => sample_depths(layout, reference.extent()),
            None => sparse_depths(layout, self.extent()),
        };
        self.norm_at(&depths, |site| {
            reference.map_or(Vec3::zeros(), |reference| reference.at(site)) - self.at(site)
        })
    }

    /// The gradient of any function of the columns, over this field's domain.
    pub fn norm_of(&self, function: impl Fn(Site) -> Vec3 + Sync + Copy) -> Distance {
        self.norm_at(
            &blind_depths(self.mesh.rings.layout(), self.extent()),
            function,
        )
    }

    fn extent(&self) -> u32 {
        let layout = self.mesh.rings.layout();
        layout.n() + layout.hull().side_lengths().into_iter().max().unwrap_or(0)
    }

    fn norm_at(&self, depths: &[u32], difference: impl Fn(Site) -> Vec3 + Sync + Copy) -> Distance {
        let mesh = self.mesh.as_ref();
        let measure = |corners: [Site; 3], values: [Vec3; 3]| {
            if mesh.columns.are_parted(&corners) {
                return (0.0, 0.0);
            }
            let shape = Shape::spanned_by(corners.map(|corner| mesh.columns.place(corner)));
            (
                shape.area * mesh.columns.period(),
                shape.linear_gradient(values).norm_squared(),
            )
        };
        sampled_norm(&mesh.rings, depths, difference, measure)
    }
}
