//! Geometric nested dissection: halve the points by a straight cut, and order the cut last.

use qcbench_lattice::Shells;

use crate::{BlockMatrix, Point};

/// Pieces this small keep their order.
const LEAF: usize = 12;

/// The rows in the order of their elimination.
pub(super) fn order(matrix: &BlockMatrix, points: &[Point]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..points.len()).collect();
    dissect(matrix, points, &mut rows);
    rows
}

fn dissect(matrix: &BlockMatrix, points: &[Point], rows: &mut [usize]) {
    if rows.len() <= LEAF {
        return;
    }
    // Each row's part under a cut through the median: 0 below, 1 above, 2 in the separator.
    let cuts = Shells::Two.directions().iter().map(|&normal| {
        let height = |row: usize| points[row].site.twice_dot(normal);
        let mut heights: Vec<i64> = rows.iter().map(|&row| height(row)).collect();
        let median = *heights.select_nth_unstable(rows.len() / 2).1;
        // No stencil spans more than four lattice spacings.
        let near = median - 8 * (normal.twice_dot(normal) as f64 / 2.0).sqrt().ceil() as i64;
        let part = |&row: &usize| match height(row) {
            above if above >= median => 1,
            below if below >= near && matrix.row(row).0.iter().any(|&column| height(column) >= median) => 2,
            _ => 0,
        };
        rows.iter().map(part).collect::<Vec<u8>>()
    });
    let count = |parts: &[u8], part: u8| parts.iter().filter(|&&found| found == part).count();
    let Some(parts) = cuts.filter(|parts| parts.contains(&0)).min_by_key(|parts| count(parts, 2)) else {
        return;
    };

    let members =
        |part: u8| rows.iter().zip(&parts).filter(move |(_, found)| **found == part).map(|(&row, _)| row);
    let sorted: Vec<usize> = (0..3).flat_map(members).collect();
    rows.copy_from_slice(&sorted);
    let (below, rest) = rows.split_at_mut(count(&parts, 0));
    let above = &mut rest[..count(&parts, 1)];
    rayon::join(|| dissect(matrix, points, below), || dissect(matrix, points, above));
}
