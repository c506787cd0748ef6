//! One triangle of a chunk's matrix. A stored row stands for a run of rows, often of only one.

use std::ops::Range;

use super::single::{Single, SingleBlock, minus, product, products};
use crate::runs::TILE;

#[derive(Debug, Default)]
pub(super) struct Rows<const U: usize> {
    ends: Vec<u32>,
    /// Of each column, from the diagonal.
    offsets: Vec<i32>,
    blocks: Vec<SingleBlock<U>>,
}

/// The rows that each stored row stands for, from the first of each and the end of the last.
#[inline]
fn runs(starts: &[u32]) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
    starts
        .windows(2)
        .map(|pair| pair[0] as usize..pair[1] as usize)
        .enumerate()
}

#[inline]
fn at<'a, const U: usize>(
    row: usize,
    offsets: &'a [i32],
    blocks: &'a [SingleBlock<U>],
) -> impl DoubleEndedIterator<Item = (usize, &'a SingleBlock<U>)> {
    offsets
        .iter()
        .zip(blocks)
        .map(move |(&offset, block)| (row.wrapping_add_signed(offset as isize), block))
}

impl<const U: usize> Rows<U> {
    pub(super) fn reset(&mut self, blocks: usize) {
        self.ends.clear();
        self.offsets.clear();
        self.blocks.clear();
        self.offsets.reserve(blocks);
        self.blocks.reserve(blocks);
        crate::pages::advise(&self.blocks);
        self.ends.push(0);
    }

    #[inline]
    pub(super) fn push(&mut self, offset: i32, block: SingleBlock<U>) {
        self.offsets.push(offset);
        self.blocks.push(block);
    }

    #[inline]
    pub(super) fn end_row(&mut self) {
        self.ends.push(self.offsets.len() as u32);
    }

    /// Readies the last row to stand for a run, by ordering it from its furthest column.
    pub(super) fn sort_last(&mut self) {
        let first = self.ends[self.ends.len() - 2] as usize;
        let mut entries: Vec<_> = self
            .offsets
            .drain(first..)
            .zip(self.blocks.drain(first..))
            .collect();
        entries.sort_unstable_by_key(|entry| -entry.0.abs());
        entries
            .into_iter()
            .for_each(|(offset, block)| self.push(offset, block));
    }

    pub(super) fn len(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    pub(super) fn stored(&self, slot: usize) -> (&[i32], &[SingleBlock<U>]) {
        let range = self.ends[slot] as usize..self.ends[slot + 1] as usize;
        (&self.offsets[range.clone()], &self.blocks[range])
    }

    /// The columns and blocks of a row, whose stored row is `slot`.
    #[inline]
    pub(super) fn row(
        &self,
        slot: usize,
        row: usize,
    ) -> impl Iterator<Item = (usize, &SingleBlock<U>)> {
        let (offsets, blocks) = self.stored(slot);
        at(row, offsets, blocks)
    }

    /// from −= rows·x.
    #[inline(never)]
    pub(super) fn subtract(&self, starts: &[u32], x: &[Single<U>], from: &mut [Single<U>]) {
        for (slot, mut rows) in runs(starts) {
            let (offsets, blocks) = self.stored(slot);
            while rows.len() >= TILE {
                let sums = products(at(rows.start, offsets, blocks), x);
                from[rows.start..][..TILE]
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(value, sum)| *value = minus(*value, sum));
                rows.start += TILE;
            }
            rows.for_each(|row| from[row] = minus(from[row], product(at(row, offsets, blocks), x)));
        }
    }

    /// Solves the triangle with its diagonal, from the first row if it is the lower one.
    #[inline(never)]
    pub(super) fn solve<const LOWER: bool>(
        &self,
        starts: &[u32],
        inverses: &[SingleBlock<U>],
        rhs: &[Single<U>],
        x: &mut [Single<U>],
    ) {
        let solve_run = |(slot, mut rows): (usize, Range<usize>)| {
            let (offsets, blocks) = self.stored(slot);
            let inverse = &inverses[slot];
            if rows.len() >= TILE {
                rows = solve_tiles::<U, LOWER>(rows, offsets, blocks, inverse, rhs, x);
            }
            while let Some(row) = if LOWER { rows.next() } else { rows.next_back() } {
                // The value that is known last comes last.
                let entries = at(row, offsets, blocks);
                x[row] = inverse.apply(minus(
                    rhs[row],
                    if LOWER {
                        product(entries, x)
                    } else {
                        product(entries.rev(), x)
                    },
                ));
            }
        };
        if LOWER {
            runs(starts).for_each(solve_run)
        } else {
            runs(starts).rev().for_each(solve_run)
        }
    }
}

/// Solves the whole tiles of a run, and returns the rows that are left. Only a row's nearest column
/// makes it wait for the last one, so that is kept in registers and costs a single product.
#[inline]
fn solve_tiles<const U: usize, const LOWER: bool>(
    mut rows: Range<usize>,
    offsets: &[i32],
    blocks: &[SingleBlock<U>],
    inverse: &SingleBlock<U>,
    rhs: &[Single<U>],
    x: &mut [Single<U>],
) -> Range<usize> {
    let [far, near] = [TILE, 2]
        .map(|least| offsets.partition_point(|offset| offset.unsigned_abs() as usize >= least));
    let (mut last, carry) = match blocks.get(near) {
        Some(block) => (
            x[if LOWER { rows.start - 1 } else { rows.end }],
            inverse.times(block),
        ),
        None => ([0.0; U], SingleBlock::ZERO),
    };
    while rows.len() >= TILE {
        let first = if LOWER { rows.start } else { rows.end - TILE };
        let sums = products(at(first, &offsets[..far], blocks), x);
        for step in 0..TILE {
            let place = if LOWER { step } else { TILE - 1 - step };
            let mut left = minus(rhs[first + place], sums[place]);
            if far < near {
                left = minus(
                    left,
                    product(at(first + place, &offsets[far..near], &blocks[far..]), x),
                );
            }
            last = minus(inverse.apply(left), carry.apply(last));
            x[first + place] = last;
        }
        rows = if LOWER {
            first + TILE..rows.end
        } else {
            rows.start..first
        };
    }
    rows
}
