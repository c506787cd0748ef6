//! A Cholesky factor in single precision. That is enough for a preconditioner, and halves the
//! memory that each solve reads.
//!
//! faer factorises. But a mesh in the plane has many small supernodes, for which faer's own solve
//! takes three times as long as the one here.

use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{SymbolicCholeskyRaw, SymmetricOrdering};
use faer::{Mat, MatRef, Par};

use crate::{BlockMatrix, Cholesky, CholeskyPlan, Preconditioner, SolverError, Vector};

/// An entry counts as zero below this share of the diagonal one.
const NEGLIGIBLE: f64 = 1e-9;
/// A panel has at most this many columns.
const WIDEST: usize = 32;
const LANES: usize = 8;

/// Consecutive entries of a column.
type Strip = [f32; LANES];

/// Consecutive columns of the factor, with the triangle T on the diagonal and the block B below it.
/// They are stored as T⁻¹ above −B·T⁻¹, so that a solve only multiplies.
struct Panel {
    /// The unknown of each row. Those of the triangle come first.
    rows: Vec<u32>,
    /// Each column in turn, padded with zeros to whole strips.
    strips: Vec<Strip>,
}

pub(crate) struct RoundedCholesky {
    panels: Vec<Panel>,
}

impl RoundedCholesky {
    /// The factor of a symmetric matrix, or `None` if that is not positive definite.
    pub(crate) fn new<const U: usize>(
        matrix: &BlockMatrix<U>,
    ) -> Result<Option<Self>, SolverError> {
        // A mirror plane parts the displacements within it from those normal to it. Without the
        // zeros between the two, the factor is half as large.
        let lower = matrix.to_scalar(|row, column| column <= row);
        let diagonal = lower.diagonal_as_csr();
        let lower =
            lower.filter(|row, _, value| value.abs() >= NEGLIGIBLE * diagonal.values()[row]);
        let plan = CholeskyPlan::analyse(
            &lower,
            SymmetricOrdering::Amd,
            SupernodalThreshold::FORCE_SUPERNODAL,
        )?;
        Ok(plan.factorise_scalar(&lower).map(|it| Self::rounding(&it)))
    }

    fn rounding(factor: &Cholesky) -> Self {
        let SymbolicCholeskyRaw::Supernodal(symbolic) = factor.symbolic.raw() else {
            unreachable!("the plan has asked for supernodes");
        };
        let order = factor.symbolic.perm().map(|order| order.arrays().0);
        let unknown_of = |row: usize| order.map_or(row, |order| order[row]) as u32;
        let supernodes = SupernodalLltRef::new(symbolic, &factor.values);
        let mut panels = Vec::new();
        for index in 0..symbolic.n_supernodes() {
            let supernode = supernodes.supernode(index);
            let values = supernode.val();
            let own = supernode.start()..supernode.start() + values.ncols();
            let below = supernode.pattern().iter().copied();
            let rows = Vec::from_iter(own.chain(below).map(unknown_of));
            for first in (0..values.ncols()).step_by(WIDEST) {
                let end = values.ncols().min(first + WIDEST);
                panels.push(Panel::new(&rows[first..], values.get(first.., first..end)));
            }
        }
        Self { panels }
    }
}

impl Panel {
    fn new(rows: &[u32], columns: MatRef<f64>) -> Self {
        let width = columns.ncols();
        let triangle = columns.get(..width, ..);
        let block = columns.get(width.., ..);
        let mut inverse = Mat::zeros(width, width);
        invert_lower_triangular(inverse.as_mut(), triangle, Par::Seq);
        let product = block * &inverse;
        let height = rows.len().div_ceil(LANES);
        let mut strips = vec![Strip::default(); height * width];
        for (index, column) in strips.chunks_exact_mut(height).enumerate() {
            let above = inverse.col_as_slice(index).iter().copied();
            let below = product.col_as_slice(index).iter().map(|entry| -entry);
            for (rounded, entry) in column.as_flattened_mut().iter_mut().zip(above.chain(below)) {
                *rounded = entry as f32;
            }
        }
        Self {
            rows: rows.to_vec(),
            strips,
        }
    }

    /// This panel's part of x ← L⁻¹·x. `sums` is scratch space.
    #[inline(always)]
    fn forward(&self, x: &mut [f32], sums: &mut Vec<Strip>) {
        let height = self.rows.len().div_ceil(LANES);
        sums.clear();
        sums.resize(height, Strip::default());
        for (&row, column) in self.rows.iter().zip(self.strips.chunks_exact(height)) {
            let factor = std::mem::take(&mut x[row as usize]);
            for (sum, strip) in sums.iter_mut().zip(column) {
                *sum = std::array::from_fn(|lane| sum[lane] + factor * strip[lane]);
            }
        }
        for (&row, sum) in self.rows.iter().zip(sums.as_flattened()) {
            x[row as usize] += sum;
        }
    }

    /// This panel's part of x ← L⁻ᵀ·x. `known` is scratch space.
    #[inline(always)]
    fn backward(&self, x: &mut [f32], known: &mut Vec<Strip>) {
        let height = self.rows.len().div_ceil(LANES);
        known.clear();
        known.resize(height, Strip::default());
        for (entry, &row) in known.as_flattened_mut().iter_mut().zip(&self.rows) {
            *entry = x[row as usize];
        }
        for (&row, column) in self.rows.iter().zip(self.strips.chunks_exact(height)) {
            let mut sum = Strip::default();
            for (known, strip) in known.iter().zip(column) {
                sum = std::array::from_fn(|lane| sum[lane] + known[lane] * strip[lane]);
            }
            x[row as usize] = sum.iter().sum();
        }
    }
}

/// A solve that pulp compiles once for each instruction set.
struct Substitution<'a> {
    panels: &'a [Panel],
    x: &'a mut [f32],
}

impl pulp::WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let mut scratch = Vec::new();
        for panel in self.panels {
            panel.forward(self.x, &mut scratch);
        }
        for panel in self.panels.iter().rev() {
            panel.backward(self.x, &mut scratch);
        }
    }
}

impl<const U: usize> Preconditioner<U> for RoundedCholesky {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        let mut flat = Vec::from_iter(rhs.iter().map(|it| it.data.0[0].map(|entry| entry as f32)));
        pulp::Arch::new().dispatch(Substitution {
            panels: &self.panels,
            x: flat.as_flattened_mut(),
        });
        for (x, solved) in x.iter_mut().zip(flat) {
            *x = solved.map(f64::from).into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Block;

    /// A clamped square net of springs, each of which couples both directions.
    fn net(side: u32) -> BlockMatrix<2> {
        let near = |point: u32| {
            let steps = move |other: u32| {
                (point / side).abs_diff(other / side) + (point % side).abs_diff(other % side)
            };
            (0..side * side).filter(move |&other| steps(other) <= 1)
        };
        let points = (side * side) as usize;
        let mut matrix = BlockMatrix::with_pattern(points, |row, all| all.extend(near(row)));
        matrix.assemble(|rows| {
            for row in rows.range().map(|row| row as u32) {
                for column in near(row) {
                    let weight = if column == row { 4.0 } else { -1.0 };
                    let block = rows.block(row, column, &mut 0).unwrap();
                    *block = weight * Block::<2>::new(2.0, 0.5, 0.5, 1.0);
                }
            }
        });
        matrix
    }

    #[test]
    fn a_solve_undoes_a_product() {
        let mut random = fastrand::Rng::with_seed(1);
        // The last net has supernodes of several panels.
        for side in [1, 2, 7, WIDEST as u32] {
            let matrix = net(side);
            let draw = |_| Vector::<2>::new(random.f64(), random.f64());
            let exact = Vec::from_iter((0..matrix.rows()).map(draw));
            let mut forces = exact.clone();
            matrix.apply(&exact, &mut forces);
            let mut solved = forces.clone();
            let mut factor = RoundedCholesky::new(&matrix).unwrap().unwrap();
            factor.solve(&forces, &mut solved);
            for (solved, exact) in solved.iter().zip(&exact) {
                assert!((solved - exact).norm() < 1e-5, "side {side}: {solved}");
            }
        }
    }
}
