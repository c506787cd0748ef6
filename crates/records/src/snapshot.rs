//! Solutions on the triangular lattice, as pictures need them.

use serde::{Deserialize, Serialize};

use crate::{CorePicture, Sizes};

/// A solution on its mesh, clamped nodes included.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The far-field deformation B, row by row.
    pub deformation: [[f64; 2]; 2],
    /// Each node's lattice coordinates (i, j).
    pub sites: Vec<[i32; 2]>,
    /// Each node's displacement from B·x.
    pub displacement: Vec<[f64; 2]>,
    /// Each node's β.
    pub beta: Vec<f64>,
    /// The nodes of each triangle, anticlockwise.
    pub triangles: Vec<[u32; 3]>,
    /// In a map of the strain error, the lattice around the mesh. It is absent if the domain is too
    /// large for a picture to show its boundary, and may be absent from an older record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outside: Option<Box<OutsideErrors>>,
}

/// The strain error beyond a solution's clamped boundary. There u = 0, so the error is |∇u_ref|.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OutsideErrors {
    /// Each node's lattice coordinates (i, j).
    pub sites: Vec<[i32; 2]>,
    /// The nodes of each triangle, anticlockwise.
    pub triangles: Vec<[u32; 3]>,
    /// The strain error on each triangle.
    pub errors: Vec<f64>,
}

/// The position of the site (i, j) in the reference lattice, in lattice spacings.
pub fn lattice_position(site: [i32; 2]) -> [f64; 2] {
    let [i, j] = site.map(f64::from);
    [i + 0.5 * j, 0.75_f64.sqrt() * j]
}

/// Whether triangles refer only to nodes that exist, if there are this many.
fn have_nodes(triangles: &[[u32; 3]], nodes: usize) -> bool {
    let mut corners = triangles.iter().flatten();
    corners.all(|&node| (node as usize) < nodes)
}

impl Snapshot {
    /// A node's position x in the reference lattice.
    pub fn reference_position(&self, node: usize) -> [f64; 2] {
        lattice_position(self.sites[node])
    }

    /// A node's position B·x + u.
    pub fn position(&self, node: usize) -> [f64; 2] {
        let [x, y] = self.reference_position(node);
        [0, 1].map(|axis| {
            self.deformation[axis][0] * x
                + self.deformation[axis][1] * y
                + self.displacement[node][axis]
        })
    }

    /// Whether the lists fit together, as those of a damaged file may not.
    pub fn is_consistent(&self) -> bool {
        let nodes = self.sites.len();
        self.displacement.len() == nodes
            && self.beta.len() == nodes
            && have_nodes(&self.triangles, nodes)
            && self
                .outside
                .as_ref()
                .is_none_or(|outside| have_nodes(&outside.triangles, outside.sites.len()))
    }
}

/// What a picture shows on its snapshot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// The strain error |∇(u − u_ref)| on each triangle.
    Error(Vec<f64>),
    /// Only the atoms, in equilibrium at this strain.
    Equilibrium(f64),
    /// The critical eigenmode at each node.
    Mode(Vec<[f64; 2]>),
}

/// A small solution, rounded to the precision of a picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// Its series' label. That of another code is followed by the solution's DoF.
    pub label: String,
    /// Its sizes.
    pub sizes: Sizes,
    /// The solution.
    pub snapshot: Snapshot,
    /// What to show.
    pub subject: Subject,
}

impl Picture {
    /// Whether it is the error map of another code's solution. That has no sizes, and its triangles
    /// are only those that the map is drawn on.
    pub fn is_from_another_code(&self) -> bool {
        self.sizes == Sizes::default()
    }
}

/// The pictures of a study.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pictures {
    /// In the order of the study's series.
    pub pictures: Vec<Picture>,
    /// The defect, if it is in a metal.
    pub core: Option<CorePicture>,
}
