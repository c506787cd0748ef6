//! The softest mode of a Hessian, by the locally optimal preconditioned conjugate gradient method
//! (LOBPCG).

use nalgebra::Matrix3;

use super::solver::Newton;
use crate::vector::{self, add_scaled, dot};
use crate::{Jacobian, Vector};

/// How accurately a mode is found.
#[derive(Clone, Copy)]
pub(super) struct ModeAccuracy {
    /// The most iterations, each of which costs one product with the Hessian.
    iterations: usize,
    /// The search ends once an iteration would lower the curvature by less than this share.
    settled: f64,
}

impl ModeAccuracy {
    /// Enough where any direction of clearly negative curvature will do.
    pub(super) const ROUGH: Self = Self {
        iterations: 10,
        settled: 0.15,
    };
    /// Enough to leave no negative curvature at right angles to the mode.
    pub(super) const FINE: Self = Self {
        iterations: 30,
        settled: 0.002,
    };
}

/// A direction v of unit length, and its product with the Hessian.
#[derive(Clone)]
pub(super) struct Mode<const U: usize> {
    pub(super) direction: Vec<Vector<U>>,
    /// The product H·v.
    pub(super) response: Vec<Vector<U>>,
    /// v, with zero for the unknowns that are not displacements. Lengths and angles are measured
    /// with this.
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

    /// The energy's second derivative along the direction.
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

    /// The part of this direction that is normal to an orthonormal basis, at unit length. `None` if
    /// there is hardly any.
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
        accuracy: ModeAccuracy,
    ) -> Mode<U> {
        let mut mode = Mode::new(hessian, guess);
        let mut previous: Option<Mode<U>> = None;
        for _ in 0..accuracy.iterations {
            let curvature = mode.curvature();
            let mut residual = mode.response.clone();
            add_scaled(&mut residual, -curvature, &mode.moves);
            let search = self.precondition(&residual);
            // This is about what the iteration would gain.
            let gain = dot(&search, &residual);
            if gain.is_nan() || gain <= accuracy.settled * curvature.abs() {
                break;
            }
            self.work.linear_iterations += 1;
            let mut basis = vec![mode.clone()];
            // The next mode is the softest mixture of this one, the search direction and the mode
            // before.
            for candidate in [Some(Mode::new(hessian, search)), previous]
                .into_iter()
                .flatten()
            {
                if let Some(new_direction) = candidate.normal_to(&basis) {
                    basis.push(new_direction);
                }
            }
            previous = Some(std::mem::replace(&mut mode, softest_of(&basis)));
        }
        mode
    }
}
