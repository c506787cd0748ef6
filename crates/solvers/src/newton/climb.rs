//! Finds a saddle of the energy, and checks that it has only one unstable mode.
//!
//! A [`Mirror`] turns the saddle into a minimum, which quasi-Newton steps find. That is fast near a
//! saddle with a clear unstable mode. Where it makes no progress, [`drag`](super::drag) takes over.

use super::mirror::{Mirror, Reflected};
use super::mode::ModeAccuracy;
use super::saddle::{Climb, Saddle};
use super::solver::Newton;
use crate::history::History;
use crate::vector::{self, add_scaled, dot, longest_move, max_norm};
use crate::{SolverError, System, Vector};

/// A climb has at most this many rounds. Each starts by finding the unstable mode anew.
const MAX_ROUNDS: usize = 8;
const STEPS_PER_ROUND: usize = 30;
/// A round ends early once an unknown has moved by this many longest steps, since the mode has then
/// changed.
const STALE_MOVE: f64 = 1.5;
/// It also ends if the forces grow to this many times their least value.
const ASTRAY: f64 = 10.0;
/// A round has made progress if it leaves less than this share of the largest force.
const PROGRESS: f64 = 0.9;

impl<const U: usize> Newton<U> {
    /// The saddle near `u` whose unstable mode is near `mode`. If the state has further unknowns
    /// after those of the points, `mode` may leave them out.
    ///
    /// # Errors
    /// If the forces do not converge, or the state there has no unstable mode.
    pub fn climb(
        &mut self,
        system: &dyn System<U>,
        u: Vec<Vector<U>>,
        mut mode: Vec<Vector<U>>,
        climb: &Climb,
    ) -> Result<Saddle<U>, SolverError> {
        if mode.len() < u.len() {
            // The preconditioner fills in the further unknowns, in a way that fits those of the
            // points.
            mode.resize(u.len(), Vector::zeros());
            mode = self.precondition(&mode);
        }
        let mut state = Saddle::at(system, u, mode)?;
        let start = state.clone();
        let mut hessian = system.linearisation();
        for _ in 0..MAX_ROUNDS {
            hessian.update(&state.u);
            let softest = self.softest_mode(&*hessian, state.mode.clone(), ModeAccuracy::ROUGH);
            if softest.curvature().abs() < climb.flat_curvature
                && let Some(top) = self.flat_top(system, &state, &softest, climb)?
            {
                return Ok(top);
            }
            let Some(mirror) = Mirror::of_unstable(softest) else {
                break;
            };
            let mut next = Saddle {
                mode: mirror.direction.clone(),
                ..state.clone()
            };
            let has_converged = self.follow_mirror(system, &mirror, &mut next, climb)?;
            let residual = max_norm(&state.gradient);
            if has_converged {
                return Ok(next);
            } else if max_norm(&next.gradient) < PROGRESS * residual {
                state = next;
            } else if residual <= system.noise().force {
                // The forces are as balanced as their noise allows.
                return Ok(Saddle {
                    mode: mirror.direction,
                    ..state
                });
            } else {
                break;
            }
        }
        // Small forces far from the start may be those of another saddle, or of a minimum.
        let is_near = longest_move(&start.u, &state.u) <= climb.longest_step;
        self.drag(system, if is_near { state } else { start }, climb)
    }

    /// Takes quasi-Newton steps with one mirror, for as long as its mode stays valid. Returns
    /// whether they have converged.
    fn follow_mirror(
        &mut self,
        system: &dyn System<U>,
        mirror: &Mirror<U>,
        state: &mut Saddle<U>,
        climb: &Climb,
    ) -> Result<bool, SolverError> {
        let start = state.u.clone();
        let mut history = History::default();
        let mut force = mirror.reflected(&state.gradient);
        let mut least_residual = f64::INFINITY;
        let mut refusals = 0;
        for _ in 0..STEPS_PER_ROUND {
            let residual = max_norm(&state.gradient);
            least_residual = least_residual.min(residual);
            if residual > ASTRAY * least_residual {
                break;
            }
            let mut step =
                history.inverse_times(&force, &mut |force| mirror.precondition(self, force));
            let expected_change = 0.5 * dot(&step, &force).abs();
            let is_balanced =
                residual <= climb.force_tolerance && self.is_negligible(expected_change, system);
            if is_balanced || expected_change <= climb.energy_tolerance {
                return Ok(true);
            }
            self.begin_step(residual)?;
            // One refused step usually teaches enough. If the preconditioner is far too soft, as
            // at a snapping bond, the next overshoots too, and the steps must shrink.
            let trust = 0.5_f64.powi((refusals - 1).max(0));
            let length = (climb.longest_step / max_norm(&step)).min(trust);
            vector::scale(&mut step, -length);
            let mut u = state.u.clone();
            add_scaled(&mut u, 1.0, &step);
            let next = Saddle::at(system, u, state.mode.clone())?;
            let next_force = mirror.reflected(&next.gradient);
            // A step that does work against the reflected forces has overshot. It is refused, but
            // its curvature is kept.
            let has_gained = dot(&step, &force) + dot(&step, &next_force) < 0.0;
            let is_convex = history.remember(step, vector::difference(&force, &next_force));
            refusals = if has_gained { 0 } else { refusals + 1 };
            if has_gained {
                *state = next;
                force = next_force;
            }
            let moved = longest_move(&start, &state.u);
            if !is_convex || moved > STALE_MOVE * climb.longest_step {
                break;
            }
        }
        Ok(false)
    }

    /// A second direction of negative curvature at a saddle, if there is one. Where there are
    /// several, each `trial` finds another mixture of them.
    ///
    /// # Errors
    /// [`SolverError::StabilityUnknown`] if the search stalls.
    pub fn second_unstable_mode(
        &mut self,
        system: &dyn System<U>,
        saddle: &Saddle<U>,
        trial: u64,
    ) -> Result<Option<Vec<Vector<U>>>, SolverError> {
        let mut hessian = system.linearisation();
        hessian.update(&saddle.u);
        let softest = self.softest_mode(&*hessian, saddle.mode.clone(), ModeAccuracy::ROUGH);
        let mirror = Mirror::of_unstable(softest).ok_or(SolverError::StabilityUnknown)?;
        let reflected = Reflected { hessian, mirror };
        let mut found = self.probe(system, &reflected, &saddle.mode, trial)?;
        if let Some(direction) = &mut found {
            let along = dot(&reflected.mirror.normal, direction);
            add_scaled(direction, -along, &reflected.mirror.direction);
        }
        Ok(found)
    }
}
