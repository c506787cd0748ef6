//! Quasi-Newton steps (L-BFGS), which learn the stiffness from the changes of the forces. A step costs one
//! evaluation of the forces and no Hessian, and with a good preconditioner few steps are needed.

use super::{Newton, SolverError, progress};
use crate::history::History;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, System, Vector};

const MAX_STEPS: usize = 1000;
/// The lengths that are tried along one direction.
const TRIALS: usize = 5;
/// Steps without a gain in energy or in force after which the descent has stagnated.
const PATIENCE: usize = 8;
/// The start from a smaller problem may be within the energy's tolerance already, and would then give the same
/// result again. So the energy that its forces can release must also fall to this share, though not below the other
/// share of the tolerance.
const SHARE_OF_START: f64 = 0.03;
const SHARE_OF_TOLERANCE: f64 = 0.01;

impl<const U: usize> Newton<U> {
    pub(super) fn watches_energy_in_secants(&self, system: &dyn System<U>) -> bool {
        !system.has_analytic_hessian() && self.energy_tolerance.is_finite()
    }

    /// Moves `u` downhill until no force exceeds `goal`, and returns whether it got there. `gradient` and
    /// the solver's energy are those at `u`, before and after. Where no Newton steps will follow, it goes on until the
    /// energy has converged too.
    pub(super) fn follow_secants(
        &mut self,
        system: &dyn System<U>,
        hessian: &dyn Jacobian<U>,
        u: &mut Vec<Vector<U>>,
        gradient: &mut Vec<Vector<U>>,
        goal: f64,
    ) -> Result<bool, SolverError> {
        let mut history = History::default();
        let [mut trial, mut next] = [(); 2].map(|()| vector::zeros(u.len()));
        let mut least_residual = f64::INFINITY;
        let mut idle_steps = 0;
        let watches_energy = self.watches_energy_in_secants(system);
        let mut energy_goal = None;
        for _ in 0..MAX_STEPS {
            let residual = max_norm(gradient);
            let energy = self.energy;
            if !(residual.is_finite() && energy.is_finite()) {
                return Err(SolverError::NotFinite);
            } else if (residual <= goal && !watches_energy) || idle_steps == PATIENCE {
                return Ok(residual <= goal);
            }
            progress::record(residual)?;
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
                return Ok(true);
            }
            let mut length = self.longest_share(&step, self.strain(hessian, &step, 0.0));
            let accepted = (0..TRIALS).find_map(|_| {
                trial.copy_from_slice(u);
                add_scaled(&mut trial, -length, &step);
                let lower = self.residual(system, &trial, &mut next);
                let end_slope = dot(&step, &next);
                // The work of the forces is the better measure wherever the energy's noise could hide it.
                let work = 0.5 * length * (slope + end_slope);
                let gain = if (energy - lower - work).abs() <= noise {
                    work
                } else {
                    energy - lower
                };
                if gain >= 1e-4 * length * slope || lower.is_nan() {
                    return Some(lower);
                }
                length *= (slope / (slope - end_slope)).clamp(0.1, 0.5);
                None
            });
            let Some(lower) = accepted else {
                // What was learnt elsewhere may mislead here.
                if std::mem::take(&mut history).is_empty() {
                    return Ok(residual <= goal);
                }
                continue;
            };
            if lower.is_nan() {
                return Err(SolverError::NotFinite);
            }
            std::mem::swap(u, &mut trial);
            std::mem::swap(gradient, &mut next);
            self.energy = lower;
            self.work.newton_steps += 1;
            let has_gained = lower < energy - noise || residual < 0.9 * least_residual;
            idle_steps = if has_gained { 0 } else { idle_steps + 1 };
            least_residual = least_residual.min(residual);

            vector::scale(&mut step, -length);
            let change = vector::from_fn(u.len(), |node| gradient[node] - next[node]);
            history.remember(step, change);
        }
        Ok(false)
    }
}
