//! Quasi-Newton steps (L-BFGS), which learn the stiffness from the changes of the forces. A step
//! costs one evaluation of the forces and no Hessian, and with a good preconditioner few steps are
//! needed.

use super::progress;
use super::solver::Newton;
use super::step_length::SUFFICIENT_GAIN;
use crate::history::History;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, SolverError, System, Vector};

const MAX_STEPS: usize = 1000;
/// The lengths that are tried along one direction.
const TRIALS: usize = 5;
/// The descent has stagnated after this many steps in a row that lower neither the energy nor the
/// forces.
const MAX_IDLE_STEPS: usize = 8;
/// It has this many if the forces are above their noise, and no Newton steps can take over. The
/// energy of a neural network is often too coarse to show what its forces still gain.
const MAX_IDLE_STEPS_AS_LAST_RESORT: usize = 32;
/// A start from a smaller problem may already be within the energy's tolerance, and would then give
/// that problem's result again. So the energy that the forces can release must also fall to this
/// share of its value at the start.
const SHARE_OF_START: f64 = 0.03;
/// It need never fall below this share of the tolerance, though.
const SHARE_OF_TOLERANCE: f64 = 0.01;
/// A step that has met no positive curvature teaches nothing. The next one is longer by this
/// factor.
const GROWTH_ON_SLOPE: f64 = 3.0;
/// A descent may have left the range of its model once a force is this large, and has grown by this
/// factor. A caller who wants to look at it then gets its pause early.
const WILD_FORCE: f64 = 10.0;
const WILD_GROWTH: f64 = 3.0;

impl<const U: usize> Newton<U> {
    /// Whether the quasi-Newton steps must meet the energy's tolerance too, because no Newton steps
    /// will follow them.
    pub(super) fn secants_must_converge_energy(&self, system: &dyn System<U>) -> bool {
        !system.has_analytic_hessian() && self.energy_tolerance.is_finite()
    }

    /// Moves `u` downhill until no force exceeds `goal`, and returns whether it got there.
    /// `gradient` and the solver's energy must be those at `u`, and are kept so.
    pub(super) fn follow_secants(
        &mut self,
        system: &dyn System<U>,
        hessian: &dyn Jacobian<U>,
        u: &mut Vec<Vector<U>>,
        gradient: &mut Vec<Vector<U>>,
        goal: f64,
    ) -> Result<bool, SolverError> {
        let mut history = self.learnt.clone().unwrap_or_default();
        let mut stretch = 1.0;
        let mut trial = vector::zeros(u.len());
        let mut trial_gradient = vector::zeros(u.len());
        let mut least_residual = f64::INFINITY;
        let mut idle_steps = 0;
        let mut earlier_energy = self.energy;
        let must_converge_energy = self.secants_must_converge_energy(system);
        let mut energy_goal = None;
        let wild_force = (WILD_FORCE * self.scale).max(WILD_GROWTH * max_norm(gradient));
        for _ in 0..MAX_STEPS {
            let residual = max_norm(gradient);
            let energy = self.energy;
            let patience = if system.has_analytic_hessian() || residual <= system.noise().force {
                MAX_IDLE_STEPS
            } else {
                MAX_IDLE_STEPS_AS_LAST_RESORT
            };
            if !(residual.is_finite() && energy.is_finite()) {
                return Err(SolverError::NotFinite);
            } else if (residual <= goal && !must_converge_energy) || idle_steps >= patience {
                self.keep(history);
                return Ok(residual <= goal);
            }
            progress::record(residual)?;
            if residual > wild_force {
                self.pause_early();
            }
            self.check_limits(u, residual)?;
            let mut step = history.inverse_times(gradient, &mut |force| self.precondition(force));
            let slope = dot(&step, gradient);
            let noise = self.energy_noise(system);
            let energy_goal = *energy_goal.get_or_insert_with(|| {
                (SHARE_OF_START * 0.5 * slope).clamp(
                    SHARE_OF_TOLERANCE * self.energy_tolerance,
                    self.energy_tolerance,
                )
            });
            if residual <= goal && 0.5 * slope <= energy_goal {
                self.keep(history);
                return Ok(true);
            }
            vector::scale(&mut step, stretch);
            let slope = stretch * slope;
            let mut length = self.longest_share(&step, self.strain(hessian, &step, 0.0));
            let mut accepted = None;
            for _ in 0..TRIALS {
                trial.copy_from_slice(u);
                add_scaled(&mut trial, -length, &step);
                let trial_energy = self.residual(system, &trial, &mut trial_gradient);
                if trial_energy.is_nan() {
                    return Err(SolverError::NotFinite);
                }
                let end_slope = dot(&step, &trial_gradient);
                // The work of the forces is the better measure of the gain, if the two agree within
                // the energy's noise.
                let work = 0.5 * length * (slope + end_slope);
                let fall = energy - trial_energy;
                let gain = if (fall - work).abs() <= noise {
                    work
                } else {
                    fall
                };
                if gain >= SUFFICIENT_GAIN * length * slope {
                    accepted = Some(trial_energy);
                    break;
                }
                // The next trial lies where the slope would vanish if it changed linearly.
                length *= (slope / (slope - end_slope)).clamp(0.1, 0.5);
            }
            let Some(lower) = accepted else {
                if history.is_empty() {
                    return Ok(residual <= goal);
                }
                // The stiffness that was learnt elsewhere may mislead here, so the step is tried
                // again without it.
                history = History::default();
                stretch = 1.0;
                continue;
            };
            std::mem::swap(u, &mut trial);
            std::mem::swap(gradient, &mut trial_gradient);
            self.energy = lower;
            self.work.newton_steps += 1;
            // Just beyond a critical load, only several steps together gain more than the noise.
            if idle_steps == 0 || self.learnt.is_none() {
                earlier_energy = energy;
            }
            let has_gained = lower < earlier_energy - noise || residual < 0.9 * least_residual;
            idle_steps = if has_gained { 0 } else { idle_steps + 1 };
            least_residual = least_residual.min(residual);

            vector::scale(&mut step, -length);
            let old_gradient = &trial_gradient;
            let change = vector::from_fn(u.len(), |node| gradient[node] - old_gradient[node]);
            let is_curved = history.remember(step, change);
            stretch = if is_curved || self.learnt.is_none() {
                1.0
            } else {
                GROWTH_ON_SLOPE * length * stretch
            };
        }
        Ok(false)
    }

    /// Keeps what a descent that has come to rest has learnt, if the solver does so.
    fn keep(&mut self, history: History<U>) {
        if let Some(learnt) = &mut self.learnt {
            *learnt = history;
        }
    }
}
