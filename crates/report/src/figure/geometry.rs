//! The plane geometry that the pictures share.

use std::collections::BTreeSet;

use super::axis::extremes;

/// The centre of the bounding box of some points, and half its width and height.
pub(super) fn bounding_box(points: impl Iterator<Item = [f64; 2]> + Clone) -> ([f64; 2], [f64; 2]) {
    let ends = [0, 1].map(|axis| extremes(points.clone().map(|point| point[axis])));
    (
        ends.map(|[least, most]| 0.5 * (least + most)),
        ends.map(|[least, most]| 0.5 * (most - least)),
    )
}

pub(crate) fn sides(&[a, b, c]: &[u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Joins directed edges into long paths of nodes, which keeps a file small. Each path uses up its
/// edges in both directions.
pub(super) fn paths(mut edges: BTreeSet<[u32; 2]>) -> Vec<Vec<u32>> {
    let mut paths = Vec::new();
    while let Some(&[mut node, _]) = edges.first() {
        let mut path = vec![node];
        while let Some(&[_, next]) = edges.range([node, 0]..=[node, u32::MAX]).next() {
            edges.remove(&[node, next]);
            edges.remove(&[next, node]);
            path.push(next);
            node = next;
        }
        paths.push(path);
    }
    paths
}
