use crate::Vector;

/// An approximate inverse of a matrix.
pub trait Preconditioner<const U: usize>: Send {
    /// Overwrites `x` with an approximate solution of A·x = `rhs`.
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]);
}

/// What preconditions the linear systems of Newton's method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// Multigrid, except on small systems, and a factorisation if that stalls.
    #[default]
    Auto,
    /// A sparse factorisation, reused while the matrix changes little.
    Direct,
}
