//! The preconditioner that Newton's method carries from step to step.

use super::layout::Layout;
use crate::direct::Lu;
use crate::{
    BlockMatrix, Cholesky, CholeskyPlan, LinearSolver, Multigrid, Preconditioner, Refinement,
    SolverError, Vector, Work, vector,
};

/// Up to this many points a factorisation is faster than multigrid.
const DIRECT_POINTS: usize = 400;
/// Beyond this many points a factorisation needs too much memory to serve as a fallback.
const FALLBACK_POINTS: usize = 1_000_000;
/// After this much strain the stiffness has changed enough to repay a new preconditioner.
const STALE_STRAIN: f64 = 0.04;
/// The strain of a step need not be measured exactly if it is smaller than this.
pub(super) const NEGLIGIBLE_STRAIN: f64 = 0.25 * STALE_STRAIN;

/// An approximate inverse of the Hessian, which is rebuilt when the state has changed too much.
pub(super) struct Inverse<const U: usize> {
    kind: Kind<U>,
    /// Whether it was built from a model, once and for all.
    is_frozen: bool,
    /// Whether it is a factorisation, and not multigrid.
    is_direct: bool,
    /// The strain that has accumulated since the preconditioner matched the matrix.
    drift: f64,
    /// For each point, a further move for a unit force on it. This is empty if there is none.
    pub(super) compliances: Vec<f64>,
    /// How it reaches unknowns beyond those of its model, if there are any.
    pub(super) refinement: Option<Box<dyn Refinement<U>>>,
}

enum Kind<const U: usize> {
    None,
    Multigrid(Box<Multigrid<U>>),
    Cholesky(CholeskyPlan, Option<Cholesky>),
    Lu(Box<Lu>),
    Given(Box<dyn Preconditioner<U>>),
}

impl<const U: usize> Inverse<U> {
    pub(super) fn new(linear: LinearSolver, points: usize) -> Self {
        let is_direct = linear == LinearSolver::Direct || points <= DIRECT_POINTS;
        Self {
            kind: Kind::None,
            is_frozen: false,
            is_direct,
            drift: f64::INFINITY,
            compliances: Vec::new(),
            refinement: None,
        }
    }

    pub(super) fn is_stale(&self) -> bool {
        self.drift > STALE_STRAIN && !self.is_frozen
    }

    pub(super) fn freeze(&mut self) {
        self.is_frozen = true;
    }

    pub(super) fn replace(&mut self, given: Box<dyn Preconditioner<U>>) {
        self.kind = Kind::Given(given);
        self.freeze();
    }

    pub(super) fn is_lu(&self) -> bool {
        matches!(self.kind, Kind::Lu(_))
    }

    pub(super) fn note_step(&mut self, strain: f64) {
        self.drift += strain;
    }

    /// Rebuilds from a symmetric matrix, whose diagonal is raised as far as definiteness needs.
    pub(super) fn refresh(
        &mut self,
        matrix: &BlockMatrix<U>,
        layout: &dyn Layout<U>,
        work: &mut Work,
    ) -> Result<(), SolverError> {
        self.drift = 0.0;
        if self.build(matrix, layout, work)? {
            return Ok(());
        }
        self.drift = f64::INFINITY;
        for shift in [1e-4, 1e-3, 1e-2, 0.1, 2.0] {
            if self.build(&matrix.shifted(shift), layout, work)? {
                return Ok(());
            }
        }
        Err(SolverError::Singular)
    }

    /// Builds the preconditioner from a matrix, and returns whether the result is positive
    /// definite.
    fn build(
        &mut self,
        matrix: &BlockMatrix<U>,
        layout: &dyn Layout<U>,
        work: &mut Work,
    ) -> Result<bool, SolverError> {
        work.factorisations += 1;
        match &mut self.kind {
            Kind::Multigrid(multigrid) => multigrid.update(matrix),
            Kind::Cholesky(plan, factor) => {
                // The old factor is freed first, so that two never take up memory at once.
                *factor = None;
                *factor = plan.factorise(&matrix.expanded());
            }
            _ if self.is_direct => {
                let matrix = &*matrix.expanded();
                let plan = layout.plan(matrix)?;
                let factor = plan.factorise(matrix);
                self.kind = Kind::Cholesky(plan, factor);
            }
            _ => self.kind = Kind::Multigrid(Box::new(layout.multigrid(matrix)?)),
        }
        Ok(matches!(&self.kind, Kind::Cholesky(_, Some(_)))
            || matches!(&self.kind, Kind::Multigrid(m) if m.is_definite()))
    }

    /// Gives up multigrid for Cholesky factors. Returns whether that was possible.
    pub(super) fn fall_back(&mut self, points: usize, work: &mut Work) -> bool {
        let is_possible = !self.is_direct && !self.is_frozen && points <= FALLBACK_POINTS;
        if is_possible {
            *self = Self::new(LinearSolver::Direct, points);
            work.direct_fallback = true;
        }
        is_possible
    }

    /// Gives up symmetric preconditioners for the LU factors of the matrix itself.
    pub(super) fn factorise_lu(
        &mut self,
        matrix: &BlockMatrix<U>,
        work: &mut Work,
    ) -> Result<(), SolverError> {
        if matrix.rows() > FALLBACK_POINTS / 4 {
            return Err(SolverError::OutOfMemory);
        }
        work.factorisations += 1;
        work.direct_fallback = true;
        self.kind = Kind::None;
        self.kind = Kind::Lu(Box::new(Lu::new(matrix)?));
        self.drift = 0.0;
        Ok(())
    }
}

impl<const U: usize> Preconditioner<U> for Inverse<U> {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        let Some(refinement) = self.refinement.take() else {
            return self.solve_model(rhs, x);
        };
        let restricted = refinement.restrict(rhs);
        let mut coarse = vector::zeros(restricted.len());
        self.solve_model(&restricted, &mut coarse);
        refinement.extend(&coarse, rhs, x);
        self.refinement = Some(refinement);
    }
}

impl<const U: usize> Inverse<U> {
    fn solve_model(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        match &mut self.kind {
            Kind::Multigrid(multigrid) => multigrid.solve(rhs, x),
            Kind::Cholesky(_, Some(factor)) => factor.solve(rhs, x),
            Kind::Lu(factors) => factors.solve(rhs, x),
            Kind::Given(given) => given.solve(rhs, x),
            Kind::None | Kind::Cholesky(_, None) => x.copy_from_slice(rhs),
        }
        for ((x, force), &compliance) in x.iter_mut().zip(rhs).zip(&self.compliances) {
            *x += compliance * force;
        }
    }
}
