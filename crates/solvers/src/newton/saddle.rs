//! Finds a saddle of the energy, and counts its unstable modes.
//!
//! Let v be any direction in which the Hessian H has negative curvature. The matrix H − 2·(Hv ⊗ Hv)/(v·Hv) has
//! the opposite curvature along v, and that of H in all directions that are conjugate to v. So it is positive
//! definite if and only if H has exactly one unstable mode. The same reflection of the forces turns the saddle
//! into a minimum, which quasi-Newton steps find. That is fast near a saddle with a clear unstable mode. Where it
//! makes no progress, [`drag`](super::drag) takes over.

use super::mode::{Care, Mode};
use super::{Newton, SolverError};
use crate::history::History;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, System, Vector};

/// How often the unstable mode may be found anew.
const MAX_ROUNDS: usize = 8;
/// The mode is found anew after this many steps, or once an unknown has moved by this many longest steps.
const STEPS_PER_ROUND: usize = 30;
const STALE_MOVE: f64 = 1.5;
/// The steps have gone astray if the forces grow to this many times their least.
const ASTRAY: f64 = 10.0;

/// How a saddle is sought.
#[derive(Clone, Copy, Debug)]
pub struct Climb {
    /// No unknown moves further in one step.
    pub longest_step: f64,
    /// The search ends once no force is larger than this.
    pub force_tolerance: f64,
    /// It also ends once the energy is expected to change by less than this.
    pub energy_tolerance: f64,
    /// A top with a lower curvature than this, of either sign, is flat. A dip in it is too shallow to matter.
    pub flat_curvature: f64,
}

/// A state with balanced forces, and at least one mode that is unstable or flat.
#[derive(Clone, Debug)]
pub struct Saddle<const U: usize> {
    /// The state.
    pub u: Vec<Vector<U>>,
    /// Its energy.
    pub energy: f64,
    /// The energy's gradient.
    pub gradient: Vec<Vector<U>>,
    /// A direction near the unstable mode.
    pub mode: Vec<Vector<U>>,
}

impl<const U: usize> Saddle<U> {
    /// Evaluates a state on the way to a saddle.
    pub(super) fn at(
        system: &dyn System<U>,
        u: Vec<Vector<U>>,
        mode: Vec<Vector<U>>,
    ) -> Result<Self, SolverError> {
        let mut gradient = vector::zeros(u.len());
        let energy = system.residual(&u, &mut gradient);
        if !(energy.is_finite() && max_norm(&gradient).is_finite()) {
            return Err(SolverError::NotFinite);
        }
        Ok(Self {
            u,
            energy,
            gradient,
            mode,
        })
    }
}

/// A mode as the mirror that reflects the forces.
struct Mirror<const U: usize> {
    direction: Vec<Vector<U>>,
    /// The force c with c·v = 1 that does no work in the directions conjugate to v.
    normal: Vec<Vector<U>>,
    /// How far a step goes along v for a unit force.
    compliance: f64,
}

impl<const U: usize> Mirror<U> {
    /// The mirror of a mode, if that is unstable.
    fn of_unstable(mode: Mode<U>) -> Option<Self> {
        let curvature = mode.curvature();
        let mut normal = mode.response;
        vector::scale(&mut normal, 1.0 / curvature);
        (curvature < 0.0).then(|| Self {
            direction: mode.direction,
            normal,
            compliance: -1.0 / curvature,
        })
    }

    fn reflected(&self, gradient: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut reflected = gradient.to_vec();
        add_scaled(
            &mut reflected,
            -2.0 * dot(&self.direction, gradient),
            &self.normal,
        );
        reflected
    }

    /// The preconditioner in the conjugate directions, and the compliance along the mode.
    fn precondition(&self, newton: &mut Newton<U>, force: &[Vector<U>]) -> Vec<Vector<U>> {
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
struct Reflected<'a, const U: usize> {
    hessian: Box<dyn Jacobian<U> + 'a>,
    mirror: Mirror<U>,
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

impl<const U: usize> Newton<U> {
    /// The saddle near `u` whose unstable mode is near `mode`. The mode may end before the state does.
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
            // Only the preconditioner knows what the rest of a state must be.
            mode.resize(u.len(), Vector::zeros());
            mode = self.precondition(&mode);
        }
        let mut state = Saddle::at(system, u, mode)?;
        let start = state.clone();
        let mut hessian = system.linearisation();
        for _ in 0..MAX_ROUNDS {
            hessian.update(&state.u);
            let softest = self.softest_mode(&*hessian, state.mode.clone(), Care::ROUGH);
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
            } else if max_norm(&next.gradient) < 0.9 * residual {
                state = next;
            } else if residual <= system.noise().force {
                return Ok(Saddle {
                    mode: mirror.direction,
                    ..state
                });
            } else {
                break;
            }
        }
        // Small forces far from the start may be those of another saddle, or of a minimum.
        let is_near = max_norm(&vector::difference(&start.u, &state.u)) <= climb.longest_step;
        self.drag(system, if is_near { state } else { start }, climb)
    }

    /// Takes quasi-Newton steps with one mirror, as long as that fits. Returns whether they have converged.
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
            let length = (climb.longest_step / max_norm(&step)).min(1.0);
            vector::scale(&mut step, -length);
            let mut u = state.u.clone();
            add_scaled(&mut u, 1.0, &step);
            let next = Saddle::at(system, u, state.mode.clone())?;
            let next_force = mirror.reflected(&next.gradient);
            // A step against which the reflected forces do work has overshot, and only teaches its curvature.
            let has_gained = dot(&step, &force) + dot(&step, &next_force) < 0.0;
            let is_convex = history.remember(step, vector::difference(&force, &next_force));
            if has_gained {
                *state = next;
                force = next_force;
            }
            let moved = max_norm(&vector::difference(&start, &state.u));
            if !is_convex || moved > STALE_MOVE * climb.longest_step {
                break;
            }
        }
        Ok(false)
    }

    /// A second direction of negative curvature at a saddle, if there is one. Where there are several, each
    /// `trial` finds another mixture of them.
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
        let softest = self.softest_mode(&*hessian, saddle.mode.clone(), Care::ROUGH);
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
