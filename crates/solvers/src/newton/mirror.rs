//! The reflection that turns a saddle into a minimum.
//!
//! Let v be any direction in which the Hessian H has negative curvature. The matrix H − 2·(Hv ⊗
//! Hv)/(v·Hv) has the opposite curvature along v, and that of H in all directions that are
//! conjugate to v. So it is positive definite if and only if H has exactly one unstable mode. The
//! same reflection of the forces makes them lead to the saddle.

use super::mode::Mode;
use super::solver::Newton;
use crate::vector::{self, add_scaled, dot};
use crate::{Jacobian, Vector};

/// The reflection along an unstable mode v.
pub(super) struct Mirror<const U: usize> {
    /// The mode v.
    pub(super) direction: Vec<Vector<U>>,
    /// The force c = Hv/(v·Hv). It does the work 1 along v, and none in the directions conjugate to
    /// v.
    pub(super) normal: Vec<Vector<U>>,
    /// How far a step goes along v for a unit force, which is −1/(v·Hv).
    compliance: f64,
}

impl<const U: usize> Mirror<U> {
    /// The mirror of a mode, if that is unstable.
    pub(super) fn of_unstable(mode: Mode<U>) -> Option<Self> {
        let curvature = mode.curvature();
        let mut normal = mode.response;
        vector::scale(&mut normal, 1.0 / curvature);
        (curvature < 0.0).then(|| Self {
            direction: mode.direction,
            normal,
            compliance: -1.0 / curvature,
        })
    }

    /// The gradient with its part along the mode reversed.
    pub(super) fn reflected(&self, gradient: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut reflected = gradient.to_vec();
        add_scaled(
            &mut reflected,
            -2.0 * dot(&self.direction, gradient),
            &self.normal,
        );
        reflected
    }

    /// The step for a reflected force. It uses the mode's own compliance along the mode, and the
    /// solver's preconditioner in the conjugate directions.
    pub(super) fn precondition(
        &self,
        newton: &mut Newton<U>,
        force: &[Vector<U>],
    ) -> Vec<Vector<U>> {
        let along = dot(&self.direction, force);
        let mut across = force.to_vec();
        add_scaled(&mut across, -along, &self.normal);
        let mut step = newton.precondition(&across);
        let length = self.compliance * along - dot(&self.normal, &step);
        add_scaled(&mut step, length, &self.direction);
        step
    }
}

/// The Hessian, with its curvature along one unstable mode reversed.
pub(super) struct Reflected<'a, const U: usize> {
    pub(super) hessian: Box<dyn Jacobian<U> + 'a>,
    pub(super) mirror: Mirror<U>,
}

impl<const U: usize> Jacobian<U> for Reflected<'_, U> {
    fn update(&mut self, u: &[Vector<U>]) {
        self.hessian.update(u);
    }

    fn apply(&self, x: &[Vector<U>], y: &mut [Vector<U>]) {
        self.hessian.apply(x, y);
        add_scaled(
            y,
            2.0 * dot(&self.mirror.normal, x) / self.mirror.compliance,
            &self.mirror.normal,
        );
    }

    fn zero_constrained_rows(&self, rhs: &mut [Vector<U>]) {
        self.hessian.zero_constrained_rows(rhs);
    }
}
