//! Inexact Newton methods: [`Newton::minimise`] for energies, [`Newton::settle`] for forces.

mod balance;
mod inverse;
mod minimise;
mod settle;

use qcbench_lattice::Vec2;
use rayon::prelude::*;

use crate::{BlockMatrix, LinearSolver, Point};
use inverse::Inverse;

const MAX_STEPS: usize = 300;
const MAX_LINEAR_ITERATIONS: usize = 150;
const MAX_HALVINGS: i32 = 30;
/// No step changes a distance by more than this fraction, so that none leaves its energy well.
const MAX_STRAIN: f64 = 0.25;

/// Nonlinear equations with a sparse Jacobian.
pub trait System: Sync {
    /// A zero matrix with the Jacobian's pattern, which must be symmetric.
    fn pattern(&self) -> BlockMatrix;

    /// Overwrites `residual`, and returns the energy whose gradient it is, if there is one.
    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64;

    /// Overwrites a matrix made by [`pattern`](Self::pattern).
    fn jacobian(&self, u: &[Vec2], matrix: &mut BlockMatrix);
}

/// How a problem is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolverOptions {
    /// The largest force component at which a solve has converged. For a potential whose stiffness
    /// is below 1, it is multiplied by that.
    pub force_tolerance: f64,
    /// What preconditions the linear systems.
    pub linear: LinearSolver,
}

impl Default for SolverOptions {
    fn default() -> Self {
        Self { force_tolerance: 1e-10, linear: LinearSolver::Auto }
    }
}

/// What a solve cost, in counts that do not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Newton steps.
    pub newton_steps: usize,
    /// Iterations of conjugate gradients or GMRES.
    pub linear_iterations: usize,
    /// Sparse factorisations: of the whole system, or of a multigrid hierarchy's coarsest level.
    pub factorisations: usize,
    /// Whether the iterative solver stalled and a direct one took over.
    pub direct_fallback: bool,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.newton_steps += other.newton_steps;
        self.linear_iterations += other.linear_iterations;
        self.factorisations += other.factorisations;
        self.direct_fallback |= other.direct_fallback;
    }
}

/// Why a solve failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolverError {
    /// The steps ran out.
    #[error("Newton's method did not converge in {MAX_STEPS} steps (largest force {residual:.2e})")]
    TooManySteps {
        /// The largest force left.
        residual: f64,
    },
    /// No step along the Newton direction made progress.
    #[error("Newton's method stagnated at a largest force of {residual:.2e}")]
    Stagnated {
        /// The largest force left.
        residual: f64,
    },
    /// The forces balance only in an unstable state.
    #[error(
        "the forces balance only on a saddle, where the blended energy's Hessian has a negative eigenvalue: enlarge ra or k, or use a method with an energy"
    )]
    Saddle,
    /// A force or an energy is infinite or NaN.
    #[error("the forces are not finite")]
    NotFinite,
    /// A linear system has no solution that could be found.
    #[error("the linearised equations are singular")]
    Singular,
    /// A continuation could not keep to its branch of stable solutions.
    #[error("the branch of stable equilibria was lost near a strain of {parameter:.6}")]
    LostBranch {
        /// How far it got.
        parameter: f64,
    },
    /// A factorisation does not fit in memory.
    #[error("there is not enough memory for a sparse factorisation")]
    OutOfMemory,
}

/// A solver for the systems on one set of points. It keeps its preconditioner between them.
pub struct Newton<'a> {
    points: &'a [Point],
    inverse: Inverse,
    /// The unit of forces and energies.
    scale: f64,
    work: Work,
}

impl<'a> Newton<'a> {
    /// A solver for unknowns at these points.
    pub fn new(points: &'a [Point], linear: LinearSolver) -> Self {
        Self { points, inverse: Inverse::new(linear, points.len()), scale: 1.0, work: Work::default() }
    }

    /// Takes tolerances and rounding errors in this unit of force, and not in 1.
    #[must_use]
    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// The cost of the solves since the last call.
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    /// The largest relative change of distance that a step makes between coupled points. Below
    /// `floor` it may be underestimated.
    fn strain(&self, matrix: &BlockMatrix, step: &[Vec2], floor: f64) -> f64 {
        let has_value = |row: usize| self.points[row].size.is_some();
        let at_row = |row: usize| {
            let others = matrix.row(row).0.iter().filter(|&&column| column != row && has_value(column));
            let strains = others.map(|&column| {
                let arm = self.points[column].site - self.points[row].site;
                2.0 * (step[column] - step[row]).norm_squared() / arm.twice_dot(arm) as f64
            });
            strains.fold(0.0, f64::max)
        };
        // Of two points that move apart by `floor`, one moves by half of it.
        let rows = (0..step.len()).into_par_iter().with_min_len(4096);
        let moving = rows.filter(|&row| 4.0 * step[row].norm_squared() > floor * floor && has_value(row));
        moving.map(at_row).reduce(|| 0.0, f64::max).sqrt()
    }

    /// By how much the next linear solve should reduce its residual: about as much as Newton's method
    /// can be expected to gain (Eisenstat and Walker's second choice), and no more than is still needed.
    fn forcing(&self, residual: f64, previous: f64, tolerance: f64) -> f64 {
        let expected =
            if previous.is_finite() { (residual / previous).powi(2) } else { 0.1 * residual / self.scale };
        let expected = expected.clamp(1e-6, 0.05);
        let needed = 0.3 * tolerance * self.scale / residual;
        // A step that nearly suffices is finished off, which saves another.
        if expected < 100.0 * needed { needed.min(0.05) } else { expected }
    }
}
