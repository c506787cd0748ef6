//! One level's operator, and its Gauss–Seidel sweeps.
//!
//! Chunks of rows are swept independently, each with the others' values from before the sweep.

use std::ops::Range;

use qcbench_lattice::Mat2;
use rayon::prelude::*;
use wide::f32x4;

use crate::{BlockMatrix, chunk_length};

pub(super) type Pair = [f32; 2];
/// A 2×2 block, row by row.
pub(super) type Block = f32x4;

#[derive(Debug)]
pub(super) struct Level {
    rows: usize,
    chunk_length: usize,
    chunks: Vec<Chunk>,
}

/// Consecutive rows, split so that a sweep streams only the part it needs.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    range: Range<usize>,
    diagonal: Vec<Block>,
    inverse: Vec<Block>,
    /// Columns here and in `upper` count from the chunk's first row.
    lower: Rows,
    upper: Rows,
    /// Couplings to other chunks, as (row within the chunk, column, block).
    outer: Vec<(u32, u32, Block)>,
    has_outer: Vec<bool>,
}

#[derive(Debug, Default)]
struct Rows {
    offsets: Vec<u32>,
    columns: Vec<u32>,
    blocks: Vec<Block>,
}

#[inline]
fn spread([x, y]: Pair) -> f32x4 {
    f32x4::from([x, y, x, y])
}

#[inline]
fn row_sums(products: f32x4) -> Pair {
    let [a, b, c, d] = products.to_array();
    [a + b, c + d]
}

#[inline]
fn minus(a: Pair, b: Pair) -> Pair {
    [a[0] - b[0], a[1] - b[1]]
}

impl Rows {
    /// from −= rows·x.
    #[inline(never)]
    fn subtract(&self, x: &[Pair], from: &mut [Pair]) {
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
    fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, Block)> {
        let range = self.offsets[row] as usize..self.offsets[row + 1] as usize;
        self.columns[range.clone()]
            .iter()
            .zip(&self.blocks[range])
            .map(|(&column, &block)| (column as usize, block))
    }
}

#[inline]
fn product(entries: impl Iterator<Item = (usize, Block)>, x: &[Pair]) -> Pair {
    row_sums(entries.fold(f32x4::ZERO, |sum, (column, block)| sum + block * spread(x[column])))
}

impl Chunk {
    pub(super) fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Appends the next row.
    #[inline]
    pub(super) fn push_row(&mut self, entries: impl Iterator<Item = (usize, Block)>) {
        let (row, mut diagonal, mut foreign) = (self.diagonal.len(), Block::ZERO, Block::ZERO);
        for (column, block) in entries {
            let local = column.wrapping_sub(self.range.start);
            if local >= self.range.len() {
                self.outer.push((row as u32, column as u32, block));
                foreign += block.abs();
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
            let [x, y] = row_sums(foreign * 0.5);
            let damping = f32x4::from([x, 0.0, 0.0, y]);
            diagonal += damping;
            self.outer.push((row as u32, (self.range.start + row) as u32, -damping));
        }
        self.has_outer.push(has_outer);
        let [a, b, c, d] = diagonal.to_array();
        self.diagonal.push(diagonal);
        self.inverse.push(f32x4::from([d, -b, -c, a]) * (1.0 / (a * d - b * c)));
    }

    #[inline(never)]
    fn solve_lower(&self, rhs: &[Pair], x: &mut [Pair]) {
        for (row, (&rhs, &inverse)) in rhs.iter().zip(&self.inverse).enumerate() {
            x[row] = row_sums(inverse * spread(minus(rhs, product(self.lower.row(row), x))));
        }
    }

    #[inline(never)]
    fn solve_upper(&self, rhs: &[Pair], x: &mut [Pair]) {
        for (row, (&rhs, &inverse)) in rhs.iter().zip(&self.inverse).enumerate().rev() {
            x[row] = row_sums(inverse * spread(minus(rhs, product(self.upper.row(row).rev(), x))));
        }
    }

    fn subtract_outer(&self, x: &[Pair], from: &mut [Pair]) {
        for &(row, column, block) in &self.outer {
            from[row as usize] = minus(from[row as usize], row_sums(block * spread(x[column as usize])));
        }
    }
}

impl Level {
    /// A level whose rows are yet to be filled.
    pub(super) fn empty(rows: usize) -> Self {
        let length = chunk_length(rows);
        let chunk = |first: usize| Chunk { range: first..rows.min(first + length), ..Chunk::default() };
        Self { rows, chunk_length: length, chunks: (0..rows).step_by(length).map(chunk).collect() }
    }

    /// Empties each chunk and lets `fill` push its rows, in parallel.
    pub(super) fn fill(&mut self, blocks_per_row: usize, fill: impl Fn(&mut Chunk) + Sync) {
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

    pub(super) fn copy_of(matrix: &BlockMatrix) -> Self {
        let mut level = Self::empty(matrix.rows());
        level.copy_from(matrix);
        level
    }

    pub(super) fn copy_from(&mut self, matrix: &BlockMatrix) {
        let narrow = |m: &Mat2| f32x4::from([m.m11 as f32, m.m12 as f32, m.m21 as f32, m.m22 as f32]);
        self.fill(matrix.block_count().div_ceil(matrix.rows().max(1)), |chunk| {
            for (columns, blocks) in chunk.range().map(|row| matrix.row(row)) {
                chunk.push_row(columns.iter().copied().zip(blocks.iter().map(narrow)));
            }
        });
    }

    pub(super) fn to_matrix(&self) -> BlockMatrix {
        let mut matrix = BlockMatrix::with_pattern(self.rows, |row, columns| {
            self.for_each_in_row(row as usize, |column, _| columns.push(column as u32));
        });
        matrix.assemble(|rows| {
            for row in rows.range() {
                self.for_each_in_row(row, |column, block| {
                    if let Some(entry) = rows.block(row as u32, column as u32, &mut 0) {
                        *entry += Mat2::from_row_slice(&block.to_array().map(f64::from));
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
            |chunk: &Chunk| chunk.lower.blocks.len() + chunk.upper.blocks.len() + chunk.inverse.len();
        self.chunks.iter().map(entries).sum::<usize>() * (size_of::<Block>() + size_of::<u32>())
    }

    #[inline]
    pub(super) fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, Block)) {
        let chunk = &self.chunks[row / self.chunk_length];
        let (first, local) = (chunk.range.start, row - chunk.range.start);
        chunk.lower.row(local).for_each(|(column, block)| visit(first + column, block));
        visit(row, chunk.diagonal[local]);
        chunk.upper.row(local).for_each(|(column, block)| visit(first + column, block));
        if chunk.has_outer[local] {
            let outer = &chunk.outer[chunk.outer.partition_point(|entry| (entry.0 as usize) < local)..];
            outer
                .iter()
                .take_while(|entry| entry.0 as usize == local)
                .for_each(|entry| visit(entry.1 as usize, entry.2));
        }
    }

    pub(super) fn has_definite_diagonal(&self) -> bool {
        let is_definite = |[a, b, c, d]: [f32; 4]| a > 0.0 && a * d > b * c;
        self.chunks.par_iter().all(|chunk| chunk.diagonal.iter().all(|block| is_definite(block.to_array())))
    }

    /// One sweep from x = 0, and the residual that it leaves.
    pub(super) fn sweep_forward(&self, rhs: &[Pair], x: &mut [Pair], residual: &mut [Pair]) {
        let length = self.chunk_length;
        let pieces =
            (&self.chunks, rhs.par_chunks(length), x.par_chunks_mut(length), residual.par_chunks_mut(length));
        pieces.into_par_iter().for_each(|(chunk, rhs, x, residual)| {
            chunk.solve_lower(rhs, x);
            // That balanced all but the upper and the outer couplings.
            residual.fill([0.0; 2]);
            chunk.upper.subtract(x, residual);
        });
        self.subtract_outer(x, residual);
    }

    /// One sweep in the opposite order, which makes the cycle symmetric. Uses up `rhs`.
    pub(super) fn sweep_backward(&self, rhs: &mut [Pair], x: &mut [Pair]) {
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

    fn subtract_outer(&self, x: &[Pair], from: &mut [Pair]) {
        from.par_chunks_mut(self.chunk_length)
            .zip(&self.chunks)
            .for_each(|(from, chunk)| chunk.subtract_outer(x, from));
    }
}
