//! What Newton's method asks of a problem.

use crate::{BlockMatrix, Vector};

/// Nonlinear equations in `U` unknowns for each point.
pub trait System<const U: usize>: Sync {
    /// Overwrites `residual`, and returns the energy whose gradient it is, if there is one.
    fn residual(&self, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64;

    /// Room for the derivative of the residual. It must be updated before it is used.
    fn linearisation(&self) -> Box<dyn Jacobian<U> + '_>;

    /// Whether a product with the Jacobian is cheaper than a residual. If not, it is a difference
    /// of two.
    fn has_analytic_hessian(&self) -> bool {
        true
    }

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

/// The derivative of a system's residual, as a matrix or only by its products.
pub trait Jacobian<const U: usize>: Sync {
    /// Becomes the derivative at u.
    fn update(&mut self, u: &[Vector<U>]);

    /// y = A·x.
    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]);

    /// The matrix, or one near it, if there is one. Without it, a solver needs a model to
    /// precondition with.
    fn matrix(&self) -> Option<&BlockMatrix<U>> {
        None
    }

    /// Zeroes the entries of a right-hand side that stand for no equation.
    fn zero_constrained_rows(&self, _rhs: &mut [Vector<U>]) {}

    /// The largest relative change of distance that a step makes. `None` leaves it to the solver,
    /// which measures it between the points that the matrix couples.
    fn strain(&self, _step: &[Vector<U>]) -> Option<f64> {
        None
    }
}
