//! Finds a saddle of the energy, and counts its unstable modes.
//!
//! Let v be any direction in which the Hessian H has negative curvature. The matrix H − 2·(Hv ⊗ Hv)/(v·Hv) has
//! the opposite curvature along v, and that of H in all directions that are conjugate to v. So it is positive
//! definite if and only if H has exactly one unstable mode. The same reflection of the forces turns the saddle
//! into a minimum, which quasi-Newton steps find.

use super::mode::Mode;
use super::{Newton, SolverError, progress};
use crate::history::History;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, System, Vector};

/// How often the unstable mode may be found anew.
const MAX_ROUNDS: usize = 40;
/// The mode is found anew after this many steps, or once an unknown has moved by this many longest steps.
const STEPS_PER_ROUND: usize = 30;
const STALE_MOVE: f64 = 1.5;
/// The iterations that turn the mode in one round.
const MODE_ITERATIONS: usize = 6;
/// Rounds in which the forces do not fall, after which the search has stagnated.
const PATIENCE: usize = 6;

/// How a saddle is sought.
#[derive(Clone, Copy, Debug)]
pub struct Climb {
    /// No unknown moves further in one step.
    pub longest_step: f64,
    /// The search ends once no force is larger than this.
    pub force_tolerance: f64,
    /// It also ends once the energy is expected to change by less than this.
    pub energy_tolerance: f64,
}

/// A state with balanced forces and at least one unstable mode.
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

/// A mode as the mirror that reflects the forces.
struct Mirror<const U: usize> {
    direction: Vec<Vector<U>>,
    /// The force c with c·v = 1 that does no work in the directions conjugate to v.
    normal: Vec<Vector<U>>,
    /// How far a step goes along v for a unit force.
    compliance: f64,
    is_unstable: bool,
}

impl<const U: usize> Mirror<U> {
    /// Where the mode is not yet unstable, a step goes uphill along it by `uphill` for a unit force.
    fn new(mode: Mode<U>, uphill: f64) -> Self {
        let curvature = mode.curvature();
        if curvature >= 0.0 {
            return Self {
                direction: mode.direction,
                normal: mode.moves,
                compliance: uphill,
                is_unstable: false,
            };
        }
        let mut normal = mode.response;
        vector::scale(&mut normal, 1.0 / curvature);
        Self { direction: mode.direction, normal, compliance: -1.0 / curvature, is_unstable: true }
    }

    fn reflected(&self, gradient: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut reflected = gradient.to_vec();
        add_scaled(&mut reflected, -2.0 * dot(&self.direction, gradient), &self.normal);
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
        add_scaled(y, 2.0 * dot(&self.mirror.normal, x) / self.mirror.compliance, &self.mirror.normal);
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
        let mut hessian = system.linearisation();
        if mode.len() < u.len() {
            // Only the preconditioner knows what the rest of a state must be.
            mode.resize(u.len(), Vector::zeros());
            mode = self.precondition(&mode);
        }
        let mut gradient = vector::zeros(u.len());
        let energy = system.residual(&u, &mut gradient);
        let mut state = Saddle { u, energy, gradient, mode };
        let mut least_residual = f64::INFINITY;
        let mut idle_rounds = 0;
        for _ in 0..MAX_ROUNDS {
            hessian.update(&state.u);
            let softest = self.softest_mode(&*hessian, std::mem::take(&mut state.mode), MODE_ITERATIONS);
            let slope = dot(&softest.direction, &state.gradient).abs().max(f64::MIN_POSITIVE.sqrt());
            let mirror = Mirror::new(softest, climb.longest_step / slope);
            state.mode = mirror.direction.clone();
            let expected_change = self.follow_mirror(system, &mirror, &mut state, climb)?;

            let residual = max_norm(&state.gradient);
            idle_rounds = if residual < 0.9 * least_residual { 0 } else { idle_rounds + 1 };
            least_residual = least_residual.min(residual);
            let noise = system.noise();
            let is_noise = residual <= noise.force || noise.may_be_kinks(residual);
            let has_converged = residual <= climb.force_tolerance
                || expected_change <= climb.energy_tolerance
                || (is_noise && idle_rounds >= 2);
            if has_converged && mirror.is_unstable {
                return Ok(state);
            } else if idle_rounds == PATIENCE {
                break;
            }
        }
        Err(SolverError::NoSaddle)
    }

    /// Takes quasi-Newton steps with one mirror, as long as that fits. Returns by how much the energy is
    /// expected to change in the next step.
    fn follow_mirror(
        &mut self,
        system: &dyn System<U>,
        mirror: &Mirror<U>,
        state: &mut Saddle<U>,
        climb: &Climb,
    ) -> Result<f64, SolverError> {
        let start = state.u.clone();
        let mut history = History::default();
        let mut force = mirror.reflected(&state.gradient);
        // Without an unstable mode the mirror is only a guess.
        let steps = if mirror.is_unstable { STEPS_PER_ROUND } else { 2 };
        for _ in 0..steps {
            let residual = max_norm(&state.gradient);
            if !(residual.is_finite() && state.energy.is_finite()) {
                return Err(SolverError::NotFinite);
            }
            progress::record(residual)?;
            let mut step = history.inverse_times(&force, &mut |force| mirror.precondition(self, force));
            let expected_change = 0.5 * dot(&step, &force).abs();
            let is_done = residual <= climb.force_tolerance || expected_change <= climb.energy_tolerance;
            if is_done && mirror.is_unstable {
                return Ok(expected_change);
            }
            let length = (climb.longest_step / max_norm(&step)).min(1.0);
            vector::scale(&mut step, -length);
            add_scaled(&mut state.u, 1.0, &step);
            state.energy = system.residual(&state.u, &mut state.gradient);
            self.work.newton_steps += 1;

            let earlier = std::mem::replace(&mut force, mirror.reflected(&state.gradient));
            let is_convex = history.remember(step, vector::difference(&earlier, &force));
            let moved = max_norm(&vector::difference(&start, &state.u));
            if !is_convex || moved > STALE_MOVE * climb.longest_step {
                break;
            }
        }
        Ok(f64::INFINITY)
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
        let mirror = Mirror::new(self.softest_mode(&*hessian, saddle.mode.clone(), MODE_ITERATIONS), 0.0);
        if !mirror.is_unstable {
            return Err(SolverError::StabilityUnknown);
        }
        let reflected = Reflected { hessian, mirror };
        let mut found = self.probe(system, &reflected, &saddle.mode, trial)?;
        if let Some(direction) = &mut found {
            let along = dot(&reflected.mirror.normal, direction);
            add_scaled(direction, -along, &reflected.mirror.direction);
        }
        Ok(found)
    }
}
