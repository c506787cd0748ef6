//! Follows a stable state under a rising load, up to the load at which its defect moves away.
//!
//! Each solve starts from the last stable state. A state that is still stable moves little, and one that is not
//! runs away. So the step is halved until a stable and an unstable load lie close together.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Loaded, SolverError, vector};

use super::stage::{Landscape, Stage};
use crate::SolveError;

/// An instability is confirmed at a load that is higher by this share, where the state falls quickly.
const BEYOND: f64 = 1e-3;
/// A state that falls is looked at each time it has covered a `runaway`, and at most this often.
const MAX_LOOKS: usize = 100;

/// A defect under a load that can be changed.
pub(crate) trait Loadable {
    /// Runs a search on the equations at a load.
    fn at_load(&mut self, load: f64, search: &mut dyn FnMut(&mut Stage<3>)) -> Result<(), SolveError>;
}

/// Says whether the defect of a state has moved away. It fails if the state is out of the model's range.
pub(crate) type HasLeft<'a> = &'a dyn Fn(&[Vec3]) -> Result<bool, SolveError>;

/// How finely a critical load is found: to the larger of a share of it and of a fixed amount.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The share of the load.
    pub relative: f64,
    /// The amount, in the load's unit.
    pub absolute: f64,
}

/// How a load is raised.
pub(crate) struct Ramp<'a> {
    pub(crate) longest_step: f64,
    pub(crate) highest: f64,
    pub(crate) resolution: Resolution,
    /// A state runs away once an atom has moved by this many Å in one step.
    pub(crate) runaway: f64,
    pub(crate) force_tolerance: f64,
    pub(crate) has_left: HasLeft<'a>,
}

/// The loads that a ramp has found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Followed {
    /// The highest at which the defect has stayed.
    pub(crate) stable: f64,
    /// The slightly higher one at which it has left, if it does.
    pub(crate) unstable: Option<f64>,
    /// The lowest at which anything has jumped, or the defect has left.
    pub(crate) first_instability: Option<f64>,
}

/// Where a state goes when the load is raised.
enum Trial {
    Rests(Vec<Vec3>),
    /// No stable state was found nearby. That may be an instability, or only too long a step.
    Slips,
    Leaves,
}

impl Ramp<'_> {
    /// Raises the load from zero, where `u` is a stable state.
    pub(crate) fn follow(
        &self,
        problem: &mut dyn Loadable,
        mut u: Vec<Vec3>,
    ) -> Result<Followed, SolveError> {
        let mut found = Followed { stable: 0.0, unstable: None, first_instability: None };
        let mut step = self.longest_step;
        let mut is_bracketed = false;
        while found.stable < self.highest {
            let mut load = found.stable + step;
            let middle = found.stable.midpoint(load);
            let is_fine = step <= self.resolution.absolute.max(self.resolution.relative * found.stable);
            // After the first jump, later ones that leave the defect in place need not be located.
            let mut trial = match found.first_instability {
                None => self.nearby(problem, load, &u)?,
                Some(_) => self.let_fall(problem, load, &u)?,
            };
            if is_fine && matches!(trial, Trial::Slips) {
                trial = self.let_fall(problem, (1.0 + BEYOND) * load, &u)?;
                if let Trial::Rests(fallen) = &trial {
                    load *= 1.0 + BEYOND;
                    step = 0.25 * self.longest_step;
                    let has_jumped = vector::max_norm(&vector::difference(&u, fallen)) > 0.25 * self.runaway;
                    found.first_instability = has_jumped.then_some(middle);
                }
            }
            match trial {
                Trial::Rests(next) => {
                    u = next;
                    found.stable = load;
                    // A long step can fail where short ones do not, so a bracket is always confirmed from nearby.
                    is_bracketed &= !is_fine;
                    step = if is_bracketed { 0.5 * step } else { self.longest_step.min(2.0 * step) };
                }
                _ if is_fine => {
                    found.unstable = Some(load);
                    found.first_instability = found.first_instability.or(Some(middle));
                    break;
                }
                _ => {
                    step *= 0.5;
                    is_bracketed = true;
                }
            }
        }
        Ok(found)
    }

    fn verdict_on(&self, u: Vec<Vec3>) -> Result<Trial, SolveError> {
        Ok(if (self.has_left)(&u)? { Trial::Leaves } else { Trial::Rests(u) })
    }

    /// Looks for a stable state close to `start`.
    fn nearby(&self, problem: &mut dyn Loadable, load: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
        let mut u = start.to_vec();
        let mut result = Ok(0.0);
        problem
            .at_load(load, &mut |stage| result = stage.explore(|landscape| self.relax(landscape, &mut u)))?;
        match result {
            Ok(_) => self.verdict_on(u),
            Err(error @ (SolverError::Interrupted | SolverError::OutOfMemory)) => Err(error.into()),
            Err(_) => Ok(Trial::Slips),
        }
    }

    /// Lets a state fall until it rests or its defect has left. A solve that fails here is an error.
    fn let_fall(&self, problem: &mut dyn Loadable, load: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
        let mut result = Ok(Trial::Slips);
        problem.at_load(load, &mut |stage| result = self.fall_on(stage, start.to_vec()))?;
        result
    }

    fn fall_on(&self, stage: &mut Stage<3>, mut u: Vec<Vec3>) -> Result<Trial, SolveError> {
        let mut cause = SolverError::MovedTooFar;
        for _ in 0..MAX_LOOKS {
            let fall = stage.explore(|landscape| {
                let Some(forces) = landscape.forces else { return self.relax(landscape, &mut u) };
                // Blended forces have no energy to fall in. The one that goes with them stands in for it.
                let energy = Loaded::matching(landscape.energy, forces, &u);
                landscape.newton.stay_near(&u, self.runaway);
                landscape.newton.minimise(&energy, &mut u, self.force_tolerance)?;
                let mut balanced = u.clone();
                let residual = self.relax(landscape, &mut balanced);
                if residual.is_ok() {
                    u = balanced;
                }
                residual.map_err(|error| {
                    cause = error;
                    SolverError::MovedTooFar
                })
            });
            match fall {
                Ok(_) => return self.verdict_on(u),
                Err(SolverError::MovedTooFar) if (self.has_left)(&u)? => return Ok(Trial::Leaves),
                Err(SolverError::MovedTooFar) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Err(cause.into())
    }

    /// Moves `u` to a stable equilibrium, but not much further than a `runaway`.
    fn relax(&self, landscape: Landscape<3>, u: &mut Vec<Vec3>) -> Result<f64, SolverError> {
        let Landscape { newton, energy, forces, .. } = landscape;
        newton.stay_near(u, self.runaway);
        let Some(forces) = forces else { return newton.minimise(energy, u, self.force_tolerance) };
        let residual = newton.balance(forces, energy, u, self.force_tolerance)?;
        newton.settle(forces, energy, u, residual, self.force_tolerance)
    }
}
