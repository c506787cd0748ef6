//! Symmetric blocks of 2 × 2 or 3 × 3.

use qcbench_solvers::Block;

/// The row and the column of each entry in the lower triangle of a block, row by row.
pub(super) fn lower_triangle<const D: usize>() -> Vec<(usize, usize)> {
    (0..D)
        .flat_map(|row| (0..=row).map(move |column| (row, column)))
        .collect()
}

/// The index among the [`lower_triangle`] of an entry, or of its mirror image.
#[inline]
pub(super) fn triangle_index(row: usize, column: usize) -> usize {
    let lower_row = row.max(column);
    lower_row * (lower_row + 1) / 2 + row.min(column)
}

/// `factor` times the inverse of a symmetric block, by Cramer's rule.
#[inline(always)]
pub(crate) fn symmetric_inverse<const D: usize>(block: &Block<D>, factor: f64) -> Block<D> {
    // An entry from the lower triangle. Its indices wrap around, which gives the cofactors in 3D
    // their signs.
    let at =
        |row: usize, column: usize| block[((row % D).max(column % D), (row % D).min(column % D))];
    let cofactor = |p: usize, q: usize| match D {
        2 => at(p + 1, q + 1) * if p == q { 1.0 } else { -1.0 },
        _ => at(p + 1, q + 1) * at(p + 2, q + 2) - at(p + 1, q + 2) * at(p + 2, q + 1),
    };
    let mut adjugate = Block::<D>::zeros();
    for p in 0..D {
        for q in 0..D {
            adjugate[(p, q)] = cofactor(p.max(q), p.min(q));
        }
    }
    let determinant = block.column(0).dot(&adjugate.column(0));
    adjugate * (factor / determinant)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_times_its_inverse_is_the_factor() {
        let planar = Block::<2>::new(3.0, -1.0, -1.0, 2.0);
        let product = planar * symmetric_inverse(&planar, 7.0);
        assert!((product - 7.0 * Block::identity()).amax() < 1e-14);
        let spatial = Block::<3>::new(4.0, 1.0, -2.0, 1.0, 3.0, 0.5, -2.0, 0.5, 5.0);
        let product = spatial * symmetric_inverse(&spatial, 7.0);
        assert!((product - 7.0 * Block::identity()).amax() < 1e-14);
    }

    #[test]
    fn an_entry_and_its_mirror_image_share_an_index() {
        for (index, (row, column)) in lower_triangle::<3>().into_iter().enumerate() {
            assert_eq!(triangle_index(row, column), index);
            assert_eq!(triangle_index(column, row), index);
        }
    }
}
