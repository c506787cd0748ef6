//! Moves a state to an equilibrium at one load, unless its defect leaves on the way.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Loaded, SolverError};

use super::ramp::{LOOSEST_FORCE_TOLERANCE, Ramp};
use super::trial::Trial;
use crate::engine::descent::Forces;
use crate::engine::stage::{Landscape, Stage};

/// A state falls in stretches of this length, in units of [`Ramp::runaway_distance`]. Its defect is
/// looked for after each stretch.
const STRETCH_LENGTH: f64 = 4.0;
/// A state that still falls after this many stretches is an error.
pub(super) const MAX_STRETCHES: usize = 100;
/// A brief fall has this many stretches, of this length.
const BRIEF_STRETCHES: usize = 3;
const BRIEF_STRETCH_LENGTH: f64 = 2.0;
/// The longest Newton step of a falling state, in units of [`Ramp::runaway_distance`]. A longer one
/// could pass over a shallow valley in which the defect should come to rest.
const STEP_OF_FALL: f64 = 0.25;
/// The same on a ramp that [is hasty](Ramp::is_hasty).
const STEP_OF_HASTY_FALL: f64 = 0.75;
/// A minimisation that stagnates within this many times its force tolerance counts as converged.
/// The modes of a gliding core are so soft that the last steps gain less energy than rounding
/// hides.
const STAGNATION_ALLOWANCE: f64 = 100.0;
/// A hasty search descends so often in the energy that stands in for blended forces, and leaves
/// only the rest to Newton's method.
const DESCENTS_BEFORE_BALANCE: usize = 3;

/// The solves at one load.
pub(super) struct Search<'a> {
    ramp: &'a Ramp<'a>,
    load: f64,
    /// The force tolerance, in eV/Å.
    pub(super) tolerance: f64,
    /// Whether a state that comes to rest on a saddle is moved off it. The search for an unstable
    /// mode costs as much as the rest.
    leaves_saddles: bool,
}

/// How a fall ends before it has covered a whole stretch.
enum Stretch {
    /// The state is an equilibrium.
    EndsAtRest,
    /// The energy has a minimum here, but the blended forces could not be balanced near it, for
    /// this reason.
    EndsUnbalanced(SolverError),
}

impl<'a> Search<'a> {
    pub(super) fn new(ramp: &'a Ramp<'a>, load: f64, leaves_saddles: bool) -> Self {
        Self {
            ramp,
            load,
            tolerance: ramp.force_tolerance(load),
            leaves_saddles,
        }
    }

    /// Relaxes the state `u`, and fails once it runs away.
    pub(super) fn stay_near(
        &self,
        stage: &mut Stage<3>,
        mut u: Vec<Vec3>,
    ) -> Result<Trial, SolverError> {
        stage.explore(|landscape| {
            landscape.newton.limit_moves(f64::INFINITY);
            self.relax(landscape, &mut u, self.ramp.runaway_distance)
        })?;
        Ok(self.verdict_at_rest(u))
    }

    /// Lets the state `u` fall until it rests or its defect has left.
    pub(super) fn fall(&self, stage: &mut Stage<3>, u: Vec<Vec3>) -> Result<Trial, SolverError> {
        self.fall_in_stretches(stage, u, MAX_STRETCHES, STRETCH_LENGTH)
    }

    /// The same, but it soon gives up. That is enough to pass the small jumps of a rough potential.
    pub(super) fn fall_briefly(
        &self,
        stage: &mut Stage<3>,
        u: Vec<Vec3>,
    ) -> Result<Trial, SolverError> {
        self.fall_in_stretches(stage, u, BRIEF_STRETCHES, BRIEF_STRETCH_LENGTH)
    }

    fn fall_in_stretches(
        &self,
        stage: &mut Stage<3>,
        mut u: Vec<Vec3>,
        count: usize,
        length: f64,
    ) -> Result<Trial, SolverError> {
        let reach = length * self.ramp.runaway_distance;
        let mut cause = SolverError::MovedTooFar;
        for _ in 0..count {
            match stage.explore(|landscape| self.fall_one_stretch(landscape, &mut u, reach)) {
                Ok(Stretch::EndsAtRest) => return Ok(self.verdict_at_rest(u)),
                Ok(Stretch::EndsUnbalanced(error)) => cause = error,
                // The state has covered the whole stretch, and still falls.
                Err(SolverError::MovedTooFar) => {}
                Err(error) => return Err(error),
            }
            if self.ramp.watch.has_left(self.load, &u) {
                return Ok(Trial::Leaves);
            }
        }
        Err(cause)
    }

    /// The outcome of a trial that has ended in the equilibrium `u`.
    fn verdict_at_rest(&self, u: Vec<Vec3>) -> Trial {
        if self.ramp.watch.has_left(self.load, &u) {
            Trial::Leaves
        } else {
            Trial::Rests(u)
        }
    }

    /// Moves `u` downhill. Fails with [`SolverError::MovedTooFar`] once a node has moved beyond
    /// `reach`.
    fn fall_one_stretch(
        &self,
        landscape: Landscape<3>,
        u: &mut Vec<Vec3>,
        reach: f64,
    ) -> Result<Stretch, SolverError> {
        let step = if self.ramp.is_hasty {
            STEP_OF_HASTY_FALL
        } else {
            STEP_OF_FALL
        };
        landscape
            .newton
            .limit_moves(step * self.ramp.runaway_distance);
        let Some(forces) = landscape.forces else {
            self.relax(landscape, u, reach)?;
            return Ok(Stretch::EndsAtRest);
        };
        // Blended forces have no energy to fall in. The blended energy stands in for one, under the
        // dead load that makes its gradient equal those forces at u.
        let stand_in = Loaded::matching(landscape.energy, forces, u);
        landscape.newton.stay_near(u, reach);
        if self.leaves_saddles {
            landscape.newton.minimise(&stand_in, u, self.tolerance)?;
        } else {
            let descended = landscape
                .newton
                .descend(&stand_in, u, self.tolerance, false);
            accept_near_miss(descended, self.tolerance)?;
        }
        let mut balanced = u.clone();
        match self.relax(landscape, &mut balanced, reach) {
            Ok(()) => {
                *u = balanced;
                Ok(Stretch::EndsAtRest)
            }
            Err(error) => Ok(Stretch::EndsUnbalanced(error)),
        }
    }

    /// Moves `u` to an equilibrium. Fails with [`SolverError::MovedTooFar`] once a node has moved
    /// beyond `reach`.
    fn relax(
        &self,
        landscape: Landscape<3>,
        u: &mut Vec<Vec3>,
        reach: f64,
    ) -> Result<(), SolverError> {
        let tolerance = self.tolerance;
        let newton = landscape.newton;
        let energy = landscape.energy;
        newton.stay_near(u, reach);
        match landscape.forces {
            None if self.leaves_saddles => {
                accept_near_miss(newton.minimise(energy, u, tolerance), tolerance)
            }
            None => accept_near_miss(newton.descend(energy, u, tolerance, false), tolerance),
            Some(forces) if self.leaves_saddles => {
                let residual = newton.balance(forces, energy, u, tolerance)?;
                newton
                    .settle(forces, energy, u, residual, tolerance)
                    .map(drop)
            }
            Some(forces) => {
                // Near any instability Newton's method on the forces can wander for long, while the
                // energy runs away at once.
                let blended = Forces {
                    system: forces,
                    descents: DESCENTS_BEFORE_BALANCE,
                };
                let judge = |outcome| accept_near_miss(outcome, tolerance);
                blended.approach_balance(newton, energy, u, tolerance, judge)?;
                judge(newton.balance(forces, energy, u, tolerance))
            }
        }
    }
}

/// Counts a solve as converged if it has only stagnated at small forces.
fn accept_near_miss(
    minimised: Result<f64, SolverError>,
    tolerance: f64,
) -> Result<(), SolverError> {
    let allowed = LOOSEST_FORCE_TOLERANCE.max(STAGNATION_ALLOWANCE * tolerance);
    match minimised {
        Ok(_) => Ok(()),
        Err(SolverError::Stagnated { residual }) if residual <= allowed => Ok(()),
        Err(error) => Err(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stagnation_at_small_forces_counts_as_convergence() {
        let is_accepted = |residual: f64, tolerance: f64| {
            accept_near_miss(Err(SolverError::Stagnated { residual }), tolerance).is_ok()
        };
        assert!(is_accepted(0.9e-3, 1e-5));
        assert!(!is_accepted(1.1e-3, 1e-5));
        assert!(is_accepted(1e-4, 1e-9));
        assert!(!is_accepted(1.1e-4, 1e-9));
        let out_of_steps = SolverError::TooManySteps { residual: 1e-9 };
        assert_eq!(
            accept_near_miss(Err(out_of_steps.clone()), 1e-5),
            Err(out_of_steps)
        );
    }
}
