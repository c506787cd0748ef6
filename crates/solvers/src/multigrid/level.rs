//! One level's operator, and its Gauss–Seidel sweeps.
//!
//! Chunks of rows are swept independently, each with the others' values from before the sweep.

use std::ops::Range;

use rayon::prelude::*;

use super::single::{Single, SingleBlock, minus, product};
use crate::{BlockMatrix, chunk_length};

#[derive(Debug)]
pub(super) struct Level<const U: usize> {
    rows: usize,
    chunk_length: usize,
    chunks: Vec<Chunk<U>>,
}

/// Consecutive rows, split so that a sweep streams only the part it needs.
#[derive(Debug, Default)]
pub(super) struct Chunk<const U: usize> {
    range: Range<usize>,
    diagonal: Vec<SingleBlock<U>>,
    inverse: Vec<SingleBlock<U>>,
    /// Columns here and in `upper` count from the chunk's first row.
    lower: Rows<U>,
    upper: Rows<U>,
    /// Couplings to other chunks, as (row within the chunk, column, block).
    outer: Vec<(u32, u32, SingleBlock<U>)>,
    has_outer: Vec<bool>,
}

#[derive(Debug, Default)]
struct Rows<const U: usize> {
    offsets: Vec<u32>,
    columns: Vec<u32>,
    blocks: Vec<SingleBlock<U>>,
}

impl<const U: usize> Rows<U> {
    /// from −= rows·x.
    #[inline(never)]
    fn subtract(&self, x: &[Single<U>], from: &mut [Single<U>]) {
        from.iter_mut()
            .enumerate()
            .for_each(|(row, value)| *value = minus(*value, product(self.row(row), x)));
    }

    fn reset(&mut self, rows: usize, blocks_per_row: usize) {
        self.offsets.clear();
        self.columns.clear();
        self.blocks.clear();
        self.offsets.reserve(rows + 1);
        self.columns.reserve(rows * blocks_per_row);
        self.blocks.reserve(rows * blocks_per_row);
        crate::pages::advise(&self.blocks);
        self.offsets.push(0);
    }

    #[inline]
    fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &SingleBlock<U>)> {
        let range = self.offsets[row] as usize..self.offsets[row + 1] as usize;
        self.columns[range.clone()]
            .iter()
            .zip(&self.blocks[range])
            .map(|(&column, block)| (column as usize, block))
    }
}

impl<const U: usize> Chunk<U> {
    pub(super) fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Appends the next row.
    #[inline]
    pub(super) fn push_row(&mut self, entries: impl Iterator<Item = (usize, SingleBlock<U>)>) {
        let (row, mut diagonal, mut foreign) = (self.diagonal.len(), SingleBlock::ZERO, SingleBlock::ZERO);
        for (column, block) in entries {
            let local = column.wrapping_sub(self.range.start);
            if local >= self.range.len() {
                self.outer.push((row as u32, column as u32, block));
                foreign.add_scaled(0.5, &block.lumped());
            } else if local == row {
                diagonal = block;
            } else {
                let part = if local < row { &mut self.lower } else { &mut self.upper };
                part.columns.push(local as u32);
                part.blocks.push(block);
            }
        }
        for part in [&mut self.lower, &mut self.upper] {
            part.offsets.push(part.columns.len() as u32);
        }
        let has_outer = self.outer.last().is_some_and(|entry| entry.0 as usize == row);
        if has_outer {
            // Sweeping with old values from other chunks converges only if the diagonal grows by
            // half their couplings (ℓ¹ smoothing). One more outer entry takes that back.
            diagonal.add_scaled(1.0, &foreign);
            let mut undo = SingleBlock::ZERO;
            undo.add_scaled(-1.0, &foreign);
            self.outer.push((row as u32, (self.range.start + row) as u32, undo));
        }
        self.has_outer.push(has_outer);
        self.diagonal.push(diagonal);
        self.inverse.push(diagonal.inverse());
    }

    #[inline(never)]
    fn solve_lower(&self, rhs: &[Single<U>], x: &mut [Single<U>]) {
        for (row, (&rhs, inverse)) in rhs.iter().zip(&self.inverse).enumerate() {
            x[row] = inverse.apply(minus(rhs, product(self.lower.row(row), x)));
        }
    }

    #[inline(never)]
    fn solve_upper(&self, rhs: &[Single<U>], x: &mut [Single<U>]) {
        for (row, (&rhs, inverse)) in rhs.iter().zip(&self.inverse).enumerate().rev() {
            x[row] = inverse.apply(minus(rhs, product(self.upper.row(row).rev(), x)));
        }
    }

    fn subtract_outer(&self, x: &[Single<U>], from: &mut [Single<U>]) {
        for &(row, column, block) in &self.outer {
            from[row as usize] = minus(from[row as usize], block.apply(x[column as usize]));
        }
    }
}

impl<const U: usize> Level<U> {
    /// A level whose rows are yet to be filled.
    pub(super) fn empty(rows: usize) -> Self {
        let length = chunk_length(rows);
        let chunk = |first: usize| Chunk { range: first..rows.min(first + length), ..Chunk::default() };
        Self { rows, chunk_length: length, chunks: (0..rows).step_by(length).map(chunk).collect() }
    }

    /// Empties each chunk and lets `fill` push its rows, in parallel.
    pub(super) fn fill(&mut self, blocks_per_row: usize, fill: impl Fn(&mut Chunk<U>) + Sync) {
        self.chunks.par_iter_mut().with_max_len(1).for_each(|chunk| {
            for part in [&mut chunk.lower, &mut chunk.upper] {
                part.reset(chunk.range.len(), blocks_per_row / 2);
            }
            for part in [&mut chunk.diagonal, &mut chunk.inverse] {
                part.clear();
                part.reserve(chunk.range.len());
            }
            chunk.outer.clear();
            chunk.has_outer.clear();
            fill(chunk);
        });
    }

    pub(super) fn copy_of(matrix: &BlockMatrix<U>) -> Self {
        let mut level = Self::empty(matrix.rows());
        level.copy_from(matrix);
        level
    }

    pub(super) fn copy_from(&mut self, matrix: &BlockMatrix<U>) {
        self.fill(matrix.block_count().div_ceil(matrix.rows().max(1)), |chunk| {
            for (columns, blocks) in chunk.range().map(|row| matrix.row(row)) {
                chunk.push_row(columns.iter().copied().zip(blocks.iter().map(SingleBlock::narrow)));
            }
        });
    }

    pub(super) fn to_matrix(&self) -> BlockMatrix<U> {
        let mut matrix = BlockMatrix::with_pattern(self.rows, |row, columns| {
            self.for_each_in_row(row as usize, |column, _| columns.push(column as u32));
        });
        matrix.assemble(|rows| {
            for row in rows.range() {
                self.for_each_in_row(row, |column, block| {
                    if let Some(entry) = rows.block(row as u32, column as u32, &mut 0) {
                        *entry += block.widen();
                    }
                });
            }
        });
        matrix
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn bytes(&self) -> usize {
        let entries =
            |chunk: &Chunk<U>| chunk.lower.blocks.len() + chunk.upper.blocks.len() + chunk.inverse.len();
        self.chunks.iter().map(entries).sum::<usize>() * (size_of::<SingleBlock<U>>() + size_of::<u32>())
    }

    #[inline]
    pub(super) fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, &SingleBlock<U>)) {
        let chunk = &self.chunks[row / self.chunk_length];
        let (first, local) = (chunk.range.start, row - chunk.range.start);
        chunk.lower.row(local).for_each(|(column, block)| visit(first + column, block));
        visit(row, &chunk.diagonal[local]);
        chunk.upper.row(local).for_each(|(column, block)| visit(first + column, block));
        if chunk.has_outer[local] {
            let outer = &chunk.outer[chunk.outer.partition_point(|entry| (entry.0 as usize) < local)..];
            outer
                .iter()
                .take_while(|entry| entry.0 as usize == local)
                .for_each(|entry| visit(entry.1 as usize, &entry.2));
        }
    }

    pub(super) fn has_definite_diagonal(&self) -> bool {
        self.chunks.par_iter().all(|chunk| chunk.diagonal.iter().all(SingleBlock::is_definite))
    }

    /// One sweep from x = 0, and the residual that it leaves.
    pub(super) fn sweep_forward(&self, rhs: &[Single<U>], x: &mut [Single<U>], residual: &mut [Single<U>]) {
        let length = self.chunk_length;
        let pieces =
            (&self.chunks, rhs.par_chunks(length), x.par_chunks_mut(length), residual.par_chunks_mut(length));
        pieces.into_par_iter().for_each(|(chunk, rhs, x, residual)| {
            chunk.solve_lower(rhs, x);
            // That balanced all but the upper and the outer couplings.
            residual.fill([0.0; U]);
            chunk.upper.subtract(x, residual);
        });
        self.subtract_outer(x, residual);
    }

    /// One sweep in the opposite order, which makes the cycle symmetric. Uses up `rhs`.
    pub(super) fn sweep_backward(&self, rhs: &mut [Single<U>], x: &mut [Single<U>]) {
        let length = self.chunk_length;
        self.subtract_outer(x, rhs);
        (&self.chunks, rhs.par_chunks_mut(length), x.par_chunks_mut(length)).into_par_iter().for_each(
            |(chunk, rhs, x)| {
                // The lower part sees only old values, so it can stream forwards, free of dependencies.
                chunk.lower.subtract(x, rhs);
                chunk.solve_upper(rhs, x);
            },
        );
    }

    fn subtract_outer(&self, x: &[Single<U>], from: &mut [Single<U>]) {
        from.par_chunks_mut(self.chunk_length)
            .zip(&self.chunks)
            .for_each(|(from, chunk)| chunk.subtract_outer(x, from));
    }
}
