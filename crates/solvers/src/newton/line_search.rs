//! Finds how far a step of a minimisation goes, on a slope or off a saddle.

use super::inverse::NEGLIGIBLE_STRAIN;
use super::mode::ModeAccuracy;
use super::solver::Newton;
use super::step_length::{SUFFICIENT_GAIN, trial_lengths};
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, System, Vector};

/// The strain of a step along a direction of negative curvature.
const ESCAPE_STRAIN: f64 = 0.1;
/// A change of the energy within this many times its noise may still be rounding.
const ROUNDING: f64 = 1e3;

/// The vectors of a minimisation, which are allocated once.
pub(super) struct Workspace<const U: usize> {
    /// The gradient at the state that was evaluated last.
    pub(super) gradient: Vec<Vector<U>>,
    /// The next step, with its sign reversed, so that it points uphill.
    pub(super) uphill: Vec<Vector<U>>,
    /// A state that the line search tries.
    pub(super) trial: Vec<Vector<U>>,
}

/// Where a line search starts.
#[derive(Clone, Copy)]
pub(super) enum LineStart {
    /// A state with this largest force.
    Slope { residual: f64 },
    /// The forces are balanced, so that the step only follows a direction of negative curvature.
    Saddle,
}

/// The end of a step that a line search has accepted.
pub(super) struct Accepted {
    pub(super) length: f64,
    /// The largest share of the step that could have been taken.
    pub(super) longest: f64,
    /// The strain of the whole step.
    pub(super) strain: f64,
    pub(super) energy: f64,
}

impl<const U: usize> Newton<U> {
    /// Steps off a saddle, along a `direction` of negative curvature. `None` if no step gains more
    /// than the noise.
    pub(super) fn leave_saddle(
        &mut self,
        system: &dyn System<U>,
        hessian: &dyn Jacobian<U>,
        u: &[Vector<U>],
        direction: Vec<Vector<U>>,
        space: &mut Workspace<U>,
    ) -> Option<Accepted> {
        // Each search overwrites the gradient.
        let gradient = space.gradient.clone();
        let mut step_along = |newton: &Self, direction: &[Vector<U>], side: f64| {
            space.gradient.clone_from(&gradient);
            space.uphill.fill(Vector::zeros());
            newton.add_escape(hessian, direction.to_vec(), space);
            vector::scale(&mut space.uphill, side);
            newton.search_line(system, hessian, u, LineStart::Saddle, space)
        };
        if let Some(accepted) = step_along(self, &direction, 1.0) {
            return Some(accepted);
        }
        // That direction may be nearly flat, so that the terms of third order decide. The softest
        // mode falls faster, and those terms help on one of its sides.
        let mode = self.softest_mode(hessian, direction, ModeAccuracy::ROUGH);
        step_along(self, &mode.direction, 1.0).or_else(|| step_along(self, &mode.direction, -1.0))
    }

    /// Adds to the next step a move along a direction of negative curvature, to the side on which
    /// the energy falls.
    pub(super) fn add_escape(
        &self,
        hessian: &dyn Jacobian<U>,
        mut direction: Vec<Vector<U>>,
        space: &mut Workspace<U>,
    ) {
        let size = max_norm(&direction);
        vector::scale(&mut direction, 1.0 / size);
        let strain = self.strain(hessian, &direction, 0.0).max(ESCAPE_STRAIN);
        let length = (ESCAPE_STRAIN / strain).copysign(dot(&direction, &space.gradient));
        add_scaled(&mut space.uphill, length, &direction);
    }

    /// Halves the step until it lowers the energy. The state that it ends on and its gradient are
    /// left in `space`.
    pub(super) fn search_line(
        &self,
        system: &dyn System<U>,
        hessian: &dyn Jacobian<U>,
        u: &[Vector<U>],
        start: LineStart,
        space: &mut Workspace<U>,
    ) -> Option<Accepted> {
        let Workspace {
            gradient,
            uphill,
            trial,
        } = space;
        let strain = self.strain(hessian, uphill, NEGLIGIBLE_STRAIN);
        let longest = self.longest_share(uphill, strain);
        let slope = dot(uphill, gradient);
        let noise = self.energy_noise(system);
        for length in trial_lengths(system, longest) {
            vector::update(trial, u, |trial, u| *trial = *u);
            add_scaled(trial, -length, uphill);
            let energy = self.residual(system, trial, gradient);
            let required = self.energy - SUFFICIENT_GAIN * length * slope;
            let is_accepted = if let LineStart::Slope { residual } = start {
                // Near the minimum the gain is below rounding, so a rise within the noise does not
                // count against a step. It does count if the step has overshot so far that the
                // forces have done no work.
                let has_overshot = energy > self.energy - noise && dot(uphill, gradient) < -slope;
                let is_lower = !has_overshot && energy <= required + noise;
                // Very large elements round the energy by more than the noise. The forces then
                // decide.
                let is_rounding = (energy - self.energy).abs().max(slope) < ROUNDING * noise;
                is_lower || (is_rounding && max_norm(gradient) < 0.5 * residual)
            } else {
                // A step off a saddle must gain more than the noise.
                energy <= required.min(self.energy) - noise
            };
            if is_accepted {
                return Some(Accepted {
                    length,
                    longest,
                    strain,
                    energy,
                });
            }
        }
        None
    }
}
