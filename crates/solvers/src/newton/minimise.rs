//! Finds a local minimum of an energy.
//!
//! Quasi-Newton steps come first, where they pay. Newton steps with a line search follow. Once the
//! forces balance, a probe looks for negative curvature, and the descent goes on along any that it
//! finds.

use super::error::MAX_STEPS;
use super::inverse::NEGLIGIBLE_STRAIN;
use super::linear::MAX_LINEAR_ITERATIONS;
use super::progress;
use super::solver::{Newton, Projection};
use super::step_length::{
    MAX_BLOCKED_STEPS, SUFFICIENT_GAIN, is_blocked, longest_safe_share, require_within_noise,
    trial_lengths,
};
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, Outcome, SolverError, System, Vector};

/// The strain of a step along a direction of negative curvature.
const ESCAPE_STRAIN: f64 = 0.1;
/// A change of the energy within this many times its noise may still be rounding.
const ROUNDING: f64 = 1e3;
/// The solve has stagnated after this many steps in a row that lower neither the energy nor the
/// forces.
const MAX_IDLE_STEPS: usize = 6;
/// A step that moves no point further than this leaves the Hessian as good as it was.
const TINY_MOVE: f64 = 1e-6;

/// The vectors of a minimisation, which are allocated once.
struct Workspace<const U: usize> {
    /// The gradient at the state that was evaluated last.
    gradient: Vec<Vector<U>>,
    /// The next step, with its sign reversed, so that it points uphill.
    uphill: Vec<Vector<U>>,
    /// A state that the line search tries.
    trial: Vec<Vector<U>>,
}

/// Where a line search starts.
struct LineStart {
    /// The largest force there.
    residual: f64,
    /// The largest share of the step that may be taken.
    longest: f64,
    /// Whether the forces are balanced, so that the step only follows a direction of negative
    /// curvature.
    is_saddle: bool,
}

/// The end of a step that a line search has accepted.
struct Accepted {
    length: f64,
    energy: f64,
}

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
            if is_stationary {
                let Some(unstable_mode) = self.probe(system, &*hessian, u, 0)? else {
                    return Ok(residual);
                };
                space.uphill.fill(Vector::zeros());
                self.add_escape(&*hessian, unstable_mode, &mut space);
            } else {
                let reduction = self.linear_reduction(residual, previous_residual, tolerance);
                self.find_newton_step(&*hessian, reduction, &mut space)?;
            }

            let strain = self.strain(&*hessian, &space.uphill, NEGLIGIBLE_STRAIN);
            let longest = self.longest_share(&space.uphill, strain);
            let start = LineStart {
                residual,
                longest,
                is_saddle: is_stationary,
            };
            let Some(Accepted { length, energy }) = self.search_line(system, u, &start, &mut space)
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

    /// Adds to the next step a move along a direction of negative curvature, to the side on which
    /// the energy falls.
    fn add_escape(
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
    fn search_line(
        &self,
        system: &dyn System<U>,
        u: &[Vector<U>],
        start: &LineStart,
        space: &mut Workspace<U>,
    ) -> Option<Accepted> {
        let Workspace {
            gradient,
            uphill,
            trial,
        } = space;
        let slope = dot(uphill, gradient);
        let noise = self.energy_noise(system);
        for length in trial_lengths(system, start.longest) {
            vector::update(trial, u, |trial, u| *trial = *u);
            add_scaled(trial, -length, uphill);
            let energy = self.residual(system, trial, gradient);
            let required = self.energy - SUFFICIENT_GAIN * length * slope;
            let is_accepted = if start.is_saddle {
                // A step off a saddle must gain more than the noise.
                energy <= required - noise
            } else {
                // Near the minimum the gain is below rounding, so a rise within the noise does not
                // count against a step. It does count if the step has overshot so far that the
                // forces have done no work.
                let has_overshot = energy > self.energy - noise && dot(uphill, gradient) < -slope;
                let is_lower = !has_overshot && energy <= required + noise;
                // Very large elements round the energy by more than the noise. The forces then
                // decide.
                let is_rounding = (energy - self.energy).abs().max(slope) < ROUNDING * noise;
                is_lower || (is_rounding && max_norm(gradient) < 0.5 * start.residual)
            };
            if is_accepted {
                return Some(Accepted { length, energy });
            }
        }
        None
    }
}
