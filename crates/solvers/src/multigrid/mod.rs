//! Geometric multigrid for symmetric positive definite systems on lattices and graded meshes.
//!
//! Coarse points are a subset of the fine ones, coarse operators are Galerkin products, and the
//! smoother is block Gauss–Seidel. Levels are stored in single precision: a cycle is bound by
//! memory traffic, and the Krylov method around it restores the accuracy.

mod coarsening;
mod level;
mod transfer;

use qcbench_lattice::Vec2;

use crate::{BlockMatrix, Cholesky, CholeskyPlan, Point, Preconditioner, SolverError, vector};
use level::{Level, Pair};
use transfer::Transfer;

/// A level with at most this many points is factorised.
const COARSEST: usize = 250;

/// A V-cycle with one forward and one backward sweep on each level.
#[derive(Debug)]
pub struct Multigrid {
    transfers: Vec<Transfer>,
    coarsest_plan: CholeskyPlan,
    levels: Vec<Level>,
    coarsest: Option<Cholesky>,
    vectors: Vec<Vectors>,
}

#[derive(Debug)]
struct Vectors {
    rhs: Vec<Pair>,
    x: Vec<Pair>,
    scratch: Vec<Pair>,
}

impl Vectors {
    fn new(length: usize) -> Self {
        let zeros = || vector::from_fn(length, |_| [0.0; 2]);
        Self { rhs: zeros(), x: zeros(), scratch: zeros() }
    }
}

fn narrow(single: &mut Pair, double: &Vec2) {
    *single = [double.x as f32, double.y as f32];
}

fn widen(double: &mut Vec2, single: &Pair) {
    *double = single.map(f64::from).into();
}

impl Multigrid {
    /// Builds the hierarchy of a symmetric matrix. Check [`is_definite`](Self::is_definite) before use.
    ///
    /// # Errors
    /// If there is not enough memory.
    pub fn new(matrix: &BlockMatrix, points: &[Point]) -> Result<Self, SolverError> {
        let (mut levels, mut transfers) = (vec![Level::copy_of(matrix)], Vec::new());
        let mut points = std::borrow::Cow::from(points);
        while points.len() > COARSEST {
            let fine = &levels[transfers.len()];
            let (parents, coarse) = coarsening::coarsen(fine, &points, 1 << transfers.len().min(29));
            if 10 * coarse.len() > 9 * points.len() {
                break;
            }
            let transfer = Transfer::new(parents, coarse.len());
            levels.push(transfer.galerkin(fine));
            transfers.push(transfer);
            points = coarse.into();
        }
        let last = levels[transfers.len()].to_matrix();
        let coarsest_plan = CholeskyPlan::new(&last, &points)?;
        let vectors = levels.iter().map(|level| Vectors::new(level.rows())).collect();
        Ok(Self { coarsest: coarsest_plan.factorise(&last), transfers, coarsest_plan, levels, vectors })
    }

    /// Recomputes the operators for a matrix of the same pattern.
    pub fn update(&mut self, matrix: &BlockMatrix) {
        self.levels[0].copy_from(matrix);
        for (index, transfer) in self.transfers.iter().enumerate() {
            let (fine, coarse) = self.levels.split_at_mut(index + 1);
            transfer.galerkin_into(&fine[index], &mut coarse[0]);
        }
        self.coarsest = self.coarsest_plan.factorise(&self.levels[self.transfers.len()].to_matrix());
    }

    /// Whether the cycle is positive definite. It is whenever the matrix is, and often otherwise.
    pub fn is_definite(&self) -> bool {
        self.coarsest.is_some() && self.levels.iter().all(Level::has_definite_diagonal)
    }

    /// The bytes that one cycle reads from its operators.
    pub fn traffic(&self) -> usize {
        2 * self.levels.iter().map(Level::bytes).sum::<usize>()
    }

    fn cycle(&mut self) {
        for (index, transfer) in self.transfers.iter().enumerate() {
            let [fine, coarse, ..] = &mut self.vectors[index..] else { unreachable!() };
            self.levels[index].sweep_forward(&fine.rhs, &mut fine.x, &mut fine.scratch);
            transfer.restrict(&fine.scratch, &mut coarse.rhs);
        }
        if let (Some(factor), Some(vectors)) = (&mut self.coarsest, self.vectors.last_mut()) {
            let (mut rhs, mut x) = (vector::zeros(vectors.x.len()), vector::zeros(vectors.x.len()));
            vector::update(&mut rhs, &vectors.rhs, widen);
            factor.solve(&rhs, &mut x);
            vector::update(&mut vectors.x, &x, narrow);
        }
        for (index, transfer) in self.transfers.iter().enumerate().rev() {
            let [fine, coarse, ..] = &mut self.vectors[index..] else { unreachable!() };
            transfer.add_interpolated(&coarse.x, &mut fine.x);
            self.levels[index].sweep_backward(&mut fine.rhs, &mut fine.x);
        }
    }
}

impl Preconditioner for Multigrid {
    fn solve(&mut self, rhs: &[Vec2], x: &mut [Vec2]) {
        vector::update(&mut self.vectors[0].rhs, rhs, narrow);
        self.cycle();
        vector::update(x, &self.vectors[0].x, widen);
    }
}
