//! The ring mesh across a dislocation, with three unknowns for each column of atoms.

use std::sync::Arc;

use qcbench_lattice::{Columns, Defect, Mat3, Site, Vec3};
use qcbench_solvers::{parallel, vector};

use crate::sampling::{blind_depths, sample_depths, sampled_norm, sparse_depths};
use crate::{Distance, Element, Grading, Layout, Mesh, NO_NODE, Node, Order, Shape, nodal_value};

/// A hexagonal mesh of which the nodes within a circle are free. Lengths are in units of a.
#[derive(Debug)]
pub struct ColumnMesh {
    columns: Columns,
    rings: Mesh,
    /// The free node of each node of `rings`.
    numbers: Vec<u32>,
    nodes: Vec<Node>,
}

impl ColumnMesh {
    /// Where a mesh has its rings: every column is a node out to `resolved`, or else out to n.
    pub fn layout(columns: &Columns, n: f64, graded: Option<(f64, Grading, Order)>) -> Layout {
        let Some((resolved, grading, order)) = graded.filter(|graded| graded.0 < n) else {
            let hull = columns.hull(n);
            return Layout::full(hull, columns.layers(hull, n) + 1);
        };
        let hull = columns.hull(resolved);
        // The slip could turn a triangle on the cut inside out, if its area were less than the
        // slip.
        let grading = Grading {
            spacing: grading.spacing.max(columns.slipped_columns().sqrt()),
            ..grading
        };
        let core = columns.layers(hull, resolved);
        Layout::graded(
            hull,
            core,
            columns.layers(hull, n).max(core + 1),
            grading,
            order,
        )
    }

    /// The mesh of a layout, with the nodes free that are nearer than n to the centre.
    pub fn new(columns: &Columns, layout: Layout, n: f64) -> Self {
        let rings = Mesh::new(layout, &Defect::default());
        let mut nodes = Vec::new();
        let number = |node: &Node| {
            if columns.place(node.site).norm() >= n - 1e-9 {
                return NO_NODE;
            }
            nodes.push(*node);
            nodes.len() as u32 - 1
        };
        let numbers = rings.nodes().iter().map(number).collect();
        Self {
            columns: columns.clone(),
            rings,
            numbers,
            nodes,
        }
    }

    /// The columns.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// The free nodes and bubbles, in the order of the unknowns.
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
            let all = group.map(|element| self.renumbered(element));
            all.filter(|element| element.nodes != [NO_NODE; 6])
                .collect()
        }))
    }

    /// A triangle's geometry once the slip has closed the cut, where fields are smooth.
    pub fn shape(&self, corners: [Site; 3]) -> Shape {
        Shape::spanned_by(corners.map(|corner| self.columns.seamless(corner)))
    }
}

/// A displacement of the columns, zero outside its mesh.
#[derive(Clone, Debug)]
pub struct ColumnField {
    mesh: Arc<ColumnMesh>,
    values: Vec<Vec3>,
}

impl ColumnField {
    /// The field with these coefficients, if there is one for each node.
    pub fn new(mesh: Arc<ColumnMesh>, values: Vec<Vec3>) -> Option<Self> {
        (values.len() == mesh.nodes.len()).then_some(Self { mesh, values })
    }

    /// The mesh.
    pub fn mesh(&self) -> &ColumnMesh {
        &self.mesh
    }

    /// The coefficient of each node.
    pub fn values(&self) -> &[Vec3] {
        &self.values
    }

    /// The displacement of any column.
    pub fn at(&self, site: Site) -> Vec3 {
        let mesh = self.mesh.as_ref();
        let Some(&element) = mesh.rings.locate(site) else {
            return nodal_value(&self.values, mesh.core_node(site));
        };
        let point = mesh.columns.seamless(site);
        let [a, b, c] = element
            .corners
            .map(|corner| mesh.columns.seamless(corner) - point);
        let areas = [b.perp(&c), c.perp(&a), a.perp(&b)];
        let total: f64 = areas.iter().sum();
        mesh.renumbered(element)
            .interpolate(areas.map(|area| area / total), &self.values)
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
            let shape = Shape::spanned_by(corners.map(|corner| mesh.columns.place(corner)));
            (
                shape.area * mesh.columns.period(),
                shape.linear_gradient(values).norm_squared(),
            )
        };
        sampled_norm(&mesh.rings, depths, difference, measure)
    }
}
