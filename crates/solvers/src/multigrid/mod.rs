//! Geometric multigrid for symmetric positive definite systems on lattices and graded meshes.
//!
//! Coarse points are a subset of the fine ones, coarse operators are Galerkin products, and the
//! smoother is block Gauss–Seidel. Levels are stored in single precision: a cycle is bound by
//! memory traffic, and the Krylov method around it restores the accuracy.

mod level;
mod plane;
mod rows;
mod single;
mod space;
mod transfer;

use crate::{
    BlockMatrix, Cholesky, CholeskyPlan, Point, Preconditioner, SolverError, Vector, vector,
};
use level::Level;
use single::Single;
use transfer::Transfer;

/// A level with at most this many points is factorised.
const COARSEST: usize = 250;

/// A V-cycle with one forward and one backward sweep on each level.
#[derive(Debug)]
pub struct Multigrid<const U: usize = 2> {
    transfers: Vec<Transfer>,
    coarsest_plan: CholeskyPlan,
    levels: Vec<Level<U>>,
    coarsest: Option<Cholesky>,
    vectors: Vec<Vectors<U>>,
}

#[derive(Debug)]
struct Vectors<const U: usize> {
    rhs: Vec<Single<U>>,
    x: Vec<Single<U>>,
    scratch: Vec<Single<U>>,
}

impl<const U: usize> Vectors<U> {
    fn new(length: usize) -> Self {
        let zeros = || vector::from_fn(length, |_| [0.0; U]);
        Self {
            rhs: zeros(),
            x: zeros(),
            scratch: zeros(),
        }
    }
}

fn narrow<const U: usize>(single: &mut Single<U>, double: &Vector<U>) {
    *single = double.data.0[0].map(|entry| entry as f32);
}

fn widen<const U: usize>(double: &mut Vector<U>, single: &Single<U>) {
    *double = single.map(f64::from).into();
}

impl<const U: usize> Multigrid<U> {
    /// Builds the hierarchy of a symmetric matrix. Check [`is_definite`](Self::is_definite) before
    /// use.
    ///
    /// # Errors
    /// If there is not enough memory.
    pub fn new<const D: usize>(
        matrix: &BlockMatrix<U>,
        points: &[Point<D>],
    ) -> Result<Self, SolverError> {
        let mut levels = vec![Level::empty(matrix.rows())];
        let mut transfers = Vec::new();
        levels[0].copy_from(matrix);
        let mut points = std::borrow::Cow::from(points);
        while points.len() > COARSEST {
            let fine = &levels[transfers.len()];
            let spacing = 1 << transfers.len().min(29);
            let (parents, coarse) = if D == 2 {
                plane::coarsen(fine, &points, spacing)
            } else {
                space::coarsen(&points, spacing)
            };
            // An octree's coarse levels may gain little each, and yet much together.
            if coarse.len() == points.len() || (D == 2 && 10 * coarse.len() > 9 * points.len()) {
                break;
            }
            let transfer = Transfer::new(parents, coarse.len());
            let mut level = Level::empty(coarse.len());
            transfer.galerkin_into(fine, &mut level);
            levels.push(level);
            transfers.push(transfer);
            points = coarse.into();
        }
        let last = levels[transfers.len()].to_matrix();
        let coarsest_plan = CholeskyPlan::new(&last, &points)?;
        let vectors = levels
            .iter()
            .map(|level| Vectors::new(level.rows()))
            .collect();
        Ok(Self {
            coarsest: coarsest_plan.factorise(&last),
            transfers,
            coarsest_plan,
            levels,
            vectors,
        })
    }

    /// Recomputes the operators for a matrix of the same pattern.
    pub fn update(&mut self, matrix: &BlockMatrix<U>) {
        self.levels[0].copy_from(matrix);
        for (index, transfer) in self.transfers.iter().enumerate() {
            let (fine, coarse) = self.levels.split_at_mut(index + 1);
            transfer.galerkin_into(&fine[index], &mut coarse[0]);
        }
        self.coarsest = self
            .coarsest_plan
            .factorise(&self.levels[self.transfers.len()].to_matrix());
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
            let [fine, coarse, ..] = &mut self.vectors[index..] else {
                unreachable!()
            };
            self.levels[index].sweep_forward(&fine.rhs, &mut fine.x, &mut fine.scratch);
            transfer.restrict(&fine.scratch, &mut coarse.rhs);
        }
        if let (Some(factor), Some(vectors)) = (&mut self.coarsest, self.vectors.last_mut()) {
            let mut rhs = vector::zeros(vectors.x.len());
            let mut x = vector::zeros(vectors.x.len());
            vector::update(&mut rhs, &vectors.rhs, widen);
            factor.solve(&rhs, &mut x);
            vector::update(&mut vectors.x, &x, narrow);
        }
        for (index, transfer) in self.transfers.iter().enumerate().rev() {
            let [fine, coarse, ..] = &mut self.vectors[index..] else {
                unreachable!()
            };
            transfer.add_interpolated(&coarse.x, &mut fine.x);
            self.levels[index].sweep_backward(&mut fine.rhs, &mut fine.x);
        }
    }
}

impl<const U: usize> Preconditioner<U> for Multigrid<U> {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        vector::update(&mut self.vectors[0].rhs, rhs, narrow);
        self.cycle();
        vector::update(x, &self.vectors[0].x, widen);
    }
}
