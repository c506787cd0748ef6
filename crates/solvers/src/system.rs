//! What Newton's method asks of a problem.

use rayon::prelude::*;

use crate::{BlockMatrix, Point, Vector};

/// Nonlinear equations in `U` unknowns for each point.
pub trait System<const U: usize>: Sync {
    /// The derivative of the residual.
    type Jacobian: Jacobian<U>;

    /// Room for a Jacobian. A matrix is zero, and has a symmetric pattern.
    fn pattern(&self) -> Self::Jacobian;

    /// Overwrites `residual`, and returns the energy whose gradient it is, if there is one.
    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64;

    /// Overwrites a Jacobian made by [`pattern`](Self::pattern).
    fn jacobian(&self, u: &[Vector<U>], jacobian: &mut Self::Jacobian);

    /// How rough the equations are, beyond the rounding of their results.
    fn noise(&self) -> Noise {
        Noise::default()
    }
}

/// The jumps that a solver must put up with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Noise {
    /// A smaller change of the energy means nothing.
    pub energy: f64,
    /// A solve that stagnates at smaller forces has converged.
    pub force: f64,
    /// By how much a force can jump. Steps that keep running into such a kink end the solve early.
    pub kink: f64,
}

impl Noise {
    /// Whether a force is no larger than that of a few kinks.
    pub fn may_be_kinks(self, force: f64) -> bool {
        force <= 20.0 * self.kink
    }
}

/// A linear map, as a matrix or only by its action.
pub trait Jacobian<const U: usize>: Sync {
    /// y = A·x.
    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]);

    /// The matrix, or one near it, if there is one. Without it, a solver needs a model to precondition with.
    fn matrix(&self) -> Option<&BlockMatrix<U>> {
        None
    }

    /// Zeroes the entries of a right-hand side that stand for no equation.
    fn admit(&self, _rhs: &mut [Vector<U>]) {}

    /// The largest relative change of distance that a step makes between coupled points. Below
    /// `floor` it need not be exact.
    fn strain<const D: usize>(&self, points: &[Point<D>], step: &[Vector<U>], floor: f64) -> f64;
}

impl<const U: usize> Jacobian<U> for BlockMatrix<U> {
    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        self.apply(x, y);
    }

    fn matrix(&self) -> Option<&Self> {
        Some(self)
    }

    fn strain<const D: usize>(&self, points: &[Point<D>], step: &[Vector<U>], floor: f64) -> f64 {
        let has_value = |row: usize| points[row].size.is_some();
        let at_row = |row: usize| {
            let others = self.row(row).0.iter().filter(|&&column| column != row && has_value(column));
            let strains = others.map(|&column| {
                (step[column] - step[row]).norm_squared()
                    / points[row].squared_distance(&points[column]) as f64
            });
            strains.fold(0.0, f64::max)
        };
        // Of two points that move apart by `floor`, one moves by half of it.
        let rows = (0..step.len()).into_par_iter().with_min_len(4096);
        let moving = rows.filter(|&row| 4.0 * step[row].norm_squared() > floor * floor && has_value(row));
        moving.map(at_row).reduce(|| 0.0, f64::max).sqrt()
    }
}
