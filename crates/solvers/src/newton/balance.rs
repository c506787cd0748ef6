use super::inverse::STALE_STRAIN;
use super::{
    BLOCKED_STEPS, MAX_LINEAR_ITERATIONS, MAX_STEPS, MAX_STRAIN, Newton, Projected, SolverError,
    is_blocked, lengths, progress, stagnated,
};
use crate::vector::{self, add_scaled, max_norm, norm};
use crate::{Interrupt, Jacobian, Outcome, System, Vector, gmres};

/// Steps that gain under 1% after which the solve has stagnated.
const PATIENCE: usize = 10;

impl<const U: usize> Newton<U> {
    /// Moves `u` to a zero of `forces` by damped Newton steps, and returns the largest force there.
    ///
    /// The Hessian of `energy`, which should resemble the Jacobian, preconditions the steps.
    ///
    /// # Errors
    /// If the forces do not fall to `tolerance`.
    pub fn balance(
        &mut self,
        forces: &dyn System<U>,
        energy: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
    ) -> Result<f64, SolverError> {
        let mut jacobian = forces.linearisation();
        let [mut force, mut step, mut trial] = [(); 3].map(|()| vector::zeros(u.len()));
        self.project(u);
        self.residual(forces, u, &mut force);
        let mut previous = f64::INFINITY;
        let mut idle_steps = 0;
        let mut blocked_steps = 0;
        for _ in 0..MAX_STEPS {
            let residual = max_norm(&force);
            let size = norm(&force);
            self.check_limits(u, residual)?;
            if residual <= tolerance * self.scale {
                return Ok(residual);
            } else if !residual.is_finite() {
                return Err(SolverError::NotFinite);
            }
            progress::record(residual)?;
            jacobian.update(u);
            if self.inverse.is_stale() && !self.inverse.is_lu() {
                let mut hessian = energy.linearisation();
                hessian.update(u);
                self.refresh(&*hessian)?;
            }
            self.solve_general(
                &*jacobian,
                &force,
                &mut step,
                self.forcing(residual, previous, tolerance),
            )?;

            let strain = self.strain(&*jacobian, &step, 0.25 * STALE_STRAIN);
            let longest = (MAX_STRAIN / strain).min(1.0);
            let mut trials = lengths(forces, longest).map(|length| {
                vector::update(&mut trial, u, |trial, u| *trial = *u);
                add_scaled(&mut trial, -length, &step);
                self.residual(forces, &trial, &mut force);
                (length, norm(&force))
            });
            let accepted = trials.find(|&(length, new)| new <= (1.0 - 1e-4 * length) * size);
            let Some((length, smaller)) =
                accepted.filter(|_| idle_steps < PATIENCE && blocked_steps < BLOCKED_STEPS)
            else {
                return stagnated(residual, forces.noise());
            };

            std::mem::swap(u, &mut trial);
            self.work.newton_steps += 1;
            self.inverse.note_step(length * strain);
            idle_steps = if smaller < 0.99 * size {
                0
            } else {
                idle_steps + 1
            };
            blocked_steps += usize::from(is_blocked(length / longest, residual, forces.noise()));
            previous = residual;
        }
        Err(SolverError::TooManySteps {
            residual: max_norm(&force),
        })
    }

    /// Drops the preconditioner, before a solve that starts far from the last one.
    pub fn restart(&mut self) {
        self.inverse.note_step(f64::INFINITY);
    }

    fn solve_general(
        &mut self,
        jacobian: &dyn Jacobian<U>,
        rhs: &[Vector<U>],
        x: &mut [Vector<U>],
        reduction: f64,
    ) -> Result<(), SolverError> {
        let mut needs_factors = self.inverse.is_lu() && self.inverse.is_stale();
        loop {
            if let Some(matrix) = jacobian.matrix().filter(|_| needs_factors) {
                self.inverse.factorise_lu(matrix, &mut self.work)?;
            }
            let mut apply = |x: &[Vector<U>], y: &mut [Vector<U>]| {
                jacobian.apply(x, y);
                self.projection.iter().for_each(|project| project(y));
            };
            let mut inverse = Projected(&mut self.inverse, &self.projection);
            let (outcome, iterations) = gmres(
                &mut apply,
                &mut inverse,
                rhs,
                x,
                reduction,
                MAX_LINEAR_ITERATIONS,
            );
            self.work.linear_iterations += iterations;
            Interrupt::current().check()?;
            match outcome {
                Outcome::Converged => return Ok(()),
                // An unfinished solve is all that can be had without a matrix.
                _ if jacobian.matrix().is_none() => return Ok(()),
                _ if needs_factors => return Err(SolverError::Singular),
                _ => needs_factors = true,
            }
        }
    }
}
