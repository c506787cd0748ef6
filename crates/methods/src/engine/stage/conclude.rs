//! Turns the end of a descent into a result: its energy and properties, any breakdown, and its
//! estimated error.

use qcbench_solvers::{Loaded, SolverError, System, Vector, vector};

use super::Stage;
use crate::atoms::Atomistic;
use crate::engine::descent::Descent;
use crate::engine::numbers::nodal;
use crate::geometry::Relaxed;
use crate::{Displacement, Equilibrium, Properties, Weights};

/// The longest last step that is added to the state of a periodic cell, in Å. A state that needs a
/// longer one has not converged, and is reported as it is.
const LONGEST_LAST_STEP: f64 = 0.05;
/// The solve that estimates the error from ghost forces ends at this fraction of the largest of
/// them.
const GHOST_FORCE_TOLERANCE: f64 = 0.03;

const STABILITY_IN_DOUBT: &str = "the forces balance and no unstable mode was found, but the search for one did not converge, \
     so the state may have a very soft mode that is unstable";

impl<const U: usize> Stage<'_, U> {
    /// The result of a descent. It has a warning if the defect has changed since the displacement
    /// `start`, which may be empty for zero.
    pub(crate) fn conclude(
        &mut self,
        descent: Descent<U>,
        start: &[Vector<U>],
    ) -> Result<Equilibrium, SolverError> {
        if descent.residual == Err(SolverError::Interrupted) {
            return Err(SolverError::Interrupted);
        }
        let body = self.body;
        let equations = self.equations;
        let nodes = body.node_count();
        let met_saddle = descent.met_saddle();
        let mut u = descent.u;

        // If the descent still had the ghost forces, their work is taken out of its energy.
        let mut energy = descent.energy;
        if let Some(ghost) = &self.ghost {
            energy -= vector::dot(&ghost.force, &u);
        }

        // The state of a harmonic exterior ends with its forces, which are split off here.
        let mut sources = None;
        if let Some(exterior) = &self.exterior {
            sources = Some(exterior.sites.sources_of_state(&u));
            u.truncate(exterior.sites.len());
        } else {
            u.truncate(nodes);
        }
        let displacement = match (body.exterior(), &sources) {
            (Some(exterior), Some(sources)) => exterior.displacement(sources.clone()),
            _ => body
                .displacement(self.with_last_step(&u))
                .expect("each node has a value"),
        };

        let atoms = &*self.energy.atoms;
        let relaxed = Relaxed {
            u: &u[..nodes],
            start,
            field: &displacement,
            energy,
            virial: &|| self.energy.virial(&u, self.perfect_atoms()),
            sources: sources.as_ref(),
            atoms,
        };
        let findings = body.examine(&body.energy_of(equations), &relaxed);
        let mut warnings = findings.warnings;
        let energy_at_rest = atoms.energy_at_rest().unwrap_or(findings.energy_at_rest);
        let defect_energy = energy + findings.correction.unwrap_or(0.0) - energy_at_rest;
        let cell_energy = match (findings.properties, findings.correction) {
            (
                Some(Properties::Point {
                    formation_energy, ..
                }),
                Some(correction),
            ) => Some(formation_energy - correction),
            _ => None,
        };

        let breakdown = atoms
            .check_range(&u[..nodes], &mut warnings)
            .or_else(|| body.breakdown(&displacement));
        let largest_force = if breakdown.is_some() {
            // Newton's method often fails on a crystal that is tearing. The tear is then the better
            // explanation.
            descent.residual.unwrap_or(f64::NAN)
        } else {
            self.largest_force(descent.residual, &u, &mut warnings)?
        };

        let calculator_error = atoms.energy_error(&u[..nodes]);
        let mut estimated_energy_error = None;
        if self.options.estimate_error
            && breakdown.is_none()
            && let Some(estimate) = body.estimate_error(equations, &displacement, largest_force)
        {
            let mut error = estimate.error + calculator_error.total();
            if estimate.lacks_ghost_forces {
                error += (self.minimum_without_ghost_forces(&displacement) - energy).abs();
            }
            estimated_energy_error = Some(error);
        }

        // Force methods also report the blended energy as a dislocation's energy.
        let reports_energy = equations.have_energy() || !body.is_uniform();
        Ok(Equilibrium {
            displacement,
            residual: largest_force,
            energy: reports_energy.then_some(defect_energy),
            defect_energy,
            cell_energy,
            properties: findings.properties,
            work: descent.work,
            newton_work: descent.newton_work,
            breakdown: breakdown.map(|breakdown| breakdown.past_saddle(met_saddle)),
            warnings,
            final_state: findings.final_state,
            is_saddle: descent.is_saddle,
            estimated_energy_error,
            calculator_error,
            tip_opening: findings.tip_opening,
            barrier: None,
        })
    }

    /// The largest force that a descent has left at `u`, or the error with which it failed.
    fn largest_force(
        &self,
        residual: Result<f64, SolverError>,
        u: &[Vector<U>],
        warnings: &mut Vec<String>,
    ) -> Result<f64, SolverError> {
        // Differences of forces cannot resolve the softest modes, such as the glide of an edge
        // dislocation. So without an analytic Hessian, an inconclusive check of stability is only a
        // warning.
        if residual == Err(SolverError::StabilityUnknown)
            && !self.energy.has_analytic_hessian()
            && self.forces.is_none()
        {
            warnings.push(STABILITY_IN_DOUBT.into());
            return Ok(vector::max_norm(&self.gradient(u)));
        }
        residual
    }

    /// The weighted atoms of the crystal without its defect, if the ghost forces or the exterior
    /// have them.
    fn perfect_atoms(&self) -> Option<&dyn Atomistic<U>> {
        match (&self.ghost, &self.exterior) {
            (Some(ghost), _) => ghost.perfect.as_deref(),
            (None, Some(exterior)) => exterior.harmonic.atoms(),
            (None, None) => None,
        }
    }

    /// The displacement to report for the state `u`.
    ///
    /// The correction of a periodic cell has an error that is proportional to the forces that are
    /// left, and a solve without an analytic Hessian leaves many. So the perfect lattice's response
    /// to those forces is added.
    fn with_last_step(&mut self, u: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut improved = u.to_vec();
        if self.equations.are_periodic() && !self.energy.has_analytic_hessian() {
            let step = self.newton.precondition(&self.gradient(u));
            if vector::max_norm(&step) < LONGEST_LAST_STEP {
                vector::add_scaled(&mut improved, -1.0, &step);
            }
        }
        improved
    }

    fn gradient(&self, u: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut gradient = vector::zeros(u.len());
        self.energy.residual(u, &mut gradient);
        gradient
    }

    /// The least energy near a solution once the ghost forces are subtracted. Its distance from the
    /// solution's own energy is the error that they cause.
    fn minimum_without_ghost_forces(&mut self, solution: &Displacement) -> f64 {
        let ghost_force = self.energy.ghost(self.body, self.equations, None).force;
        let tolerance = GHOST_FORCE_TOLERANCE * vector::max_norm(&ghost_force);
        let corrected = Loaded {
            energy: &self.energy,
            load: ghost_force,
        };
        let mut u = nodal(&solution.numbers());
        // A solve that stops short has still gone most of the way down, which is enough for an
        // estimate.
        let _ = self.newton.minimise(&corrected, &mut u, tolerance);
        self.newton.take_work();
        self.newton.energy()
    }
}
