//! One level's operator, and its Gauss–Seidel sweeps.
//!
//! Chunks of rows are swept independently, each with the others' values from before the sweep.

use std::ops::Range;

use super::rows::Rows;
use super::single::{Single, SingleBlock, minus};
use crate::{BlockMatrix, chunk_length, parallel};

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
    /// Each row's stored row, and the first row of each of those. Rows count from the chunk's
    /// first.
    slots: Vec<u32>,
    starts: Vec<u32>,
    diagonal: Vec<SingleBlock<U>>,
    inverse: Vec<SingleBlock<U>>,
    lower: Rows<U>,
    upper: Rows<U>,
    /// Couplings to other chunks, as (row within the chunk, column, block).
    outer: Vec<(u32, u32, SingleBlock<U>)>,
    has_outer: Vec<bool>,
    /// The last row that can be the last stored one shifted, and stay within the chunk.
    last_repeat: usize,
}

impl<const U: usize> Chunk<U> {
    pub(super) fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Appends the next row.
    #[inline]
    pub(super) fn push_row(&mut self, entries: impl Iterator<Item = (usize, SingleBlock<U>)>) {
        let row = self.slots.len();
        let mut diagonal = SingleBlock::ZERO;
        let mut foreign = SingleBlock::ZERO;
        let mut furthest = row;
        for (column, block) in entries {
            let local = column.wrapping_sub(self.range.start);
            furthest = furthest.max(local);
            if local >= self.range.len() {
                self.outer.push((row as u32, column as u32, block));
                foreign.add_scaled(0.5, &block.lumped());
            } else if local == row {
                diagonal = block;
            } else {
                if local < row {
                    &mut self.lower
                } else {
                    &mut self.upper
                }
                .push(local as i32 - row as i32, block);
            }
        }
        self.lower.end_row();
        self.upper.end_row();
        let has_outer = furthest >= self.range.len();
        if has_outer {
            // Sweeping with old values from other chunks converges only if the diagonal grows by
            // half their couplings (ℓ¹ smoothing). One more outer entry takes that back.
            diagonal.add_scaled(1.0, &foreign);
            let mut undo = SingleBlock::ZERO;
            undo.add_scaled(-1.0, &foreign);
            self.outer
                .push((row as u32, (self.range.start + row) as u32, undo));
        }
        self.last_repeat = row + (self.range.len() - 1).saturating_sub(furthest);
        self.slots.push(self.diagonal.len() as u32);
        self.starts.push(self.slots.len() as u32);
        self.has_outer.push(has_outer);
        self.diagonal.push(diagonal);
        self.inverse.push(diagonal.inverse());
    }

    /// Appends up to `count` rows that are each the last one shifted, and returns how many.
    #[inline]
    pub(super) fn repeat(&mut self, count: usize) -> usize {
        let [.., start, end] = &mut self.starts[..] else {
            return 0;
        };
        let count = count.min(self.last_repeat + 1 - self.slots.len());
        if count > 0 && *end == *start + 1 {
            self.lower.sort_last();
            self.upper.sort_last();
        }
        *end += count as u32;
        self.slots
            .resize(*end as usize, self.diagonal.len() as u32 - 1);
        count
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
        let chunk = |first: usize| Chunk {
            range: first..rows.min(first + length),
            ..Chunk::default()
        };
        Self {
            rows,
            chunk_length: length,
            chunks: (0..rows).step_by(length).map(chunk).collect(),
        }
    }

    /// Empties each chunk and lets `fill` push its rows, in parallel.
    pub(super) fn fill(&mut self, blocks_per_row: usize, fill: impl Fn(&mut Chunk<U>) + Sync) {
        parallel::for_each(&mut self.chunks, |chunk| {
            for part in [&mut chunk.lower, &mut chunk.upper] {
                part.reset(chunk.range.len() * blocks_per_row / 2);
            }
            chunk.diagonal.clear();
            chunk.inverse.clear();
            chunk.outer.clear();
            chunk.has_outer.clear();
            chunk.slots.clear();
            chunk.starts = vec![0];
            fill(chunk);
        });
    }

    pub(super) fn copy_from(&mut self, matrix: &BlockMatrix<U>) {
        self.fill(
            matrix.block_count().div_ceil(matrix.rows().max(1)),
            |chunk| {
                let Range {
                    start: mut row,
                    end,
                } = chunk.range();
                let runs = matrix.runs();
                let mut ahead = runs.within(row..end).peekable();
                while row < end {
                    if let Some(run) = ahead.peek().filter(|run| run.rows.start <= row) {
                        chunk.push_row(
                            runs.row(run, row)
                                .map(|(column, block)| (column, SingleBlock::narrow(block))),
                        );
                        row += chunk.repeat(run.rows.end.min(end) - row - 1);
                    } else {
                        let (columns, blocks) = matrix.row(row);
                        chunk.push_row(
                            columns
                                .iter()
                                .copied()
                                .zip(blocks.iter().map(SingleBlock::narrow)),
                        );
                    }
                    row += 1;
                    ahead.next_if(|run| run.rows.end == row);
                }
            },
        );
    }

    /// The share of the rows that are stored.
    pub(super) fn density(&self) -> f64 {
        self.chunks
            .iter()
            .map(|chunk| chunk.diagonal.len())
            .sum::<usize>() as f64
            / self.rows.max(1) as f64
    }

    /// Whether a row is the one `shift` before it, shifted.
    #[inline]
    pub(super) fn repeats(&self, row: usize, shift: usize) -> bool {
        let chunk = &self.chunks[row / self.chunk_length];
        let local = row - chunk.range.start;
        local >= shift && chunk.slots[local] == chunk.slots[local - shift]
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
            |chunk: &Chunk<U>| chunk.lower.len() + chunk.upper.len() + chunk.inverse.len();
        self.chunks.iter().map(entries).sum::<usize>()
            * (size_of::<SingleBlock<U>>() + size_of::<u32>())
    }

    #[inline]
    pub(super) fn for_each_in_row(
        &self,
        row: usize,
        mut visit: impl FnMut(usize, &SingleBlock<U>),
    ) {
        let chunk = &self.chunks[row / self.chunk_length];
        let first = chunk.range.start;
        let local = row - chunk.range.start;
        let slot = chunk.slots[local] as usize;
        chunk
            .lower
            .row(slot, local)
            .for_each(|(column, block)| visit(first + column, block));
        visit(row, &chunk.diagonal[slot]);
        chunk
            .upper
            .row(slot, local)
            .for_each(|(column, block)| visit(first + column, block));
        if chunk.has_outer[slot] {
            let outer = &chunk.outer[chunk
                .outer
                .partition_point(|entry| (entry.0 as usize) < local)..];
            outer
                .iter()
                .take_while(|entry| entry.0 as usize == local)
                .for_each(|entry| visit(entry.1 as usize, &entry.2));
        }
    }

    pub(super) fn has_definite_diagonal(&self) -> bool {
        !parallel::map(&self.chunks, |chunk| {
            chunk.diagonal.iter().all(SingleBlock::is_definite)
        })
        .contains(&false)
    }

    /// One sweep from x = 0, and the residual that it leaves.
    pub(super) fn sweep_forward(
        &self,
        rhs: &[Single<U>],
        x: &mut [Single<U>],
        residual: &mut [Single<U>],
    ) {
        let length = self.chunk_length;
        let pieces = rhs
            .chunks(length)
            .zip(x.chunks_mut(length))
            .zip(residual.chunks_mut(length));
        parallel::for_each(
            self.chunks.iter().zip(pieces),
            |(chunk, ((rhs, x), residual))| {
                chunk
                    .lower
                    .solve::<true>(&chunk.starts, &chunk.inverse, rhs, x);
                // That balanced all but the upper and the outer couplings.
                residual.fill([0.0; U]);
                chunk.upper.subtract(&chunk.starts, x, residual);
            },
        );
        self.subtract_outer(x, residual);
    }

    /// One sweep in the opposite order, which makes the cycle symmetric. Uses up `rhs`.
    pub(super) fn sweep_backward(&self, rhs: &mut [Single<U>], x: &mut [Single<U>]) {
        let length = self.chunk_length;
        self.subtract_outer(x, rhs);
        let pieces = rhs.chunks_mut(length).zip(x.chunks_mut(length));
        parallel::for_each(self.chunks.iter().zip(pieces), |(chunk, (rhs, x))| {
            // The lower part sees only old values, so it can stream forwards, free of dependencies.
            chunk.lower.subtract(&chunk.starts, x, rhs);
            chunk
                .upper
                .solve::<false>(&chunk.starts, &chunk.inverse, rhs, x);
        });
    }

    fn subtract_outer(&self, x: &[Single<U>], from: &mut [Single<U>]) {
        parallel::for_each(
            from.chunks_mut(self.chunk_length).zip(&self.chunks),
            |(from, chunk)| chunk.subtract_outer(x, from),
        );
    }
}
