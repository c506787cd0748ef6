//! Finds a zero of forces that have no energy.

use super::error::MAX_STEPS;
use super::inverse::NEGLIGIBLE_STRAIN;
use super::progress;
use super::solver::Newton;
use super::step_length::{
    MAX_BLOCKED_STEPS, SUFFICIENT_GAIN, is_blocked, longest_safe_share, require_within_noise,
    trial_lengths,
};
use crate::vector::{self, add_scaled, max_norm, norm};
use crate::{SolverError, System, Vector};

/// A step is idle if it leaves more than this share of the forces' norm.
const IDLE_SHARE: f64 = 0.99;
/// The solve has stagnated after this many idle steps in a row.
const MAX_IDLE_STEPS: usize = 10;

impl<const U: usize> Newton<U> {
    /// Moves `u` to a zero of `forces` by damped Newton steps, and returns the largest force there.
    ///
    /// The Hessian of `energy`, which should resemble the Jacobian, preconditions the steps.
    ///
    /// # Errors
    /// If the forces do not fall to `tolerance`.
    pub fn balance(
        &mut self,
        forces: &dyn System<U>,
        energy: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        let mut jacobian = forces.linearisation();
        let mut force = vector::zeros(u.len());
        let mut step = vector::zeros(u.len());
        let mut trial = vector::zeros(u.len());
        self.project(u);
        self.residual(forces, u, &mut force);
        let mut previous_residual = f64::INFINITY;
        let mut idle_steps = 0;
        let mut blocked_steps = 0;
        for _ in 0..MAX_STEPS {
            let residual = max_norm(&force);
            let old_norm = norm(&force);
            self.check_limits(u, residual)?;
            if residual <= tolerance * self.scale {
                return Ok(residual);
            } else if !residual.is_finite() {
                return Err(SolverError::NotFinite);
            }
            progress::record(residual)?;
            jacobian.update(u);
            if self.inverse.is_stale() && !self.inverse.is_lu() {
                let mut hessian = energy.linearisation();
                hessian.update(u);
                self.refresh(&*hessian)?;
            }
            let reduction = self.linear_reduction(residual, previous_residual, tolerance);
            self.solve_general(&*jacobian, &force, &mut step, reduction)?;

            let strain = self.strain(&*jacobian, &step, NEGLIGIBLE_STRAIN);
            let longest = longest_safe_share(strain);
            let mut accepted = None;
            for length in trial_lengths(forces, longest) {
                vector::update(&mut trial, u, |trial, u| *trial = *u);
                add_scaled(&mut trial, -length, &step);
                self.residual(forces, &trial, &mut force);
                let new_norm = norm(&force);
                if new_norm <= (1.0 - SUFFICIENT_GAIN * length) * old_norm {
                    accepted = Some((length, new_norm));
                    break;
                }
            }
            let has_stagnated = idle_steps >= MAX_IDLE_STEPS || blocked_steps >= MAX_BLOCKED_STEPS;
            let (length, new_norm) = match accepted {
                Some(accepted) if !has_stagnated => accepted,
                _ => {
                    require_within_noise(residual, forces.noise())?;
                    return Ok(residual);
                }
            };

            std::mem::swap(u, &mut trial);
            self.work.newton_steps += 1;
            self.inverse.note_step(length * strain);
            let has_gained = new_norm < IDLE_SHARE * old_norm;
            idle_steps = if has_gained { 0 } else { idle_steps + 1 };
            if is_blocked(length / longest, residual, forces.noise()) {
                blocked_steps += 1;
            }
            previous_residual = residual;
        }
        Err(SolverError::TooManySteps {
            residual: max_norm(&force),
        })
    }

    /// Drops the preconditioner, before a solve that starts far from the last one.
    pub fn restart(&mut self) {
        self.inverse.note_step(f64::INFINITY);
    }
}
