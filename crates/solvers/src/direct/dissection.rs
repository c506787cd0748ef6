//! Geometric nested dissection: halve the points by a straight cut, and order the cut last.

use crate::{BlockMatrix, Point};

/// Pieces this small keep their order.
const LEAF: usize = 12;
/// The normals of the cuts, as the coefficients of twice the inner product with a first or a second
/// neighbour, and that neighbour's distance rounded up.
const NORMALS: [([i64; 2], i64); 6] = [
    ([2, 1], 1),
    ([1, 2], 1),
    ([-1, 1], 1),
    ([3, 3], 2),
    ([0, 3], 2),
    ([-3, 0], 2),
];

/// The rows in the order of their elimination.
pub(super) fn order<const U: usize, const D: usize>(
    matrix: &BlockMatrix<U>,
    points: &[Point<D>],
) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..points.len()).collect();
    dissect(matrix, points, &mut rows);
    rows
}

fn dissect<const U: usize, const D: usize>(
    matrix: &BlockMatrix<U>,
    points: &[Point<D>],
    rows: &mut [usize],
) {
    if rows.len() <= LEAF {
        return;
    }
    // Each row's part under a cut through the median: 0 below, 1 above, 2 in the separator.
    let cuts = NORMALS.iter().map(|&([a, b], length)| {
        let height =
            |row: usize| a * i64::from(points[row].site[0]) + b * i64::from(points[row].site[1]);
        let mut heights: Vec<i64> = rows.iter().map(|&row| height(row)).collect();
        let median = *heights.select_nth_unstable(rows.len() / 2).1;
        // No stencil spans more than four lattice spacings.
        let near = median - 8 * length;
        let part = |&row: &usize| match height(row) {
            above if above >= median => 1,
            below
                if below >= near
                    && matrix
                        .row(row)
                        .0
                        .iter()
                        .any(|&column| height(column) >= median) =>
            {
                2
            }
            _ => 0,
        };
        rows.iter().map(part).collect::<Vec<u8>>()
    });
    let count = |parts: &[u8], part: u8| parts.iter().filter(|&&found| found == part).count();
    let Some(parts) = cuts
        .filter(|parts| parts.contains(&0))
        .min_by_key(|parts| count(parts, 2))
    else {
        return;
    };

    let members = |part: u8| {
        rows.iter()
            .zip(&parts)
            .filter(move |(_, found)| **found == part)
            .map(|(&row, _)| row)
    };
    let sorted: Vec<usize> = (0..3).flat_map(members).collect();
    rows.copy_from_slice(&sorted);
    let (below, rest) = rows.split_at_mut(count(&parts, 0));
    let above = &mut rest[..count(&parts, 1)];
    crate::parallel::join(
        || dissect(matrix, points, below),
        || dissect(matrix, points, above),
    );
}
