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
    // The next basis is orthonormal only if this has unit length, so an error would grow.
    softest.scale(1.0 / vector::norm(&softest.moves));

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{LinearSolver, Point, Preconditioner};

    const LENGTH: usize = 400;

    /// A clamped chain of unit springs, of which the middle one is snapping.
    struct Chain;

    impl Jacobian<2> for Chain {
        fn update(&mut self, _: &[Vector<2>]) {}

        fn apply(&self, x: &[Vector<2>], y: &mut [Vector<2>]) {
            let at = |point: usize| x.get(point).copied().unwrap_or_default();
            let force = |spring: usize| {
                let stiffness = if spring == LENGTH / 2 { -3.0 } else { 1.0 };
                stiffness * (at(spring) - at(spring.wrapping_sub(1)))
            };
            for (point, y) in y.iter_mut().enumerate() {
                *y = force(point) - force(point + 1);
            }
        }
    }

    /// The Green's function of the sound chain, which favours long waves.
    impl Preconditioner<2> for Chain {
        fn solve(&mut self, force: &[Vector<2>], x: &mut [Vector<2>]) {
            let green = |i: usize, j: usize| ((i.min(j) + 1) * (LENGTH - i.max(j))) as f64;
            for (i, x) in x.iter_mut().enumerate() {
                let sum: Vector<2> = (0..LENGTH).map(|j| green(i, j) * force[j]).sum();
                *x = sum / (LENGTH + 1) as f64;
            }
        }
    }

    #[test]
    fn a_mode_keeps_its_unit_length_through_many_iterations() {
        let point = Point {
            site: [0; 3],
            size: Some(1.0),
            coarsest: f32::INFINITY,
            clearance: 1.0,
        };
        let mut newton =
            Newton::new(vec![point; LENGTH], LinearSolver::Auto).with_preconditioner(Chain);
        let mut guess = vector::zeros(LENGTH);
        guess[LENGTH / 2] = Vector::<2>::x();
        let accuracy = ModeAccuracy {
            iterations: 100,
            settled: 0.0,
        };
        let mode = newton.softest_mode(&Chain, guess, accuracy);
        assert!((vector::norm(&mode.moves) - 1.0).abs() < 1e-12);
        // The mode falls by a factor of 7 from one point to the next.
        assert!(
            (mode.curvature() + 36.0 / 7.0).abs() < 0.05,
            "{}",
            mode.curvature()
        );
    }
}
