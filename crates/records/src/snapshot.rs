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
}

impl Snapshot {
    /// A node's position x in the reference lattice.
    pub fn reference_position(&self, node: usize) -> [f64; 2] {
        let [i, j] = self.sites[node].map(f64::from);
        [i + 0.5 * j, 0.75_f64.sqrt() * j]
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
            && self
                .triangles
                .iter()
                .flatten()
                .all(|&node| (node as usize) < nodes)
    }
}

/// What a picture shows on its snapshot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// The size of the strain error on each triangle.
    Error(Vec<f64>),
    /// Only the atoms, in equilibrium at this strain.
    Equilibrium(f64),
    /// The critical eigenmode at each node.
    Mode(Vec<[f64; 2]>),
}

/// A small solution, rounded to the precision of a picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// Its series' label.
    pub label: String,
    /// Its sizes.
    pub sizes: Sizes,
    /// The solution.
    pub snapshot: Snapshot,
    /// What to show.
    pub subject: Subject,
}

/// The pictures of a study.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pictures {
    /// In the order of the study's series.
    pub pictures: Vec<Picture>,
    /// The defect, if it is in a metal.
    pub core: Option<CorePicture>,
}
