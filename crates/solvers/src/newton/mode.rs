//! The softest mode of a Hessian, by the locally optimal preconditioned conjugate gradient method (LOBPCG).

use nalgebra::Matrix3;

use super::Newton;
use crate::vector::{self, add_scaled, dot};
use crate::{Jacobian, Vector};

/// How well a mode is found.
#[derive(Clone, Copy)]
pub(super) struct Care {
    /// The most iterations, of one product each.
    iterations: usize,
    /// A curvature that an iteration lowers by less than this share is close enough to the lowest.
    settled: f64,
}

impl Care {
    /// Any direction of clearly negative curvature will do.
    pub(super) const ROUGH: Self = Self {
        iterations: 10,
        settled: 0.15,
    };
    /// No direction at right angles to it may have a negative curvature.
    pub(super) const FINE: Self = Self {
        iterations: 30,
        settled: 0.002,
    };
}

/// A direction v of unit length, and its product with the Hessian.
#[derive(Clone)]
pub(super) struct Mode<const U: usize> {
    pub(super) direction: Vec<Vector<U>>,
    pub(super) response: Vec<Vector<U>>,
    /// v without the entries that are no displacements. Lengths and angles are measured with it.
    pub(super) moves: Vec<Vector<U>>,
}

impl<const U: usize> Mode<U> {
    fn new(hessian: &dyn Jacobian<U>, direction: Vec<Vector<U>>) -> Self {
        let mut response = vector::zeros(direction.len());
        hessian.apply(&direction, &mut response);
        let mut moves = direction.clone();
        hessian.zero_constrained_rows(&mut moves);
        let mut mode = Self {
            direction,
            response,
            moves,
        };
        mode.scale(1.0 / vector::norm(&mode.moves));
        mode
    }

    /// The energy's second derivative along it.
    pub(super) fn curvature(&self) -> f64 {
        dot(&self.direction, &self.response)
    }

    fn scale(&mut self, factor: f64) {
        for part in [&mut self.direction, &mut self.response, &mut self.moves] {
            vector::scale(part, factor);
        }
    }

    fn add(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.direction, factor, &other.direction);
        add_scaled(&mut self.response, factor, &other.response);
        add_scaled(&mut self.moves, factor, &other.moves);
    }

    /// Its part that is normal to the basis, at unit length, unless there is hardly any.
    fn normal_to(mut self, basis: &[Self]) -> Option<Self> {
        for other in basis {
            self.add(-dot(&self.moves, &other.moves), other);
        }
        let length = vector::norm(&self.moves);
        self.scale(1.0 / length);
        (length > 1e-3).then_some(self)
    }
}

/// The combination of up to three orthonormal directions that has the lowest curvature.
fn softest_of<const U: usize>(basis: &[Mode<U>]) -> Mode<U> {
    let entry = |row: usize, column: usize| match (basis.get(row), basis.get(column)) {
        (Some(left), Some(right)) => dot(&left.direction, &right.response),
        // A missing direction is stiffer than the first, and so is never chosen.
        _ if row == column => basis[0].curvature().abs() + 1.0,
        _ => 0.0,
    };
    let eigen = Matrix3::from_fn(entry).symmetric_part().symmetric_eigen();
    let shares = eigen.eigenvectors.column(eigen.eigenvalues.imin());
    let mut softest = basis[0].clone();
    softest.scale(shares[0]);
    for (mode, &share) in basis.iter().zip(&shares).skip(1) {
        softest.add(share, mode);
    }
    softest
}

impl<const U: usize> Newton<U> {
    /// Turns `guess` towards the softest mode.
    pub(super) fn softest_mode(
        &mut self,
        hessian: &dyn Jacobian<U>,
        guess: Vec<Vector<U>>,
        care: Care,
    ) -> Mode<U> {
        let mut mode = Mode::new(hessian, guess);
        let mut previous: Option<Mode<U>> = None;
        for _ in 0..care.iterations {
            let curvature = mode.curvature();
            let mut residual = mode.response.clone();
            add_scaled(&mut residual, -curvature, &mode.moves);
            let search = self.precondition(&residual);
            // This is about what the iteration would gain.
            let gain = dot(&search, &residual);
            if gain.is_nan() || gain <= care.settled * curvature.abs() {
                break;
            }
            self.work.linear_iterations += 1;
            let mut basis = vec![mode.clone()];
            for candidate in std::iter::once(Mode::new(hessian, search)).chain(previous) {
                basis.extend(candidate.normal_to(&basis));
            }
            previous = Some(std::mem::replace(&mut mode, softest_of(&basis)));
        }
        mode
    }
}
