use std::borrow::Cow;
use std::ops::Range;

use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::partition::{chunk_length, split};
use crate::{Block, Runs, Vector, parallel, vector};

/// A square sparse matrix of U×U blocks, whose pattern is fixed when it is made.
#[derive(Clone, Debug)]
pub struct BlockMatrix<const U: usize = 2>(CsrMatrix<Block<U>>, Runs<U>);

/// One task's rows of a matrix under assembly.
#[derive(Debug)]
pub struct MatrixRows<'a, const U: usize = 2> {
    first: usize,
    offsets: &'a [usize],
    columns: &'a [usize],
    blocks: &'a mut [Block<U>],
}

impl<const U: usize> MatrixRows<'_, U> {
    /// Which rows these are.
    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.offsets.len() - 1
    }

    /// The block at a position, if the row is one of these and the column is in its pattern.
    ///
    /// `hint` remembers the place in the row. On a regular grid it is right for the next row too.
    #[inline]
    pub fn block(&mut self, row: u32, column: u32, hint: &mut u16) -> Option<&mut Block<U>> {
        let local = (row as usize).wrapping_sub(self.first);
        let &[start, end] = self.offsets.get(local..)?.first_chunk()?;
        let columns = &self.columns[start..end];
        if columns.get(usize::from(*hint)) != Some(&(column as usize)) {
            *hint = columns.binary_search(&(column as usize)).ok()? as u16;
        }
        self.blocks
            .get_mut(start - self.offsets[0] + usize::from(*hint))
    }
}

impl<const U: usize> BlockMatrix<U> {
    /// A zero matrix. `columns` appends the columns of a row, in any order and with repeats.
    ///
    /// # Panics
    /// If a column is out of range, or a row has more than 2¹⁶.
    pub fn with_pattern(rows: usize, columns: impl Fn(u32, &mut Vec<u32>) + Sync) -> Self {
        let length = chunk_length(rows);
        let list_chunk = |first: usize| {
            let mut counts = Vec::with_capacity(length);
            let mut all = Vec::new();
            let mut row = Vec::new();
            for index in first..rows.min(first + length) {
                row.clear();
                columns(index as u32, &mut row);
                if !row.is_sorted_by(|a, b| a < b) {
                    row.sort_unstable();
                    row.dedup();
                }
                assert!(row.len() <= 1 << 16, "a row has too many blocks");
                counts.push(row.len());
                all.extend_from_slice(&row);
            }
            (counts, all)
        };
        let chunks: Vec<(Vec<usize>, Vec<u32>)> =
            parallel::map((0..rows).step_by(length), list_chunk);

        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        offsets.extend(
            chunks
                .iter()
                .flat_map(|(counts, _)| counts)
                .scan(0, |total, count| {
                    *total += count;
                    Some(*total)
                }),
        );
        let mut indices = vec![0; offsets[rows]];
        crate::pages::advise(&indices);
        let pieces = split(&mut indices, chunks.iter().map(|(_, all)| all.len()));
        parallel::for_each(pieces.into_iter().zip(chunks), |(piece, (_, all))| {
            for (index, column) in piece.iter_mut().zip(all) {
                *index = column as usize;
            }
        });
        let count = indices.len();
        let (pattern, blocks) = parallel::join(
            || {
                SparsityPattern::try_from_offsets_and_indices(rows, rows, offsets, indices)
                    .expect("columns are in range")
            },
            || vector::from_fn(count, |_| Block::zeros()),
        );
        Self(
            CsrMatrix::try_from_pattern_and_values(pattern, blocks)
                .expect("each position has a block"),
            Runs::default(),
        )
    }

    /// Adds rows that follow a stencil. The pattern must have left them empty. Only products and
    /// multigrid read them: all else needs the [`expanded`](Self::expanded) matrix.
    #[must_use]
    pub fn with_runs(self, runs: Runs<U>) -> Self {
        Self(self.0, runs)
    }

    pub(crate) fn runs(&self) -> &Runs<U> {
        &self.1
    }

    /// The same matrix, with every row stored.
    pub fn expanded(&self) -> Cow<'_, Self> {
        if self.1.is_empty() {
            return Cow::Borrowed(self);
        }
        let entries = |row: usize| {
            let (columns, blocks) = self.row(row);
            columns.iter().copied().zip(blocks).chain(
                self.1
                    .within(row..row + 1)
                    .flat_map(move |run| self.1.row(run, row)),
            )
        };
        let mut whole = Self::with_pattern(self.rows(), |row, columns| {
            columns.extend(entries(row as usize).map(|entry| entry.0 as u32))
        });
        whole.assemble(|rows| {
            for (row, (column, block)) in rows
                .range()
                .flat_map(|row| entries(row).map(move |entry| (row, entry)))
            {
                if let Some(entry) = rows.block(row as u32, column as u32, &mut 0) {
                    *entry = *block;
                }
            }
        });
        Cow::Owned(whole)
    }

    /// The number of block rows.
    pub fn rows(&self) -> usize {
        self.0.nrows()
    }

    /// The number of stored blocks.
    pub fn block_count(&self) -> usize {
        self.0.nnz()
    }

    /// The columns and blocks of a row.
    #[inline]
    pub fn row(&self, row: usize) -> (&[usize], &[Block<U>]) {
        let (offsets, columns, blocks) = self.0.csr_data();
        let range = offsets[row]..offsets[row + 1];
        (&columns[range.clone()], &blocks[range])
    }

    /// Zeroes the matrix, and lets `fill` add to each chunk of rows, in parallel.
    pub fn assemble(&mut self, fill: impl Fn(&mut MatrixRows<U>) + Sync) {
        self.assemble_in(chunk_length(self.rows()), fill);
    }

    /// The same, in chunks of the given length.
    pub fn assemble_in(&mut self, length: usize, fill: impl Fn(&mut MatrixRows<U>) + Sync) {
        let rows = self.rows();
        let (offsets, columns, blocks) = self.0.csr_data_mut();
        let bounds = |first: usize| &offsets[first..=rows.min(first + length)];
        let pieces = split(
            blocks,
            (0..rows)
                .step_by(length)
                .map(bounds)
                .map(|b| b[b.len() - 1] - b[0]),
        );
        parallel::for_each(pieces.into_iter().enumerate(), |(chunk, blocks)| {
            blocks.fill(Block::zeros());
            fill(&mut MatrixRows {
                first: chunk * length,
                offsets: bounds(chunk * length),
                columns,
                blocks,
            });
        });
    }

    /// y = A·x.
    pub fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        let length = chunk_length(self.rows());
        parallel::for_each(y.chunks_mut(length).enumerate(), |(chunk, y)| {
            self.apply_rows(chunk * length, x, y)
        });
    }

    #[inline(never)]
    fn apply_rows(&self, first: usize, x: &[Vector<U>], y: &mut [Vector<U>]) {
        let (offsets, columns, blocks) = self.0.csr_data();
        for (y, ends) in y.iter_mut().zip(offsets[first..].windows(2)) {
            let row = columns[ends[0]..ends[1]]
                .iter()
                .zip(&blocks[ends[0]..ends[1]]);
            *y = row.fold(Vector::zeros(), |sum, (&column, block)| {
                sum + block * x[column]
            });
        }
        self.1.apply(first, x, y);
    }

    /// Replaces A by (A + Aᵀ)/2. The pattern must be symmetric.
    pub fn symmetrise(&mut self) {
        let (offsets, columns, blocks) = self.0.csr_data_mut();
        for row in 0..offsets.len() - 1 {
            for here in (offsets[row]..offsets[row + 1]).take_while(|&here| columns[here] <= row) {
                let other = offsets[columns[here]]..offsets[columns[here] + 1];
                let there = other.start
                    + columns[other]
                        .binary_search(&row)
                        .expect("the pattern is symmetric");
                blocks[here] = 0.5 * (blocks[here] + blocks[there].transpose());
                blocks[there] = blocks[here].transpose();
            }
        }
    }

    /// The matrix with its diagonal raised by `shift` times each row's absolute sum. A shift above
    /// 1 makes any symmetric matrix positive definite.
    pub(crate) fn shifted(&self, shift: f64) -> Self {
        let mut shifted = self.expanded().into_owned();
        for (index, mut row) in shifted.0.row_iter_mut().enumerate() {
            let (columns, blocks) = row.cols_and_values_mut();
            if let Ok(diagonal) = columns.binary_search(&index) {
                let size: f64 = blocks.iter().map(Block::norm).sum();
                blocks[diagonal] += shift * size * Block::identity();
            }
        }
        shifted
    }

    /// Visits the scalar entries as (row, column, value), row by row.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for row in 0..U * self.rows() {
            let (columns, blocks) = self.row(row / U);
            for (column, block) in columns.iter().zip(blocks) {
                for axis in 0..U {
                    visit(row, U * column + axis, block[(row % U, axis)]);
                }
            }
        }
    }

    /// The scalar entries at the positions that `keep` accepts.
    pub(crate) fn to_scalar(&self, keep: impl Fn(usize, usize) -> bool) -> CsrMatrix<f64> {
        let size = U * self.rows();
        let mut offsets = vec![0; size + 1];
        let mut columns = Vec::new();
        let mut values = Vec::new();
        self.for_each_entry(|row, column, value| {
            if keep(row, column) {
                columns.push(column);
                values.push(value);
            }
            offsets[row + 1] = columns.len();
        });
        CsrMatrix::try_from_csr_data(size, size, offsets, columns, values)
            .expect("entries come in order")
    }
}
