//! Follows a stable state under a rising load, up to the load at which its defect moves away.
//!
//! Each solve starts where the last stable states point to. A state that is still stable ends near there, and one that is not
//! runs away. So the step is halved until a stable and an unstable load lie close together.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Loaded, SolverError, vector};

use super::stage::{Landscape, Stage};
use crate::SolveError;

/// An instability is confirmed at a load that is higher by this share, where the state falls quickly.
const BEYOND: f64 = 1e-3;
/// A state that falls is looked at each time it has covered this many `runaway`s, and at most this often.
const FALL_PER_LOOK: f64 = 4.0;
const MAX_LOOKS: usize = 100;
/// It falls in steps of at most this many `runaway`s.
const STEP_OF_FALL: f64 = 0.25;
/// The force tolerance is never looser than this, in eV/Å.
const LOOSEST_FORCE: f64 = 1e-4;
/// Forces that stagnate below that, or within this many tolerances, are balanced. The modes of a gliding core are
/// very soft.
const STAGNATION: f64 = 100.0;

/// A defect under a load that can be changed.
pub(crate) trait Loadable {
    /// Runs a search on the equations at a load.
    fn at_load(
        &mut self,
        load: f64,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError>;
}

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
    pub(crate) first_step: f64,
    pub(crate) longest_step: f64,
    pub(crate) highest: f64,
    pub(crate) resolution: Resolution,
    /// A state runs away once an atom ends this many Å from where it was expected.
    pub(crate) runaway: f64,
    /// A force well below that which a unit of load puts on the core's atoms, and the least that a solve can reach.
    pub(crate) force_per_load: f64,
    pub(crate) least_force: f64,
    /// Says whether the defect of a state has moved away.
    pub(crate) has_left: &'a dyn Fn(&[Vec3]) -> bool,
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

/// The latest stable state, and how fast it changes with the load.
struct Branch {
    u: Vec<Vec3>,
    rate: Vec<Vec3>,
}

impl Branch {
    /// The state that a step is expected to lead to, but at most a `runaway` from the latest.
    fn predicted(&self, step: f64, runaway: f64) -> Vec<Vec3> {
        let mut u = self.u.clone();
        vector::add_scaled(
            &mut u,
            step.min(runaway / vector::max_norm(&self.rate)),
            &self.rate,
        );
        u
    }

    fn advance(&mut self, next: Vec<Vec3>, step: f64, runaway: f64) {
        self.rate = vector::difference(&self.u, &next);
        // A jump says nothing of the slope after it.
        let has_jumped = vector::max_norm(&self.rate) > 2.0 * runaway;
        vector::scale(&mut self.rate, if has_jumped { 0.0 } else { 1.0 / step });
        self.u = next;
    }
}

impl Ramp<'_> {
    /// Raises the load from zero, where `u` is a stable state.
    pub(crate) fn follow(
        &self,
        problem: &mut dyn Loadable,
        u: Vec<Vec3>,
    ) -> Result<Followed, SolveError> {
        let mut found = Followed {
            stable: 0.0,
            unstable: None,
            first_instability: None,
        };
        let mut branch = Branch {
            rate: vector::zeros(u.len()),
            u,
        };
        let mut step = self.first_step;
        let mut is_bracketed = false;
        while found.stable < self.highest {
            let load = found.stable + step;
            let middle = found.stable.midpoint(load);
            let is_fine = step <= self.finest_step(found.stable);
            let start = branch.predicted(step, self.runaway);
            // After the first jump, later ones that leave the defect in place need not be located.
            let trial = match found.first_instability {
                None => self.nearby(problem, load, &start)?,
                Some(_) => self.let_fall(problem, load, &start)?,
            };
            match trial {
                Trial::Rests(next) => {
                    branch.advance(next, step, self.runaway);
                    found.stable = load;
                    // A long step can fail where short ones do not, so a bracket is always confirmed from nearby.
                    is_bracketed &= !is_fine;
                    step = if is_bracketed {
                        0.5 * step
                    } else {
                        self.longest_step.min(2.0 * step)
                    };
                    continue;
                }
                _ if !is_fine => {
                    step *= 0.5;
                    is_bracketed = true;
                    continue;
                }
                Trial::Slips => {
                    let beyond = (1.0 + BEYOND) * load;
                    if let Trial::Rests(fallen) = self.let_fall(problem, beyond, &start)? {
                        let has_jumped = vector::max_norm(&vector::difference(&start, &fallen))
                            > 0.5 * self.runaway;
                        found.first_instability = has_jumped.then_some(middle);
                        found.stable = beyond;
                        branch = Branch {
                            rate: vector::zeros(fallen.len()),
                            u: fallen,
                        };
                        step = 0.25 * self.longest_step;
                        is_bracketed = false;
                        continue;
                    }
                }
                Trial::Leaves => {}
            }
            found.unstable = Some(load);
            found.first_instability = found.first_instability.or(Some(middle));
            break;
        }
        Ok(found)
    }

    fn finest_step(&self, load: f64) -> f64 {
        self.resolution
            .absolute
            .max(self.resolution.relative * load)
    }

    /// A change of the load by the finest step must not be lost in the forces that are left.
    fn force_tolerance(&self, load: f64) -> f64 {
        (self.force_per_load * self.finest_step(load))
            .clamp(self.least_force, self.least_force.max(LOOSEST_FORCE))
    }

    fn verdict_on(&self, u: Vec<Vec3>) -> Trial {
        if (self.has_left)(&u) {
            Trial::Leaves
        } else {
            Trial::Rests(u)
        }
    }

    /// Looks for a stable state close to `start`.
    fn nearby(
        &self,
        problem: &mut dyn Loadable,
        load: f64,
        start: &[Vec3],
    ) -> Result<Trial, SolveError> {
        let mut u = start.to_vec();
        let mut result = Ok(0.0);
        problem.at_load(load, &mut |stage| {
            result = stage.explore(|landscape| {
                landscape.newton.limit_moves(f64::INFINITY);
                self.relax(landscape, load, &mut u, self.runaway)
            })
        })?;
        match result {
            Ok(_) => Ok(self.verdict_on(u)),
            Err(error @ (SolverError::Interrupted | SolverError::OutOfMemory)) => Err(error.into()),
            Err(_) => Ok(Trial::Slips),
        }
    }

    /// Lets a state fall until it rests or its defect has left. A solve that fails here is an error.
    fn let_fall(
        &self,
        problem: &mut dyn Loadable,
        load: f64,
        start: &[Vec3],
    ) -> Result<Trial, SolveError> {
        let mut result = Ok(Trial::Slips);
        problem.at_load(load, &mut |stage| {
            result = self.fall_on(stage, load, start.to_vec())
        })?;
        result
    }

    fn fall_on(
        &self,
        stage: &mut Stage<3>,
        load: f64,
        mut u: Vec<Vec3>,
    ) -> Result<Trial, SolveError> {
        let reach = FALL_PER_LOOK * self.runaway;
        let mut cause = SolverError::MovedTooFar;
        for _ in 0..MAX_LOOKS {
            let fall = stage.explore(|landscape| {
                // The defect may come to rest in a shallow valley, on its way to the next position.
                landscape.newton.limit_moves(STEP_OF_FALL * self.runaway);
                let Some(forces) = landscape.forces else {
                    return self.relax(landscape, load, &mut u, reach);
                };
                // Blended forces have no energy to fall in. The one that goes with them stands in for it.
                let energy = Loaded::matching(landscape.energy, forces, &u);
                landscape.newton.stay_near(&u, reach);
                landscape
                    .newton
                    .minimise(&energy, &mut u, self.force_tolerance(load))?;
                let mut balanced = u.clone();
                let residual = self.relax(landscape, load, &mut balanced, reach);
                if residual.is_ok() {
                    u = balanced;
                }
                residual.map_err(|error| {
                    cause = error;
                    SolverError::MovedTooFar
                })
            });
            match fall {
                Ok(_) => return Ok(self.verdict_on(u)),
                Err(SolverError::MovedTooFar) if (self.has_left)(&u) => return Ok(Trial::Leaves),
                Err(SolverError::MovedTooFar) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Err(cause.into())
    }

    /// Moves `u` to a stable equilibrium, but not much further than `reach`.
    fn relax(
        &self,
        landscape: Landscape<3>,
        load: f64,
        u: &mut Vec<Vec3>,
        reach: f64,
    ) -> Result<f64, SolverError> {
        let Landscape {
            newton,
            energy,
            forces,
            ..
        } = landscape;
        let tolerance = self.force_tolerance(load);
        newton.stay_near(u, reach);
        let relaxed = match forces {
            None => newton.minimise(energy, u, tolerance),
            Some(forces) => newton
                .balance(forces, energy, u, tolerance)
                .and_then(|residual| newton.settle(forces, energy, u, residual, tolerance)),
        };
        match relaxed {
            Err(SolverError::Stagnated { residual })
                if forces.is_none() && residual <= LOOSEST_FORCE.max(STAGNATION * tolerance) =>
            {
                Ok(residual)
            }
            other => other,
        }
    }
}
