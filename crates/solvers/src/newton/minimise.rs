use super::inverse::STALE_STRAIN;
use super::{MAX_HALVINGS, MAX_LINEAR_ITERATIONS, MAX_STEPS, MAX_STRAIN, Newton, SolverError, stagnated};
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Jacobian, Outcome, System, Vector, conjugate_gradients};

/// How far the probe for a saddle is converged: the least share of it that an unstable mode can
/// have and still be found.
const PROBE_REDUCTION: f64 = 1e-3;
/// The strain of a step along a direction of negative curvature.
const ESCAPE_STRAIN: f64 = 0.1;
/// Steps without a gain in energy or in force after which the solve has stagnated.
const PATIENCE: usize = 6;

impl<const U: usize, const D: usize> Newton<'_, U, D> {
    /// Moves `u` to a local minimum of the system's energy, and returns the largest force there.
    ///
    /// # Errors
    /// If the forces do not fall to `tolerance`.
    pub fn minimise(
        &mut self,
        system: &impl System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        let mut hessian = system.pattern();
        let [mut gradient, mut step, mut trial] = [(); 3].map(|()| vector::zeros(u.len()));
        self.energy = system.residual(u, &mut gradient);
        let (mut previous, mut idle_steps, mut last_move) = (f64::INFINITY, 0, f64::INFINITY);
        for _ in 0..MAX_STEPS {
            let (residual, energy) = (max_norm(&gradient), self.energy);
            if !(residual.is_finite() && energy.is_finite()) {
                return Err(SolverError::NotFinite);
            }
            let is_critical = residual <= tolerance * self.scale;
            // A last, tiny step leaves the Hessian as good as it was.
            if last_move > 1e-6 {
                system.jacobian(u, &mut hessian);
            }
            if self.inverse.is_stale() {
                self.refresh(&hessian)?;
            }

            // From here on `step` points uphill.
            let downhill_curve = if is_critical {
                let Some(direction) = self.probe(&hessian, u, &mut step)? else { return Ok(residual) };
                step.fill(Vector::zeros());
                Some(direction)
            } else {
                let reduction = self.forcing(residual, previous, tolerance);
                self.solve_symmetric(&hessian, &gradient, &mut step, reduction)?
            };
            if let Some(mut direction) = downhill_curve {
                let size = max_norm(&direction);
                vector::scale(&mut direction, 1.0 / size);
                let strain = hessian.strain(self.points, &direction, 0.0).max(ESCAPE_STRAIN);
                add_scaled(
                    &mut step,
                    (ESCAPE_STRAIN / strain).copysign(dot(&direction, &gradient)),
                    &direction,
                );
            }

            let strain = hessian.strain(self.points, &step, 0.25 * STALE_STRAIN);
            let slope = dot(&step, &gradient);
            // Near the minimum the decrease is below rounding, and only a rise counts against a
            // step. Off a saddle, though, it must be real.
            let noise = 1e-12 * (self.scale + energy.abs()) + system.noise().energy;
            let allowance = if is_critical { -noise } else { noise };
            let lengths =
                (0..MAX_HALVINGS).map(|halvings| (MAX_STRAIN / strain).min(1.0) * 0.5_f64.powi(halvings));
            let mut trials = lengths.map(|length| {
                vector::update(&mut trial, u, |trial, u| *trial = *u);
                add_scaled(&mut trial, -length, &step);
                (length, system.residual(&trial, &mut gradient))
            });
            let Some((length, lower)) =
                trials.find(|&(length, new)| new <= energy - 1e-4 * length * slope + allowance)
            else {
                return if is_critical { Ok(residual) } else { stagnated(residual, system.noise()) };
            };

            std::mem::swap(u, &mut trial);
            self.energy = lower;
            self.work.newton_steps += 1;
            self.inverse.note_step(length * strain);
            idle_steps = if lower < energy - noise || residual < 0.5 * previous { 0 } else { idle_steps + 1 };
            if idle_steps == PATIENCE {
                return stagnated(max_norm(&gradient), system.noise());
            }
            (previous, last_move) = (residual, length * max_norm(&step));
        }
        Err(SolverError::TooManySteps { residual: max_norm(&gradient) })
    }

    /// Looks for negative curvature. Conjugate gradients cannot reduce the share of a negative mode
    /// in their right-hand side, so if they converge from noise, there is none.
    fn probe(
        &mut self,
        hessian: &impl Jacobian<U>,
        u: &[Vector<U>],
        x: &mut [Vector<U>],
    ) -> Result<Option<Vec<Vector<U>>>, SolverError> {
        // Unstable modes sit where the system has deformed, so the noise is concentrated there.
        let mut noise = vector::noise(u.len());
        let largest = max_norm(u);
        if largest > 0.0 {
            vector::update(&mut noise, u, |noise, u| *noise *= (u / largest).norm_squared());
        }
        hessian.admit(&mut noise);
        self.solve_symmetric(hessian, &noise, x, PROBE_REDUCTION)
    }

    /// Returns a direction of negative curvature, if the solve met one.
    fn solve_symmetric(
        &mut self,
        hessian: &impl Jacobian<U>,
        rhs: &[Vector<U>],
        x: &mut [Vector<U>],
        reduction: f64,
    ) -> Result<Option<Vec<Vector<U>>>, SolverError> {
        loop {
            let (outcome, iterations) =
                conjugate_gradients(hessian, &mut self.inverse, rhs, x, reduction, MAX_LINEAR_ITERATIONS);
            self.work.linear_iterations += iterations;
            match outcome {
                Outcome::NegativeCurvature(direction) => return Ok(Some(direction)),
                Outcome::Stalled if self.inverse.fall_back(rhs.len(), &mut self.work) => {
                    self.refresh(hessian)?;
                }
                // An unfinished solve still descends.
                Outcome::Converged | Outcome::Stalled => return Ok(None),
            }
        }
    }
}
