//! Vectors and blocks in single precision.

use wide::f32x4;

use crate::Block;
use crate::runs::TILE;

pub(super) type Single<const U: usize> = [f32; U];

/// A block, row by row.
#[derive(Clone, Copy, Debug)]
pub(super) struct SingleBlock<const U: usize>([Single<U>; U]);

#[inline]
pub(super) fn minus<const U: usize>(a: Single<U>, b: Single<U>) -> Single<U> {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

/// Σ block·x[column].
#[inline(always)]
pub(super) fn product<'a, const U: usize>(
    entries: impl Iterator<Item = (usize, &'a SingleBlock<U>)>,
    x: &[Single<U>],
) -> Single<U> {
    let sums = entries.fold([f32x4::ZERO; 3], |sums, (column, block)| {
        block.accumulate(sums, &x[column])
    });
    SingleBlock::<U>::row_sums(sums)
}

/// The same for a tile of rows, each the last one shifted.
#[inline(always)]
pub(super) fn products<'a, const U: usize>(
    entries: impl Iterator<Item = (usize, &'a SingleBlock<U>)>,
    x: &[Single<U>],
) -> [Single<U>; TILE] {
    let mut sums = [[f32x4::ZERO; 3]; TILE];
    for (column, block) in entries {
        sums.iter_mut()
            .zip(&x[column..column + TILE])
            .for_each(|(sums, x)| *sums = block.accumulate(*sums, x));
    }
    std::array::from_fn(|row| SingleBlock::<U>::row_sums(sums[row]))
}

impl<const U: usize> SingleBlock<U> {
    pub(super) const ZERO: Self = Self([[0.0; U]; U]);

    #[inline]
    pub(super) fn narrow(block: &Block<U>) -> Self {
        Self::from_fn(|row, column| block[(row, column)] as f32)
    }

    pub(super) fn widen(&self) -> Block<U> {
        Block::from_fn(|row, column| self.0[row][column].into())
    }

    #[inline]
    fn from_fn(entry: impl Fn(usize, usize) -> f32) -> Self {
        Self(std::array::from_fn(|row| {
            std::array::from_fn(|column| entry(row, column))
        }))
    }

    /// Adds the products with x entry by entry: a 2×2 block fills one register, and a row of a 3×3
    /// block three quarters of one.
    #[inline(always)]
    fn accumulate(&self, [a, b, c]: [f32x4; 3], x: &Single<U>) -> [f32x4; 3] {
        const { assert!(U == 2 || U == 3) };
        let entries = self.0.as_flattened();
        let four = |first: usize| {
            f32x4::from(std::array::from_fn::<_, 4, _>(|lane| entries[first + lane]))
        };
        if U == 2 {
            return [a + four(0) * f32x4::from([x[0], x[1], x[0], x[1]]), b, c];
        }
        let left = f32x4::from([x[0], x[1], x[U - 1], 0.0]);
        let right = f32x4::from([0.0, x[0], x[1], x[U - 1]]);
        [
            a + four(0) * left,
            b + four(U) * left,
            c + four(U * U - 4) * right,
        ]
    }

    #[inline(always)]
    fn row_sums(sums: [f32x4; 3]) -> Single<U> {
        let first = sums[0].to_array();
        std::array::from_fn(|row| {
            if U == 2 {
                first[2 * row] + first[2 * row + 1]
            } else {
                sums[row].reduce_add()
            }
        })
    }

    #[inline(always)]
    pub(super) fn apply(&self, x: Single<U>) -> Single<U> {
        Self::row_sums(self.accumulate([f32x4::ZERO; 3], &x))
    }

    #[inline]
    pub(super) fn add_scaled(&mut self, factor: f32, other: &Self) {
        *self = Self::from_fn(|row, column| self.0[row][column] + factor * other.0[row][column]);
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::from_fn(|row, column| {
            (0..U)
                .map(|inner| self.0[row][inner] * other.0[inner][column])
                .sum()
        })
    }

    /// The diagonal block of each row's absolute sum.
    pub(super) fn lumped(&self) -> Self {
        Self::from_fn(|row, column| {
            if row == column {
                self.0[row].iter().map(|x| x.abs()).sum()
            } else {
                0.0
            }
        })
    }

    #[inline]
    fn cofactor(&self, row: usize, column: usize) -> f32 {
        let at = |down: usize, right: usize| self.0[(row + down) % U][(column + right) % U];
        match U {
            2 if row == column => at(1, 1),
            2 => -at(1, 1),
            _ => at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1),
        }
    }

    #[inline]
    fn determinant(&self) -> f32 {
        (0..U)
            .map(|column| self.0[0][column] * self.cofactor(0, column))
            .sum()
    }

    #[inline]
    pub(super) fn inverse(&self) -> Self {
        let scale = 1.0 / self.determinant();
        Self::from_fn(|row, column| self.cofactor(column, row) * scale)
    }

    /// By Sylvester's criterion, for a symmetric block.
    pub(super) fn is_definite(&self) -> bool {
        self.0[0][0] > 0.0 && self.cofactor(U - 1, U - 1) > 0.0 && self.determinant() > 0.0
    }
}
