use super::inverse::STALE_STRAIN;
use super::{
    BLOCKED_STEPS, MAX_LINEAR_ITERATIONS, MAX_STEPS, MAX_STRAIN, Newton, Projected, SolverError,
    is_blocked, lengths, progress, stagnated,
};
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Interrupt, Jacobian, Outcome, System, Vector, conjugate_gradients};

/// How far the probe for a saddle is converged: the least share of it that an unstable mode can
/// have and still be found.
const PROBE_REDUCTION: f64 = 1e-3;
/// The iterations of a second probe, after the first has stalled.
const PROBE_ITERATIONS: usize = 20 * MAX_LINEAR_ITERATIONS;
/// The reduction and the iterations of the only probe, where each iteration costs a residual.
const COSTLY_PROBE: (f64, &[usize]) = (3e-3, &[80]);
/// The strain of a step along a direction of negative curvature.
const ESCAPE_STRAIN: f64 = 0.1;
/// A change of the energy within this many times its noise may still be rounding.
const ROUNDING: f64 = 1e3;
/// Steps without a gain in energy or in force after which the solve has stagnated.
const PATIENCE: usize = 6;

impl<const U: usize> Newton<U> {
    /// Moves `u` to a local minimum of the system's energy, and returns the largest force there.
    ///
    /// # Errors
    /// If the forces do not fall to `tolerance`, or to the noise of the system, or if it stays unknown
    /// whether the state is a saddle.
    pub fn minimise(
        &mut self,
        system: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        // Only a symmetry leads a descent to a saddle, and a projection leaves none. So a costly search can go.
        self.descend(
            system,
            u,
            tolerance,
            system.has_analytic_hessian() || self.projection.is_none(),
        )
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
        let [mut gradient, mut step, mut trial] = [(); 3].map(|()| vector::zeros(u.len()));
        self.project(u);
        self.energy = self.residual(system, u, &mut gradient);
        let mut previous = f64::INFINITY;
        let mut idle_steps = 0;
        let mut last_move = f64::INFINITY;
        let mut blocked_steps = 0;
        let mut has_stagnated = false;
        let mut secant_goal = self.scale
            * if system.has_analytic_hessian() {
                self.secant_goal.max(tolerance)
            } else {
                tolerance
            };
        for round in 0..MAX_STEPS {
            if max_norm(&gradient) > secant_goal
                || (round == 0 && self.watches_energy_in_secants(system))
            {
                last_move = f64::INFINITY;
                if !self.follow_secants(system, &*hessian, u, &mut gradient, secant_goal)? {
                    has_stagnated = !system.has_analytic_hessian();
                    secant_goal = if has_stagnated {
                        secant_goal
                    } else {
                        f64::INFINITY
                    };
                }
            }
            let residual = max_norm(&gradient);
            let energy = self.energy;
            if !(residual.is_finite() && energy.is_finite()) {
                return Err(SolverError::NotFinite);
            }
            progress::record(residual)?;
            self.check_limits(u, residual)?;
            let is_balanced = residual <= tolerance * self.scale;
            // Forces that stagnate within the noise are as balanced as they can be, maybe on a saddle.
            if has_stagnated && !is_balanced {
                stagnated(residual, system.noise())?;
            }
            let is_critical = has_stagnated || (is_balanced && self.is_spent(system, &gradient));
            if is_critical && !leaves_saddles {
                return Ok(residual);
            }
            // A last, tiny step leaves the Hessian as good as it was.
            if last_move > 1e-6 {
                hessian.update(u);
            }
            if self.inverse.is_stale() {
                self.refresh(&*hessian)?;
            }

            // From here on `step` points uphill.
            let downhill_curve = if is_critical {
                let Some(direction) = self.probe(system, &*hessian, u, 0)? else {
                    return Ok(residual);
                };
                step.fill(Vector::zeros());
                Some(direction)
            } else {
                let reduction = self.forcing(residual, previous, tolerance);
                match self.solve_symmetric(
                    &*hessian,
                    &gradient,
                    &mut step,
                    reduction,
                    MAX_LINEAR_ITERATIONS,
                )? {
                    Outcome::NegativeCurvature(direction) => Some(direction),
                    // An unfinished solve still descends.
                    Outcome::Converged | Outcome::Stalled => None,
                }
            };
            if let Some(mut direction) = downhill_curve {
                let size = max_norm(&direction);
                vector::scale(&mut direction, 1.0 / size);
                let strain = self.strain(&*hessian, &direction, 0.0).max(ESCAPE_STRAIN);
                add_scaled(
                    &mut step,
                    (ESCAPE_STRAIN / strain).copysign(dot(&direction, &gradient)),
                    &direction,
                );
            }

            let strain = self.strain(&*hessian, &step, 0.25 * STALE_STRAIN);
            let slope = dot(&step, &gradient);
            // Near the minimum the decrease is below rounding, and only a rise counts against a
            // step. Off a saddle, though, it must be real.
            let noise = self.energy_noise(system);
            let allowance = if is_critical { -noise } else { noise };
            let longest = self.longest_share(&step, strain);
            let mut trials = lengths(system, longest).map(|length| {
                vector::update(&mut trial, u, |trial, u| *trial = *u);
                add_scaled(&mut trial, -length, &step);
                let new = self.residual(system, &trial, &mut gradient);
                // Very large elements round the energy by more than that. The forces then decide.
                let is_rounding =
                    !is_critical && (new - energy).abs().max(slope) < ROUNDING * noise;
                // A rise within the noise is real if the step has overshot so far that the forces have done no work.
                let has_overshot = !is_critical && new > energy && dot(&step, &gradient) < -slope;
                let is_lower = !has_overshot && new <= energy - 1e-4 * length * slope + allowance;
                (
                    length,
                    new,
                    is_lower || (is_rounding && max_norm(&gradient) < 0.5 * residual),
                )
            });
            let Some((length, lower, _)) = trials.find(|&(.., is_accepted)| is_accepted) else {
                if is_critical {
                    return Ok(residual);
                }
                self.residual(system, u, &mut gradient);
                has_stagnated = true;
                continue;
            };

            std::mem::swap(u, &mut trial);
            self.energy = lower;
            self.work.newton_steps += 1;
            self.inverse.note_step(length * strain);
            // Steps that the caller keeps short may each gain less than the noise, all the way down a gentle slope.
            let is_sliding = length == longest && longest < (MAX_STRAIN / strain).min(1.0);
            let has_gained = is_sliding || lower < energy - noise || residual < 0.5 * previous;
            idle_steps = if has_gained { 0 } else { idle_steps + 1 };
            let is_blocked = is_blocked(length / longest, residual, system.noise());
            blocked_steps = if is_critical {
                0
            } else {
                blocked_steps + usize::from(is_blocked)
            };
            has_stagnated = idle_steps == PATIENCE || blocked_steps == BLOCKED_STEPS;
            previous = residual;
            last_move = length * max_norm(&step);
        }
        Err(SolverError::TooManySteps {
            residual: max_norm(&gradient),
        })
    }

    /// Whether the energy has an unstable mode at `u` that only the projection holds back.
    ///
    /// # Errors
    /// If the search for one stalls.
    pub fn is_held_on_saddle(
        &mut self,
        system: &dyn System<U>,
        u: &[Vector<U>],
    ) -> Result<bool, SolverError> {
        let Some(projection) = self.projection.take() else {
            return Ok(false);
        };
        let mut hessian = system.linearisation();
        hessian.update(u);
        let mode = self.probe(system, &*hessian, u, 0);
        self.projection = Some(projection);
        Ok(mode?.is_some())
    }

    /// Looks for negative curvature. Conjugate gradients cannot reduce the share of a negative mode
    /// in their right-hand side, so if they converge from noise, there is none.
    pub(super) fn probe(
        &mut self,
        system: &dyn System<U>,
        hessian: &dyn Jacobian<U>,
        u: &[Vector<U>],
        seed: u64,
    ) -> Result<Option<Vec<Vector<U>>>, SolverError> {
        // Unstable modes sit where the system has deformed, so the noise is concentrated there.
        let mut noise = vector::seeded_noise(u.len(), seed);
        let largest = max_norm(u);
        if largest > 0.0 {
            vector::update(&mut noise, u, |noise, u| {
                *noise *= (u / largest).norm_squared()
            });
        }
        hessian.zero_constrained_rows(&mut noise);
        self.project(&mut noise);
        let thorough = (
            PROBE_REDUCTION,
            &[MAX_LINEAR_ITERATIONS, PROBE_ITERATIONS][..],
        );
        let (reduction, limits) = if system.has_analytic_hessian() {
            thorough
        } else {
            COSTLY_PROBE
        };
        let mut x = vector::zeros(u.len());
        for &limit in limits {
            match self.solve_symmetric(hessian, &noise, &mut x, reduction, limit)? {
                Outcome::NegativeCurvature(direction) => return Ok(Some(direction)),
                Outcome::Converged => return Ok(None),
                Outcome::Stalled => {}
            }
        }
        Err(SolverError::StabilityUnknown)
    }

    /// Conjugate gradients, and again with Cholesky factors if they stall and that is possible.
    pub(super) fn solve_symmetric(
        &mut self,
        hessian: &dyn Jacobian<U>,
        rhs: &[Vector<U>],
        x: &mut [Vector<U>],
        reduction: f64,
        limit: usize,
    ) -> Result<Outcome<U>, SolverError> {
        loop {
            let apply = |x: &[Vector<U>], y: &mut [Vector<U>]| {
                hessian.apply(x, y);
                self.projection.iter().for_each(|project| project(y));
            };
            let mut inverse = Projected(&mut self.inverse, &self.projection);
            let (outcome, iterations) =
                conjugate_gradients(&apply, &mut inverse, rhs, x, reduction, limit);
            self.work.linear_iterations += iterations;
            Interrupt::current().check()?;
            if outcome != Outcome::Stalled || !self.inverse.fall_back(rhs.len(), &mut self.work) {
                return Ok(outcome);
            }
            self.refresh(hessian)?;
        }
    }
}
