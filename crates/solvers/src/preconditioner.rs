use crate::Vector;

/// An approximate inverse of a matrix.
pub trait Preconditioner<const U: usize>: Send {
    /// Overwrites `x` with an approximate solution of A·x = `rhs`.
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]);
}

/// Extends the preconditioner of a smaller system to more unknowns.
pub trait Refinement<const U: usize>: Send + Sync {
    /// The forces on the smaller system that stand for these.
    fn restrict(&self, forces: &[Vector<U>]) -> Vec<Vector<U>>;

    /// Overwrites `moves` with the response to `forces`, given that of the smaller system. The map
    /// from `coarse` must be the transpose of [`restrict`](Self::restrict).
    fn extend(&self, coarse: &[Vector<U>], forces: &[Vector<U>], moves: &mut [Vector<U>]);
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
