//! What the formats need of a solution, whether it lies in the plane or in a metal.

use qcbench_records::{CrystalSnapshot, Snapshot};

pub(super) type Vector = [f64; 3];
/// Row by row.
pub(super) type Tensor = [Vector; 3];

/// A solution in three dimensions, ready for any format.
#[derive(Clone, Debug)]
pub struct Atoms {
    /// The name and the mass of each species.
    pub(super) elements: Vec<(String, f64)>,
    pub(super) species: Vec<u8>,
    pub(super) positions: Vec<Vector>,
    pub(super) displacement: Vec<Vector>,
    pub(super) beta: Vec<f64>,
    /// ∇u at each atom.
    pub(super) gradients: Vec<Tensor>,
    pub(super) cells: Vec<Vec<u32>>,
    pub(super) setting: Setting,
}

/// What only some solutions have.
#[derive(Clone, Debug)]
pub(super) enum Setting {
    Plane { sites: Vec<[i32; 2]>, cell_gradients: Vec<Tensor> },
    PointDefect,
    Dislocation { period: f64 },
}

fn padded([x, y]: [f64; 2]) -> Vector {
    [x, y, 0.0]
}

impl From<Snapshot> for Atoms {
    /// Viewers need a chemical element, so every node is argon.
    fn from(snapshot: Snapshot) -> Self {
        let tensor = |&[top, bottom]: &[[f64; 2]; 2]| [top, bottom, [0.0; 2]].map(padded);
        let nodes = snapshot.sites.len();
        Self {
            elements: vec![("Ar".into(), 1.0)],
            species: vec![0; nodes],
            positions: (0..nodes).map(|node| padded(snapshot.position(node))).collect(),
            displacement: snapshot.displacement.iter().copied().map(padded).collect(),
            gradients: nodal_gradients(&snapshot).iter().map(tensor).collect(),
            cells: snapshot.triangles.iter().map(Vec::from).collect(),
            beta: snapshot.beta,
            setting: Setting::Plane {
                sites: snapshot.sites,
                cell_gradients: snapshot.gradients.iter().map(tensor).collect(),
            },
        }
    }
}

impl From<CrystalSnapshot> for Atoms {
    fn from(snapshot: CrystalSnapshot) -> Self {
        Self {
            positions: (0..snapshot.rest.len()).map(|atom| snapshot.position(atom)).collect(),
            elements: snapshot.elements,
            species: snapshot.species,
            displacement: snapshot.displacement,
            beta: snapshot.beta,
            gradients: snapshot.gradients,
            cells: snapshot.cells,
            setting: snapshot
                .line
                .map_or(Setting::PointDefect, |line| Setting::Dislocation { period: line.period }),
        }
    }
}

impl Atoms {
    /// A vector's text. In the plane, the padding is spelt apart from a computed zero.
    pub(super) fn vector(&self, [x, y, z]: Vector) -> String {
        match self.setting {
            Setting::Plane { .. } => format!("{x:e} {y:e} 0.0"),
            _ => format!("{x:e} {y:e} {z:e}"),
        }
    }

    pub(super) fn tensor(&self, rows: Tensor) -> String {
        rows.map(|row| self.vector(row)).join(" ")
    }

    /// An atom's species as LAMMPS counts them, from 1.
    pub(super) fn kind(&self, atom: usize) -> usize {
        usize::from(self.species[atom]) + 1
    }

    /// The ends of a box along each axis: one period along a dislocation, and else clear of all atoms.
    pub(super) fn bounds(&self) -> [[f64; 2]; 3] {
        const CLEARANCE: f64 = 3.0;
        [0, 1, 2].map(|axis| match self.setting {
            Setting::Dislocation { period } if axis == 2 => [0.0, period],
            Setting::Plane { .. } if axis == 2 => [-0.5, 0.5],
            _ => {
                let along = || self.positions.iter().map(|position| position[axis]);
                let end = |further: fn(f64, f64) -> f64| along().reduce(further).unwrap_or(0.0);
                [end(f64::min).floor() - CLEARANCE, end(f64::max).ceil() + CLEARANCE]
            }
        })
    }
}

/// ∇u at each node: the mean over its triangles, weighted by their areas.
fn nodal_gradients(snapshot: &Snapshot) -> Vec<[[f64; 2]; 2]> {
    let mut sums = vec![(0.0, [[0.0; 2]; 2]); snapshot.sites.len()];
    for (triangle, gradient) in snapshot.triangles.iter().zip(&snapshot.gradients) {
        let [a, b, c] = triangle.map(|node| snapshot.reference_position(node as usize));
        let weight = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        for &node in triangle {
            let (total, sum) = &mut sums[node as usize];
            *total += weight;
            sum.as_flattened_mut()
                .iter_mut()
                .zip(gradient.as_flattened())
                .for_each(|(sum, entry)| *sum += weight * entry);
        }
    }
    sums.into_iter()
        .map(|(total, sum)| sum.map(|row| row.map(|entry| if total > 0.0 { entry / total } else { 0.0 })))
        .collect()
}
