//! A solution in the formats of other programs.

mod vtu;
mod xyz;

use qcbench_records::Snapshot;

pub use vtu::to_vtu;
pub use xyz::to_xyz;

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

/// A planar vector in space, as viewers expect it.
fn vector([x, y]: [f64; 2]) -> String {
    format!("{x:e} {y:e} 0.0")
}

/// A planar tensor in space, row by row.
fn tensor([top, bottom]: [[f64; 2]; 2]) -> String {
    [top, bottom, [0.0; 2]].map(vector).join(" ")
}
