//! Puts the displacement of an infinite crystal onto a large mesh, on which its error can be
//! measured.
//!
//! A solve with a flexible boundary gives forces, called sources, on the sites near the defect. The
//! displacement near them is the exact response of the lattice. Further out, it follows from their
//! multipole moments.

use std::sync::Arc;

use qcbench_lattice::{Site, Vec2};
use qcbench_mesh_coarsening::{Field, Grading, Layout, Mesh, NO_NODE, Order, nodal_value};
use qcbench_solvers::vector;

use crate::MAX_N;
use crate::exterior::Sources;

/// How closely an interpolant follows the infinite crystal's displacement.
pub(super) struct Fineness {
    /// Every site is a node in a region this many times as wide as that of the sources.
    growth: u32,
    /// The far field has the sources' multipole moments up to twice this order.
    half_order: i32,
    /// The mesh's radius grows with this power of the radius of that region.
    power_of_radius: i32,
    /// The spacing of the mesh's [`Grading`].
    spacing: f64,
}

impl Fineness {
    /// The settings for a reference solution.
    pub(super) fn fine() -> Self {
        Self {
            growth: 4,
            half_order: 3,
            power_of_radius: 3,
            spacing: 2.0,
        }
    }

    /// The cheaper settings for any other solution, whose sources lie on the mesh `inner`.
    pub(super) fn coarse(inner: &Mesh) -> Self {
        let layers = free_layers(inner);
        let size = size_of_defect(inner);
        Self {
            // The multipole expansion converges only well beyond the defect's own size.
            growth: if size > layers / 2 { 2 } else { 1 },
            half_order: if layers + size > 6 { 2 } else { 1 },
            power_of_radius: 2,
            spacing: 3.0,
        }
    }
}

/// The number of layers of nodes around the defect's hull.
fn free_layers(mesh: &Mesh) -> u32 {
    mesh.layout().n() - 1
}

/// The longest side of the defect's hull.
fn size_of_defect(mesh: &Mesh) -> u32 {
    let sides = mesh.layout().hull().side_lengths();
    sides.into_iter().max().unwrap_or(0)
}

/// The displacement that the sources on the mesh `inner` cause, on a graded mesh of quadratic
/// elements.
pub(super) fn interpolant(inner: &Mesh, sources: &Sources<2>, fineness: &Fineness) -> Field {
    let hull = inner.layout().hull();
    let layers = free_layers(inner);
    let growth = fineness.growth;
    let resolved = growth * layers + (growth - 1) * size_of_defect(inner) / 2;
    let near_field = sources.near(if growth == 1 {
        1.0
    } else {
        f64::from(resolved + 1) / f64::from(layers)
    });
    let far_field = sources.far(fineness.half_order);

    let radius = 8.0 * f64::from(resolved).powi(fineness.power_of_radius);
    let n = radius.min(MAX_N.into()) as u32;
    let grading = Grading {
        spacing: fineness.spacing,
        exponent: 4.0 / 3.0,
    };
    let layout = Layout::graded(hull, resolved, n, grading, Order::Quadratic);
    let mesh = Mesh::new(layout, inner.defect());

    let coordinates = |site: Site| Vec2::new(site.i.into(), site.j.into());
    let at_site = |site: Site| match near_field([site.i, site.j]) {
        Some(u) if hull.distance(site) <= resolved => u,
        _ => far_field(coordinates(site)),
    };
    let edges = edge_of_each_node(&mesh);
    let at_corners = vector::from_fn(edges.len(), |node| match edges[node] {
        None => at_site(mesh.nodes()[node].site),
        Some(_) => Vec2::zeros(),
    });
    let values = vector::from_fn(edges.len(), |node| match edges[node] {
        None => at_corners[node],
        // The node of an edge holds the value at the edge's middle, less the mean of its two ends.
        Some(Edge { sites, nodes }) => {
            let middle = 0.5 * (coordinates(sites[0]) + coordinates(sites[1]));
            let ends = nodes.map(|end| nodal_value(&at_corners, end));
            far_field(middle) - 0.5 * (ends[0] + ends[1])
        }
    });
    Field::new(Arc::new(mesh), values).expect("each node has a value")
}

/// The two ends of an edge of a quadratic element.
#[derive(Clone, Copy)]
struct Edge {
    sites: [Site; 2],
    nodes: [u32; 2],
}

/// For each node, the edge that it lies on, or `None` if it is a corner.
fn edge_of_each_node(mesh: &Mesh) -> Vec<Option<Edge>> {
    let mut edges = vec![None; mesh.nodes().len()];
    for element in mesh
        .elements()
        .iter()
        .filter(|element| element.is_quadratic())
    {
        // After the three corners come the nodes of the edges that lie opposite them.
        for (corner, &node) in element.nodes[3..].iter().enumerate() {
            if node != NO_NODE {
                let ends = [(corner + 1) % 3, (corner + 2) % 3];
                edges[node as usize] = Some(Edge {
                    sites: ends.map(|end| element.corners[end]),
                    nodes: ends.map(|end| element.nodes[end]),
                });
            }
        }
    }
    edges
}
