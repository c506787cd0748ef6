//! The multifrontal Cholesky factor of a grid. Equal fronts are factorised and stored once.

use std::rc::Rc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use nalgebra::Matrix2;

use crate::fronts::{Front, dissect};
use crate::grid::Grid;
use crate::lanczos::Vector;

/// How many copies of a front a solve takes in one matrix product.
const BATCH: usize = 48;

/// The fronts of a grid, for any number of factorisations.
pub(crate) struct Plan(Rc<[(Front, Vec<u32>)]>);

pub(crate) struct Factor {
    fronts: Rc<[(Front, Vec<u32>)]>,
    /// Each front's columns of the factor.
    panels: Vec<Mat<f64>>,
}

impl Plan {
    pub(crate) fn new(grid: &Grid) -> Self {
        Self(dissect(grid).into())
    }

    /// `None` unless the matrix with this table of blocks is positive definite.
    pub(crate) fn factorise(&self, table: &[Matrix2<f64>]) -> Option<Factor> {
        if !table.iter().flatten().all(|entry| entry.is_finite()) {
            return None;
        }
        let mut uses = vec![0_usize; self.0.len()];
        self.0
            .iter()
            .flat_map(|(front, _)| &front.children)
            .for_each(|(child, _)| uses[*child] += 1);
        let mut panels = Vec::new();
        let mut complements = Vec::<Mat<f64>>::new();
        for (front, _) in self.0.iter() {
            let pivots = 2 * front.pivots;
            let rest = 2 * (front.size - front.pivots);
            let mut panel = Mat::zeros(pivots + rest, pivots);
            let mut complement = Mat::zeros(rest, rest);
            for &[row, column, block] in &front.blocks {
                for (i, j) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                    panel[(2 * row as usize + i, 2 * column as usize + j)] =
                        table[block as usize][(i, j)];
                }
            }
            for (child, rows) in &front.children {
                add_child(&complements[*child], rows, &mut panel, &mut complement);
                uses[*child] -= 1;
                if uses[*child] == 0 {
                    complements[*child] = Mat::new();
                }
            }
            eliminate(panel.as_mut(), complement.as_mut())?;
            panels.push(panel);
            complements.push(complement);
        }
        Some(Factor {
            fronts: Rc::clone(&self.0),
            panels,
        })
    }
}

/// Adds a child's Schur complement to the lower triangle of a front.
fn add_child(child: &Mat<f64>, rows: &[u32], panel: &mut Mat<f64>, complement: &mut Mat<f64>) {
    let rows: Vec<usize> = rows
        .iter()
        .flat_map(|&row| [2 * row as usize, 2 * row as usize + 1])
        .collect();
    let pivots = panel.ncols();
    for (index, &column) in rows.iter().enumerate() {
        for (&row, value) in rows[index..]
            .iter()
            .zip(&child.col_as_slice(index)[index..])
        {
            let (row, column) = (row.max(column), row.min(column));
            if column < pivots {
                panel[(row, column)] += value;
            } else {
                complement[(row - pivots, column - pivots)] += value;
            }
        }
    }
}

fn eliminate(panel: MatMut<f64>, complement: MatMut<f64>) -> Option<()> {
    let pivots = panel.ncols();
    let (mut top, mut below) = panel.split_at_row_mut(pivots);
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(
        pivots,
        Par::Seq,
        Default::default(),
    ));
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(
        top.rb_mut(),
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;
    solve_lower_triangular_in_place(top.rb(), below.rb_mut().transpose_mut(), Par::Seq);
    let lower = BlockStructure::TriangularLower;
    let full = BlockStructure::Rectangular;
    let below = below.rb();
    triangular::matmul(
        complement,
        lower,
        Accum::Add,
        below,
        full,
        below.transpose(),
        full,
        -1.0,
        Par::Seq,
    );
    Some(())
}

impl Factor {
    pub(crate) fn solve(&self, rhs: &Vector) -> Vector {
        let mut solution = rhs.clone();
        let mut local = Vec::new();
        let x = solution.as_mut_slice().as_chunks_mut::<2>().0;
        for ((front, copies), panel) in self.fronts.iter().zip(&self.panels) {
            for batch in copies.chunks(BATCH * front.size) {
                // Copies share their borders, so these collect only the change.
                local.clear();
                for nodes in batch.chunks(front.size) {
                    local.extend(nodes[..front.pivots].iter().map(|&node| x[node as usize]));
                    local.resize(local.len() + front.size - front.pivots, [0.0; 2]);
                    for &node in &nodes[..front.pivots] {
                        x[node as usize] = [0.0; 2];
                    }
                }
                substitute(panel, &mut local, forward);
                for (&node, change) in batch.iter().zip(&local) {
                    let value = &mut x[node as usize];
                    *value = [value[0] + change[0], value[1] + change[1]];
                }
            }
        }
        for ((front, copies), panel) in self.fronts.iter().zip(&self.panels).rev() {
            for batch in copies.chunks(BATCH * front.size) {
                local.clear();
                local.extend(batch.iter().map(|&node| x[node as usize]));
                substitute(panel, &mut local, backward);
                for (nodes, values) in batch.chunks(front.size).zip(local.chunks(front.size)) {
                    for (&node, value) in nodes[..front.pivots].iter().zip(values) {
                        x[node as usize] = *value;
                    }
                }
            }
        }
        solution
    }
}

/// The pivots' and the border's rows of a panel, and of the vectors that it acts on.
type Parts<'a> = (
    (MatRef<'a, f64>, MatRef<'a, f64>),
    (MatMut<'a, f64>, MatMut<'a, f64>),
);

fn substitute(panel: &Mat<f64>, local: &mut [[f64; 2]], step: fn(Parts)) {
    let (size, pivots) = panel.shape();
    let copies = 2 * local.len() / size;
    // A matrix product first copies the panel, which a few vectors do not repay.
    let width = if copies <= 4 { 1 } else { copies };
    for columns in local.as_flattened_mut().chunks_mut(width * size) {
        let columns = MatMut::from_column_major_slice_mut(columns, size, width);
        step((
            panel.as_ref().split_at_row(pivots),
            columns.split_at_row_mut(pivots),
        ));
    }
}

fn forward(((top, below), (mut pivots, border)): Parts) {
    solve_lower_triangular_in_place(top, pivots.rb_mut(), Par::Seq);
    matmul(border, Accum::Add, below, pivots.rb(), -1.0, Par::Seq);
}

fn backward(((top, below), (mut pivots, border)): Parts) {
    matmul(
        pivots.rb_mut(),
        Accum::Add,
        below.transpose(),
        border.rb(),
        -1.0,
        Par::Seq,
    );
    solve_upper_triangular_in_place(top.transpose(), pivots, Par::Seq);
}
