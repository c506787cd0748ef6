//! The slow and sure way to a saddle: hold the position along one direction, and relax all else.
//!
//! The relaxed energy then depends on that position alone, and a saddle is its maximum. Once two
//! relaxed states enclose the maximum, the next lies between them. Every step across lowers the
//! energy, so this also works where the top is flat or the energy has kinks.

use super::mode::{Mode, ModeAccuracy};
use super::saddle::{Climb, Saddle};
use super::solver::{ENERGY_ROUNDING, Newton};
use crate::history::History;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, SolverError, System, Vector};

/// The most moves uphill before two states enclose the top.
const MAX_STRIDES: usize = 8;
/// The most times that the interval between those two is then cut.
const MAX_CUTS: usize = 25;
/// The most moves towards the bottom of a shallow dip.
const STEPS_IN_DIP: usize = 5;
/// The first move has this share of the longest step.
const FIRST_STRIDE: f64 = 0.15;
/// The most steps of one relaxation across the held direction.
const MAX_STEPS: usize = 150;
/// The number of lengths that each of those steps tries, and the factor from one length to the
/// next.
const TRIALS: usize = 4;
const SHORTER: f64 = 0.3;
/// A relaxation ends once the forces across the held direction are this share of the force along
/// it.
const LEFT_OVER: f64 = 0.1;
/// An unstable mode belongs to another jump if its cosine with the guessed direction is smaller
/// than this.
const LEAST_OVERLAP: f64 = 0.3;
/// The energy is taken to be concave between two states that are closer than this share of the
/// longest step.
const CLOSE: f64 = 0.05;
/// A cut stays at least this share of the interval away from either end, so that the interval
/// always shrinks.
const MARGIN: f64 = 0.08;

/// The search on one system.
struct Drag<'a, const U: usize> {
    newton: &'a mut Newton<U>,
    system: &'a dyn System<U>,
    hessian: Box<dyn Jacobian<U> + 'a>,
    climb: &'a Climb,
}

/// The energy's derivative along a state's mode.
fn slope<const U: usize>(state: &Saddle<U>) -> f64 {
    dot(&state.mode, &state.gradient)
}

impl<const U: usize> Newton<U> {
    /// The saddle uphill of a state along its mode.
    pub(super) fn drag(
        &mut self,
        system: &dyn System<U>,
        start: Saddle<U>,
        climb: &Climb,
    ) -> Result<Saddle<U>, SolverError> {
        let mut drag = Drag {
            newton: self,
            system,
            hessian: system.linearisation(),
            climb,
        };
        let mut below = drag.relaxed(start.u, start.mode)?;
        if slope(&below) < 0.0 {
            vector::scale(&mut below.mode, -1.0);
        }
        let mut stride = FIRST_STRIDE * climb.longest_step;
        for _ in 0..MAX_STRIDES {
            let mut u = below.u.clone();
            add_scaled(
                &mut u,
                stride / max_norm(&drag.moves(&below.mode)),
                &below.mode,
            );
            let next = drag.relaxed(u, below.mode.clone())?;
            if slope(&next) < 0.0 {
                return drag.top_between(below, next);
            }
            below = next;
            stride = (2.0 * stride).min(climb.longest_step);
        }
        Err(SolverError::NoSaddle)
    }

    /// A state near `start` at which the energy has no slope, on a top that has almost no curvature
    /// along the mode `flat`. The state may be the bottom of a shallow dip. `None` if there is no
    /// such state nearby.
    pub(super) fn flat_top(
        &mut self,
        system: &dyn System<U>,
        start: &Saddle<U>,
        flat: &Mode<U>,
        climb: &Climb,
    ) -> Result<Option<Saddle<U>>, SolverError> {
        let mut drag = Drag {
            newton: self,
            system,
            hessian: system.linearisation(),
            climb,
        };
        let overlap = dot(&flat.moves, &start.mode) / vector::norm(&drag.moves(&start.mode));
        if overlap.abs() < LEAST_OVERLAP {
            return Ok(None);
        }
        let mut state = drag.relaxed_across_mode(Saddle {
            mode: flat.direction.clone(),
            ..start.clone()
        })?;
        // The energy that is left to climb is estimated with the limit of flatness as the
        // curvature. The top's own curvature is near zero, and would make that energy far too
        // large.
        let rise = 0.5 * slope(&state).powi(2) / climb.flat_curvature;
        let is_balanced = max_norm(&state.gradient) <= climb.force_tolerance;
        if rise <= climb.energy_tolerance
            || (is_balanced && drag.newton.is_negligible(rise, system))
        {
            return Ok(Some(state));
        } else if flat.curvature() <= 0.0 {
            return Ok(None);
        }
        // The top has a dip, and Newton steps along the mode lead to its bottom.
        let least_gain = climb
            .energy_tolerance
            .max(climb.force_tolerance.powi(2) / flat.curvature());
        for _ in 0..STEPS_IN_DIP {
            let way = -slope(&state) / flat.curvature();
            let gain = 0.5 * way * way * flat.curvature();
            if gain <= least_gain {
                return Ok(Some(state));
            } else if way.abs() * max_norm(&flat.moves) > climb.longest_step {
                break;
            }
            add_scaled(&mut state.u, way, &flat.direction);
            state = drag.relaxed_across_mode(Saddle::at(system, state.u, state.mode)?)?;
        }
        Ok(None)
    }
}

impl<const U: usize> Drag<'_, U> {
    /// A direction, with zero for the unknowns that are not displacements.
    fn moves(&self, direction: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut moves = direction.to_vec();
        self.hessian.zero_constrained_rows(&mut moves);
        moves
    }

    /// The top between a state where the energy rises and one where it falls, by the rule of false
    /// position.
    fn top_between(
        &mut self,
        mut before: Saddle<U>,
        mut after: Saddle<U>,
    ) -> Result<Saddle<U>, SolverError> {
        let mut last_was_before = None;
        // An end that stays twice in a row has its weight halved (the Illinois rule).
        let mut weight_before = 1.0;
        let mut weight_after = 1.0;
        for _ in 0..MAX_CUTS {
            let chord = vector::difference(&before.u, &after.u);
            let rise = dot(&chord, &before.gradient).abs();
            let fall = dot(&chord, &after.gradient).abs();
            let share = weight_before * rise / (weight_before * rise + weight_after * fall);
            let is_narrow = max_norm(&self.moves(&chord)) < CLOSE * self.climb.longest_step;
            let u = vector::between(&before.u, &after.u, share.clamp(MARGIN, 1.0 - MARGIN));
            let state = self.relaxed(u, before.mode.clone())?;
            let is_before = slope(&state) > 0.0;
            let other = if is_before { &after } else { &before };
            // A concave energy can rise by no more than this.
            let most_gain = dot(&vector::difference(&state.u, &other.u), &state.gradient).abs();
            let least_change = self.climb.energy_tolerance.max(self.energy_noise(&state));
            if max_norm(&state.gradient) <= self.climb.force_tolerance
                || (is_narrow && most_gain <= least_change)
            {
                return Ok(state);
            }
            let factor = if last_was_before == Some(is_before) {
                0.5
            } else {
                1.0
            };
            last_was_before = Some(is_before);
            if is_before {
                before = state;
                weight_before = 1.0;
                weight_after *= factor;
            } else {
                after = state;
                weight_after = 1.0;
                weight_before *= factor;
            }
        }
        Err(SolverError::NoSaddle)
    }

    /// The uncertainty of a state's energy, from rounding, from the system's noise and from the
    /// force tolerance.
    fn energy_noise(&self, state: &Saddle<U>) -> f64 {
        let rounding = ENERGY_ROUNDING * (self.newton.scale + state.energy.abs());
        rounding
            + self.system.noise().energy
            + self.climb.force_tolerance.powi(2) / self.newton.scale
    }

    /// The unit direction to hold at `u`: the unstable mode if there is one near `guess`, and else
    /// the guess.
    fn direction_to_hold(&mut self, u: &[Vector<U>], mut guess: Vec<Vector<U>>) -> Vec<Vector<U>> {
        let length = vector::norm(&self.moves(&guess));
        vector::scale(&mut guess, 1.0 / length);
        self.hessian.update(u);
        let mut softest =
            self.newton
                .softest_mode(&*self.hessian, guess.clone(), ModeAccuracy::FINE);
        let overlap = dot(&softest.moves, &guess);
        if softest.curvature() < 0.0 && overlap.abs() > LEAST_OVERLAP {
            vector::scale(&mut softest.direction, overlap.signum());
            return softest.direction;
        }
        guess
    }

    /// The lowest state near `u` that has the same position along the direction to hold there.
    fn relaxed(
        &mut self,
        u: Vec<Vector<U>>,
        guess: Vec<Vector<U>>,
    ) -> Result<Saddle<U>, SolverError> {
        let mode = self.direction_to_hold(&u, guess);
        self.relaxed_across_mode(Saddle::at(self.system, u, mode)?)
    }

    /// Relaxes a state across its mode, which has unit length, by quasi-Newton steps.
    fn relaxed_across_mode(&mut self, mut state: Saddle<U>) -> Result<Saddle<U>, SolverError> {
        let mode = state.mode.clone();
        let normal = self.moves(&mode);
        let across = |gradient: &[Vector<U>]| {
            let mut force = gradient.to_vec();
            add_scaled(&mut force, -dot(&mode, gradient), &normal);
            force
        };
        let mut history = History::default();
        for _ in 0..MAX_STEPS {
            let force = across(&state.gradient);
            let held_force = slope(&state).abs() * max_norm(&normal);
            if max_norm(&force) <= (LEFT_OVER * held_force).max(0.5 * self.climb.force_tolerance) {
                break;
            }
            self.newton.begin_step(max_norm(&force))?;
            let mut step = history.inverse_times(&force, &mut |force| {
                let mut step = self.newton.precondition(&across(force));
                let along = dot(&normal, &step);
                add_scaled(&mut step, -along, &mode);
                step
            });
            if 0.5 * dot(&step, &force) <= 0.1 * self.climb.energy_tolerance {
                break;
            }
            let length = (self.climb.longest_step / max_norm(&self.moves(&step))).min(1.0);
            vector::scale(&mut step, -length);
            match self.lower_along(&state, step)? {
                Some(lower) => {
                    let change = vector::difference(&force, &across(&lower.gradient));
                    history.remember(vector::difference(&state.u, &lower.u), change);
                    state = lower;
                }
                // Even the preconditioner's own step fails, so a kink of the energy is in the way.
                None if history.is_empty() => break,
                None => history = History::default(),
            }
        }
        Ok(state)
    }

    /// A lower state along a step, if there is one.
    fn lower_along(
        &self,
        state: &Saddle<U>,
        mut step: Vec<Vector<U>>,
    ) -> Result<Option<Saddle<U>>, SolverError> {
        for _ in 0..TRIALS {
            let mut u = state.u.clone();
            add_scaled(&mut u, 1.0, &step);
            let trial = Saddle::at(self.system, u, state.mode.clone())?;
            // The work against the forces is the better measure of the rise, if the two agree
            // within the energy's noise.
            let work = dot(&step, &state.gradient).midpoint(dot(&step, &trial.gradient));
            let rise = trial.energy - state.energy;
            let is_within_noise = (rise - work).abs() <= self.energy_noise(state);
            let change = if is_within_noise { work } else { rise };
            if change < 0.0 {
                return Ok(Some(trial));
            }
            vector::scale(&mut step, SHORTER);
        }
        Ok(None)
    }
}
