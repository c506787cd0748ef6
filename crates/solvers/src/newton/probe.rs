//! Tests whether a state with balanced forces is a minimum, by a search for a direction of negative
//! curvature.
//!
//! Conjugate gradients cannot reduce the share of an unstable mode in their right-hand side. So if
//! they converge for a random right-hand side, there is no such mode.

use super::linear::MAX_LINEAR_ITERATIONS;
use super::solver::Newton;
use crate::vector::{self, max_norm};
use crate::{Jacobian, Outcome, SolverError, System, Vector};

/// How far a search is taken.
struct Thoroughness {
    /// The factor by which the residual must fall. An unstable mode with a smaller share of the
    /// noise may be missed.
    reduction: f64,
    /// The most iterations of each attempt. The next attempt is made if one stalls.
    iterations: &'static [usize],
}

const THOROUGH: Thoroughness = Thoroughness {
    reduction: 1e-3,
    iterations: &[MAX_LINEAR_ITERATIONS, 20 * MAX_LINEAR_ITERATIONS],
};
/// The search for a system in which each iteration costs an evaluation of the forces.
const BRIEF: Thoroughness = Thoroughness {
    reduction: 3e-3,
    iterations: &[80],
};

impl<const U: usize> Newton<U> {
    /// Whether the energy has an unstable mode at `u` that only the projection holds back.
    ///
    /// # Errors
    /// If the search for one stalls.
    pub fn is_held_on_saddle(
        &mut self,
        system: &dyn System<U>,
        u: &[Vector<U>],
    ) -> Result<bool, SolverError> {
        let Some(projection) = self.projection.take() else {
            return Ok(false);
        };
        let mut hessian = system.linearisation();
        hessian.update(u);
        let mode = self.probe(system, &*hessian, u, 0);
        self.projection = Some(projection);
        Ok(mode?.is_some())
    }

    /// A direction of negative curvature, if the Hessian has one. It is sought where `u` is large,
    /// and each `seed` starts from other noise.
    pub(super) fn probe(
        &mut self,
        system: &dyn System<U>,
        hessian: &dyn Jacobian<U>,
        u: &[Vector<U>],
        seed: u64,
    ) -> Result<Option<Vec<Vector<U>>>, SolverError> {
        // Unstable modes sit where the system has deformed, so the noise is concentrated there.
        let mut noise = vector::seeded_noise(u.len(), seed);
        let largest = max_norm(u);
        if largest > 0.0 {
            vector::update(&mut noise, u, |noise, u| {
                *noise *= (u / largest).norm_squared()
            });
        }
        hessian.zero_constrained_rows(&mut noise);
        self.project(&mut noise);
        let search = if system.has_analytic_hessian() {
            THOROUGH
        } else {
            BRIEF
        };
        let mut x = vector::zeros(u.len());
        for &limit in search.iterations {
            match self.solve_symmetric(hessian, &noise, &mut x, search.reduction, limit)? {
                Outcome::NegativeCurvature(direction) => return Ok(Some(direction)),
                Outcome::Converged => return Ok(None),
                Outcome::Stalled => {}
            }
        }
        Err(SolverError::StabilityUnknown)
    }
}
