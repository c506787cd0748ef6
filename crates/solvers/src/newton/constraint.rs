//! Keeps a solve within a linear subspace, such as that of the displacements with some symmetry.

use crate::{Jacobian, Point, Preconditioner, Vector};

/// The orthogonal projection onto the subspace.
pub type Projection<'a, const U: usize> = &'a (dyn Fn(&mut [Vector<U>]) + Sync);

/// A linear map followed by a projection, if there is one.
pub(super) struct Projected<'a, T, const U: usize> {
    pub(super) map: T,
    pub(super) projection: Option<Projection<'a, U>>,
}

impl<J: Jacobian<U>, const U: usize> Jacobian<U> for Projected<'_, &J, U> {
    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        self.map.apply(x, y);
        self.projection.inspect(|project| project(y));
    }

    fn strain<const D: usize>(&self, points: &[Point<D>], step: &[Vector<U>], floor: f64) -> f64 {
        self.map.strain(points, step, floor)
    }
}

impl<P: Preconditioner<U>, const U: usize> Preconditioner<U> for Projected<'_, &mut P, U> {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        self.map.solve(rhs, x);
        self.projection.inspect(|project| project(x));
    }
}
