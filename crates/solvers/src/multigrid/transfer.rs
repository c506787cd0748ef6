//! Interpolation P between two levels, its transpose, and the product PᵀAP.

use super::level::Level;
use super::single::{Single, SingleBlock};
use crate::{chunk_length, parallel, vector};

/// The coarse points that a fine point is interpolated from, with their weights.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Parents {
    count: u32,
    entries: [(u32, f32); 3],
}

impl Parents {
    pub(super) fn new(entries: &[(u32, f32)]) -> Self {
        let mut parents = Self::default();
        for &entry in entries.iter().filter(|(_, weight)| *weight > 0.0) {
            parents.entries[parents.count as usize] = entry;
            parents.count += 1;
        }
        parents
    }

    #[inline]
    fn entries(&self) -> &[(u32, f32)] {
        &self.entries[..self.count as usize]
    }
}

#[derive(Debug)]
pub(super) struct Transfer {
    parents: Vec<Parents>,
    child_offsets: Vec<u32>,
    children: Vec<(u32, f32)>,
}

#[inline]
fn weighted_sum<const U: usize>(
    entries: &[(u32, f32)],
    x: &[Single<U>],
    start: Single<U>,
) -> Single<U> {
    entries.iter().fold(start, |sum, &(index, weight)| {
        let value = x[index as usize];
        std::array::from_fn(|axis| sum[axis] + weight * value[axis])
    })
}

impl Transfer {
    pub(super) fn new(parents: Vec<Parents>, coarse_rows: usize) -> Self {
        // A counting sort; offsets[k + 1] runs from the start of row k to its end.
        let mut child_offsets = vec![0; coarse_rows + 2];
        parents
            .iter()
            .flat_map(Parents::entries)
            .for_each(|&(parent, _)| child_offsets[parent as usize + 2] += 1);
        (1..child_offsets.len()).for_each(|row| child_offsets[row] += child_offsets[row - 1]);
        let mut children = vec![(0, 0.0); child_offsets[coarse_rows + 1] as usize];
        for (child, parents) in (0..).zip(&parents) {
            for &(parent, weight) in parents.entries() {
                let next = &mut child_offsets[parent as usize + 1];
                children[*next as usize] = (child, weight);
                *next += 1;
            }
        }
        child_offsets.pop();
        Self {
            parents,
            child_offsets,
            children,
        }
    }

    #[inline]
    fn children(&self, coarse: usize) -> &[(u32, f32)] {
        &self.children[self.child_offsets[coarse] as usize..self.child_offsets[coarse + 1] as usize]
    }

    /// coarse = Pᵀ·fine.
    pub(super) fn restrict<const U: usize>(&self, fine: &[Single<U>], coarse: &mut [Single<U>]) {
        let length = chunk_length(coarse.len());
        parallel::for_each(coarse.chunks_mut(length).enumerate(), |(chunk, values)| {
            for (row, value) in (chunk * length..).zip(values) {
                *value = weighted_sum(self.children(row), fine, [0.0; U]);
            }
        });
    }

    /// fine += P·coarse.
    pub(super) fn add_interpolated<const U: usize>(
        &self,
        coarse: &[Single<U>],
        fine: &mut [Single<U>],
    ) {
        vector::update(fine, &self.parents, |value, parents| {
            *value = weighted_sum(parents.entries(), coarse, *value)
        });
    }

    /// Whether each row of fine·P is the one two before it, shifted by one coarse point. Along a
    /// line of the grid, that makes a coarse row the last one shifted. Empty if no row repeats.
    fn steady_rows<const U: usize>(&self, fine: &Level<U>) -> Vec<bool> {
        let rows = if fine.density() < 1.0 { fine.rows() } else { 0 };
        let follows = vector::from_fn(rows, |row| {
            let own = self.parents[row].entries();
            let before = self.parents[row.saturating_sub(2)].entries();
            row >= 2
                && own.len() == before.len()
                && own
                    .iter()
                    .zip(before)
                    .all(|(own, before)| *own == (before.0 + 1, before.1))
        });
        vector::from_fn(rows, |row| {
            let mut is_steady = fine.repeats(row, 2);
            if is_steady {
                fine.for_each_in_row(row, |column, _| is_steady &= follows[column]);
            }
            is_steady
        })
    }

    /// coarse = Pᵀ·fine·P.
    pub(super) fn galerkin_into<const U: usize>(&self, fine: &Level<U>, coarse: &mut Level<U>) {
        const TYPICAL_ROW: f64 = 19.0;
        let rows = coarse.rows();
        let steady = self.steady_rows(fine);
        coarse.fill((TYPICAL_ROW * fine.density()).ceil() as usize, |chunk| {
            // One more than each column's place in `row`, or zero.
            let mut places = vec![0_u16; rows];
            let mut row: Vec<(usize, SingleBlock<U>)> = Vec::new();
            for index in chunk.range() {
                let is_shifted = |(own, before): (&(u32, f32), &(u32, f32))| {
                    *own == (before.0 + 2, before.1) && steady[own.0 as usize]
                };
                let own = self.children(index);
                let before = self.children(index.saturating_sub(1));
                if !steady.is_empty()
                    && own.len() == before.len()
                    && own.iter().zip(before).all(is_shifted)
                    && chunk.repeat(1) == 1
                {
                    continue;
                }
                for &(child, left) in own {
                    fine.for_each_in_row(child as usize, |column, block| {
                        for &(parent, right) in self.parents[column].entries() {
                            let place = &mut places[parent as usize];
                            if *place == 0 {
                                row.push((parent as usize, SingleBlock::ZERO));
                                *place = row.len() as u16;
                            }
                            row[usize::from(*place) - 1]
                                .1
                                .add_scaled(left * right, block);
                        }
                    });
                }
                chunk.push_row(row.drain(..).inspect(|&(column, _)| places[column] = 0));
            }
        });
    }
}
