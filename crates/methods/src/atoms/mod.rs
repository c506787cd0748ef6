//! The energy of the atoms.

pub(crate) mod bonds;
pub(crate) mod eam;
pub(crate) mod subtractive;

use qcbench_solvers::{Block, BlockMatrix, Vector};

use crate::Breakdown;
use crate::engine::term::Term;

/// An atomistic model: the weighted sum Σ w·(V − V₀) of the atoms' site energies V.
///
/// A model with fixed, short bonds gives [`terms`](Self::terms), which are evaluated together with the
/// continuum and share its matrix. Any other gives its gradient and its Hessian's products for all atoms at once.
pub(crate) trait Atomistic<const U: usize>: Send + Sync {
    /// The parts of the energy that go into the matrix.
    fn terms(&self) -> &[Box<dyn Term<U>>] {
        &[]
    }

    /// Adds the gradient of the other parts, times each node's `scale` if given, and returns their energy.
    fn add_gradient(&self, _u: &[Vector<U>], _scale: Option<&[f64]>, _gradient: &mut [Vector<U>]) -> f64 {
        0.0
    }

    /// The Hessian of those other parts, if there are any. It must be updated before it is used.
    fn hessian(&self) -> Option<Box<dyn HessianProducts<U> + '_>> {
        None
    }

    /// The energy's derivative in ε, when every position y becomes (I + ε)·y. Only metals ask for it.
    fn virial(&self, _u: &[Vector<U>]) -> Block<U> {
        Block::zeros()
    }

    /// Checks whether the atoms have left the range of the potential. A slight excess adds a warning.
    fn check_range(&self, _u: &[Vector<U>], _warnings: &mut Vec<String>) -> Option<Breakdown> {
        None
    }
}

/// A Hessian that is never stored as a matrix.
pub(crate) trait HessianProducts<const U: usize>: Sync {
    /// Becomes the Hessian at u.
    fn update(&mut self, u: &[Vector<U>]);

    /// Computes H·x, times each node's `scale` if given. It is added to y if `adds`, and else replaces it.
    fn multiply(&self, x: &[Vector<U>], scale: Option<&[f64]>, y: &mut [Vector<U>], adds: bool);

    /// A sparse matrix near the Hessian, to precondition with.
    fn approximation(&self) -> Option<&BlockMatrix<U>> {
        None
    }

    /// The largest relative change of distance that a step makes. It is needed without an approximation.
    fn strain(&self, _step: &[Vector<U>]) -> Option<f64> {
        None
    }
}
