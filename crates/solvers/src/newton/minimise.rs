//! Finds a local minimum of an energy.
//!
//! Quasi-Newton steps come first, where they pay. Newton steps with a line search follow. Once the
//! forces balance, a probe looks for negative curvature, and the descent goes on along any that it
//! finds.

use super::error::MAX_STEPS;
use super::line_search::{Accepted, LineStart, Workspace};
use super::linear::MAX_LINEAR_ITERATIONS;
use super::progress;
use super::solver::{Newton, Projection};
use super::step_length::{MAX_BLOCKED_STEPS, is_blocked, longest_safe_share, require_within_noise};
use crate::vector::{self, max_norm};
use crate::{Jacobian, Outcome, SolverError, System, Vector};

/// The solve has stagnated after this many steps in a row that lower neither the energy nor the
/// forces.
const MAX_IDLE_STEPS: usize = 6;
/// A step that moves no point further than this leaves the Hessian as good as it was.
const TINY_MOVE: f64 = 1e-6;

impl<const U: usize> Newton<U> {
    /// Moves `u` to a local minimum of the system's energy, and returns the largest force there.
    ///
    /// # Errors
    /// If the forces do not fall to `tolerance`, or to the noise of the system, or if it stays
    /// unknown whether the state is a saddle.
    pub fn minimise(
        &mut self,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        // A descent ends on a saddle only because of a symmetry, and no further symmetry is left
        // within a projection's subspace. So the probe for a saddle is left out there, if it is
        // costly.
        let leaves_saddles = system.has_analytic_hessian() || self.projection.is_none();
        self.descend(system, u, tolerance, leaves_saddles)
    }

    /// Like [`minimise`](Self::minimise), but it may end on a saddle unless it `leaves_saddles`.
    ///
    /// # Errors
    /// As `minimise`.
    pub fn descend(
        &mut self,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
        leaves_saddles: bool,
    ) -> Result<f64, SolverError> {
        let mut hessian = system.linearisation();
        let mut space = Workspace {
            gradient: vector::zeros(u.len()),
            uphill: vector::zeros(u.len()),
            trial: vector::zeros(u.len()),
        };
        self.project(u);
        self.energy = self.residual(system, u, &mut space.gradient);
        // Without an analytic Hessian, Newton steps are so costly that quasi-Newton steps go all
        // the way.
        let mut secant_goal = if system.has_analytic_hessian() {
            self.scale * self.secant_goal.max(tolerance)
        } else {
            self.scale * tolerance
        };
        let mut previous_residual = f64::INFINITY;
        let mut last_move = f64::INFINITY;
        let mut idle_steps = 0;
        let mut blocked_steps = 0;
        let mut has_stagnated = false;
        for round in 0..MAX_STEPS {
            let needs_secants = max_norm(&space.gradient) > secant_goal
                || (round == 0 && self.secants_must_converge_energy(system));
            if needs_secants {
                last_move = f64::INFINITY;
                if !self.follow_secants(system, &*hessian, u, &mut space.gradient, secant_goal)? {
                    // Newton steps take over for good, if they can be afforded.
                    has_stagnated = !system.has_analytic_hessian();
                    if !has_stagnated {
                        secant_goal = f64::INFINITY;
                    }
                }
            }

            let residual = max_norm(&space.gradient);
            if !(residual.is_finite() && self.energy.is_finite()) {
                return Err(SolverError::NotFinite);
            }
            progress::record(residual)?;
            self.check_limits(u, residual)?;
            let is_balanced = residual <= tolerance * self.scale;
            if has_stagnated && !is_balanced {
                require_within_noise(residual, system.noise())?;
            }
            // A stationary state is a minimum or a saddle. Forces that stagnate within the noise
            // count as balanced.
            let is_stationary = has_stagnated
                || (is_balanced && self.has_energy_converged(system, &space.gradient));
            if is_stationary && !leaves_saddles {
                return Ok(residual);
            }

            if last_move > TINY_MOVE {
                hessian.update(u);
            }
            if self.inverse.is_stale() {
                self.refresh(&*hessian)?;
            }
            let accepted = if is_stationary {
                let Some(unstable_mode) = self.probe(system, &*hessian, u, 0)? else {
                    return Ok(residual);
                };
                self.leave_saddle(system, &*hessian, u, unstable_mode, &mut space)
            } else {
                let reduction = self.linear_reduction(residual, previous_residual, tolerance);
                self.find_newton_step(&*hessian, reduction, &mut space)?;
                self.search_line(
                    system,
                    &*hessian,
                    u,
                    LineStart::Slope { residual },
                    &mut space,
                )
            };
            let Some(Accepted {
                length,
                longest,
                strain,
                energy,
            }) = accepted
            else {
                if is_stationary {
                    return Ok(residual);
                }
                self.residual(system, u, &mut space.gradient);
                has_stagnated = true;
                continue;
            };

            // Steps that the caller keeps short may each gain less than the noise, all the way down
            // a gentle slope.
            let is_sliding = length == longest && longest < longest_safe_share(strain);
            let has_gained = is_sliding
                || energy < self.energy - self.energy_noise(system)
                || residual < 0.5 * previous_residual;
            idle_steps = if has_gained { 0 } else { idle_steps + 1 };
            if is_stationary {
                blocked_steps = 0;
            } else if is_blocked(length / longest, residual, system.noise()) {
                blocked_steps += 1;
            }
            has_stagnated = idle_steps == MAX_IDLE_STEPS || blocked_steps == MAX_BLOCKED_STEPS;

            std::mem::swap(u, &mut space.trial);
            self.energy = energy;
            self.work.newton_steps += 1;
            self.inverse.note_step(length * strain);
            previous_residual = residual;
            last_move = length * max_norm(&space.uphill);
        }
        Err(SolverError::TooManySteps {
            residual: max_norm(&space.gradient),
        })
    }

    /// Like [`descend`](Self::descend) to a minimum or a saddle, within the subspace that `project`
    /// projects onto. Later solves are not bound to that.
    ///
    /// # Errors
    /// As `minimise`.
    #[doc(hidden)]
    pub fn descend_within(
        &mut self,
        project: Projection<U>,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        let usual = self.projection.replace(project);
        let descended = self.descend(system, u, tolerance, false);
        self.projection = usual;
        descended
    }

    /// Solves for the Newton step. If the solve meets negative curvature, a move along that is
    /// added.
    fn find_newton_step(
        &mut self,
        hessian: &dyn Jacobian<U>,
        reduction: f64,
        space: &mut Workspace<U>,
    ) -> Result<(), SolverError> {
        let Workspace {
            gradient, uphill, ..
        } = space;
        match self.solve_symmetric(hessian, gradient, uphill, reduction, MAX_LINEAR_ITERATIONS)? {
            Outcome::NegativeCurvature(direction) => self.add_escape(hessian, direction, space),
            // Even an unfinished solve gives a direction of descent.
            Outcome::Converged | Outcome::Stalled => {}
        }
        Ok(())
    }
}
