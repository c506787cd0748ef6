//! Rows that repeat. Far from a defect, each row of a lattice's matrix is the last one shifted.

use std::ops::Range;

use crate::{Block, Vector, parallel, vector};

/// Rows in flight at once, whose sums do not wait for each other.
pub(crate) const TILE: usize = 4;

/// Consecutive rows with the same blocks at the same offsets from the diagonal.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) rows: Range<usize>,
    /// Each column's offset, and its block's place in the stencil.
    entries: Vec<(i32, u32)>,
}

/// The rows of a matrix that take their blocks from one stencil.
#[derive(Clone, Debug, Default)]
pub struct Runs<const U: usize> {
    stencil: Vec<Block<U>>,
    runs: Vec<Run>,
}

impl<const U: usize> Runs<U> {
    /// The runs among this many rows. For a row that follows the stencil, `columns` appends the
    /// column of each of its blocks. One beyond the matrix is left out.
    pub fn new(
        rows: usize,
        stencil: Vec<Block<U>>,
        columns: impl Fn(u32, &mut Vec<u32>) + Sync,
    ) -> Self {
        const TASK: usize = 1 << 14;
        let of_rows = |first: usize| {
            let mut runs = Vec::<Run>::new();
            let mut found = Vec::new();
            let mut last = Vec::new();
            for row in first..rows.min(first + TASK) {
                found.clear();
                columns(row as u32, &mut found);
                let is_shifted = |(&now, &before): (&u32, &u32)| {
                    now == before.saturating_add(1) && (now as usize) < rows
                        || now.min(before) as usize >= rows
                };
                match runs.last_mut() {
                    _ if found.is_empty() => {}
                    Some(run)
                        if found.len() == last.len() && found.iter().zip(&last).all(is_shifted) =>
                    {
                        run.rows.end += 1
                    }
                    _ => {
                        let inside = found
                            .iter()
                            .zip(0..)
                            .filter(|&(&column, _)| (column as usize) < rows);
                        runs.push(Run {
                            rows: row..row + 1,
                            entries: inside
                                .map(|(&column, place)| (column as i32 - row as i32, place))
                                .collect(),
                        });
                    }
                }
                std::mem::swap(&mut found, &mut last);
            }
            runs
        };
        Self {
            stencil,
            runs: vector::concat(parallel::map((0..rows).step_by(TASK), of_rows)),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The runs that have some of these rows.
    pub(crate) fn within(&self, rows: Range<usize>) -> impl Iterator<Item = &Run> {
        let first = self.runs.partition_point(|run| run.rows.end <= rows.start);
        self.runs[first..]
            .iter()
            .take_while(move |run| run.rows.start < rows.end)
    }

    /// The columns and blocks of one of a run's rows.
    #[inline]
    pub(crate) fn row<'a>(
        &'a self,
        run: &'a Run,
        row: usize,
    ) -> impl Iterator<Item = (usize, &'a Block<U>)> {
        run.entries.iter().map(move |&(offset, place)| {
            (
                row.wrapping_add_signed(offset as isize),
                &self.stencil[place as usize],
            )
        })
    }

    /// Overwrites those of the rows from `first` on that lie in a run with A·x.
    #[inline(never)]
    pub(crate) fn apply(&self, first: usize, x: &[Vector<U>], y: &mut [Vector<U>]) {
        for run in self.within(first..first + y.len()) {
            let rows = run.rows.start.max(first)..run.rows.end.min(first + y.len());
            let (tiles, rest) = y[rows.start - first..rows.end - first].as_chunks_mut::<TILE>();
            for (row, y) in rows.clone().step_by(TILE).zip(tiles) {
                let mut sums = [Vector::zeros(); TILE];
                for (column, block) in self.row(run, row) {
                    sums.iter_mut()
                        .zip(&x[column..column + TILE])
                        .for_each(|(sum, x)| *sum += block * x);
                }
                *y = sums;
            }
            for (row, y) in (rows.end - rest.len()..).zip(rest) {
                *y = self
                    .row(run, row)
                    .map(|(column, block)| block * x[column])
                    .sum();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{BlockMatrix, Multigrid, Point, Preconditioner};

    #[test]
    fn runs_act_like_their_rows_on_every_level() {
        const SIDE: i32 = 150;
        let offsets = [[0, -1], [1, -1], [-1, 0], [0, 0], [1, 0], [-1, 1], [0, 1]];
        let stencil = offsets.map(|offset| {
            Block::<2>::new(2.0, 0.3, 0.3, 1.0) * if offset == [0, 0] { 6.0 } else { -1.0 }
        });
        let site = |row: usize| [row as i32 % SIDE, row as i32 / SIDE];
        let rows = (SIDE * SIDE) as usize;
        let runs = Runs::new(rows, stencil.into(), |row, columns| {
            let neighbours =
                offsets.map(|[i, j]| [site(row as usize)[0] + i, site(row as usize)[1] + j]);
            columns.extend(neighbours.map(|x| {
                if x.iter().all(|x| (0..SIDE).contains(x)) {
                    (x[0] + SIDE * x[1]) as u32
                } else {
                    u32::MAX
                }
            }));
        });
        assert!(runs.runs.len() < 4 * SIDE as usize);
        let short = BlockMatrix::with_pattern(rows, |_, _| {}).with_runs(runs);
        let clearance = |site: [i32; 2]| {
            site.map(|x| (x + 1).min(SIDE - x))
                .into_iter()
                .min()
                .unwrap_or(1) as f32
        };
        let points = vector::from_fn(rows, |row| Point {
            site: site(row),
            size: Some(1.0),
            coarsest: f32::INFINITY,
            clearance: clearance(site(row)),
        });
        let [mut from_runs, from_rows] = [&short, &*short.expanded()].map(|matrix| {
            let [mut product, mut cycle] = [(); 2].map(|()| vector::zeros(rows));
            matrix.apply(&vector::noise(rows), &mut product);
            Multigrid::new(matrix, &points)
                .unwrap()
                .solve(&product, &mut cycle);
            [product, cycle].concat()
        });
        vector::add_scaled(&mut from_runs, -1.0, &from_rows);
        assert!(vector::max_norm(&from_runs) < 1e-5 && vector::max_norm(&from_rows[rows..]) > 0.1);
    }
}
