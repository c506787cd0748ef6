//! Finds out what a state does at one load: whether it rests nearby, and if not, where it falls to.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Loaded, SolverError, vector};

use super::ramp::{LOOSEST_FORCE_TOLERANCE, Ramp};
use crate::SolveError;
use crate::engine::stage::{Landscape, Stage};

/// A state falls in stretches of this length, in units of [`Ramp::runaway_distance`]. Its defect is
/// looked for after each stretch.
const STRETCH_LENGTH: f64 = 4.0;
/// A state that still falls after this many stretches is an error.
const MAX_STRETCHES: usize = 100;
/// The longest Newton step of a falling state, in units of [`Ramp::runaway_distance`]. A longer one
/// could pass over a shallow valley in which the defect should come to rest.
const STEP_OF_FALL: f64 = 0.25;
/// The same on a ramp that [is hasty](Ramp::is_hasty).
const STEP_OF_HASTY_FALL: f64 = 0.75;
/// A minimisation that stagnates within this many times its force tolerance counts as converged.
/// The modes of a gliding core are so soft that the last steps gain less energy than rounding
/// hides.
const STAGNATION_ALLOWANCE: f64 = 100.0;

/// A stable state that is relaxed again moves by less than this, in units of
/// [`Ramp::runaway_distance`].
const LONGEST_SETTLING: f64 = 0.25;

/// A defect under a load that can be changed.
pub(crate) trait Loadable {
    /// Sets up the equations at `load`, and calls `search` on them once.
    fn at_load(
        &mut self,
        load: f64,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError>;
}

impl<AtLoad> Loadable for AtLoad
where
    AtLoad: FnMut(f64, &mut dyn FnMut(&mut Stage<3>)) -> Result<(), SolveError>,
{
    fn at_load(
        &mut self,
        load: f64,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError> {
        self(load, search)
    }
}

/// What a state does at a load.
#[derive(Debug, PartialEq)]
pub(super) enum Trial {
    /// It comes to rest at this displacement, with its defect still in place.
    Rests(Vec<Vec3>),
    /// No stable state was found nearby. The cause may be an instability, or only too long a step
    /// of the load.
    NoneNearby,
    /// Its defect moves away.
    Leaves,
}

/// The two ways to try a load.
pub(super) trait Trials {
    /// Looks for a stable state close to `start`, after a `step` of the load. This is cheap, since
    /// it gives up once the state runs away.
    fn look_nearby(&mut self, load: f64, step: f64, start: &[Vec3]) -> Result<Trial, SolveError>;

    /// Lets the state `start` fall until it rests or its defect has left. A solve that fails here
    /// is an error.
    fn let_fall(&mut self, load: f64, start: &[Vec3]) -> Result<Trial, SolveError>;
}

/// Tries loads on a defect by Newton's method.
pub(super) struct NewtonTrials<'a> {
    ramp: &'a Ramp<'a>,
    problem: &'a mut dyn Loadable,
    /// Whether a state that comes to rest on a saddle is moved off it.
    leaves_saddles: bool,
}

impl<'a> NewtonTrials<'a> {
    pub(super) fn new(ramp: &'a Ramp<'a>, problem: &'a mut dyn Loadable) -> Self {
        Self {
            ramp,
            problem,
            leaves_saddles: !ramp.is_hasty,
        }
    }

    /// The same trials with a search for saddles, even if the ramp is hasty.
    pub(super) fn leaving_saddles(self) -> Self {
        Self {
            leaves_saddles: true,
            ..self
        }
    }
}

impl Trials for NewtonTrials<'_> {
    fn look_nearby(&mut self, load: f64, step: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
        let ramp = self.ramp;
        let mut tolerance = ramp.force_tolerance(load);
        let leaves_saddles = self.leaves_saddles;
        if !leaves_saddles {
            tolerance = tolerance.max(ramp.force_per_load * step);
        }
        let mut u = start.to_vec();
        let mut relaxed = Ok(());
        self.problem.at_load(load, &mut |stage| {
            relaxed = stage.explore(|landscape| {
                landscape.newton.limit_moves(f64::INFINITY);
                relax(
                    landscape,
                    &mut u,
                    ramp.runaway_distance,
                    tolerance,
                    leaves_saddles,
                )
            });
        })?;
        Ok(verdict_nearby(ramp, load, relaxed, u)?)
    }

    fn let_fall(&mut self, load: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
        let mut fallen = Ok(Trial::NoneNearby);
        self.problem.at_load(load, &mut |stage| {
            fallen = fall(self.ramp, stage, load, start.to_vec(), self.leaves_saddles);
        })?;
        Ok(fallen?)
    }
}

impl Ramp<'_> {
    /// Whether a state in which the defect has rested is stable, and no saddle.
    pub(crate) fn is_stable(
        &self,
        problem: &mut dyn Loadable,
        load: f64,
        u: &[Vec3],
    ) -> Result<bool, SolveError> {
        let mut trials = NewtonTrials::new(self, problem).leaving_saddles();
        Ok(match trials.look_nearby(load, 0.0, u)? {
            Trial::Rests(rested) => {
                vector::max_norm(&vector::difference(u, &rested))
                    < LONGEST_SETTLING * self.runaway_distance
            }
            Trial::NoneNearby | Trial::Leaves => false,
        })
    }
}

/// The outcome of a search nearby, whose solve has ended at `u` with the result `relaxed`.
fn verdict_nearby(
    ramp: &Ramp,
    load: f64,
    relaxed: Result<(), SolverError>,
    u: Vec<Vec3>,
) -> Result<Trial, SolverError> {
    match relaxed {
        Ok(()) => Ok(verdict_at_rest(ramp, load, u)),
        // These come from the user or the machine, and say nothing about the state.
        Err(error @ (SolverError::Interrupted | SolverError::OutOfMemory)) => Err(error),
        Err(_) => Ok(Trial::NoneNearby),
    }
}

/// The outcome of a trial that has ended in the stable state `u`.
fn verdict_at_rest(ramp: &Ramp, load: f64, u: Vec<Vec3>) -> Trial {
    if ramp.watch.has_left(load, &u) {
        Trial::Leaves
    } else {
        Trial::Rests(u)
    }
}

/// Lets the state `u` fall, one stretch after another, until it rests or its defect has left.
fn fall(
    ramp: &Ramp,
    stage: &mut Stage<3>,
    load: f64,
    mut u: Vec<Vec3>,
    leaves_saddles: bool,
) -> Result<Trial, SolverError> {
    let mut cause = SolverError::MovedTooFar;
    for _ in 0..MAX_STRETCHES {
        match stage
            .explore(|landscape| fall_one_stretch(ramp, landscape, load, &mut u, leaves_saddles))
        {
            Ok(Stretch::EndsAtRest) => return Ok(verdict_at_rest(ramp, load, u)),
            Ok(Stretch::EndsUnbalanced(error)) => cause = error,
            // The state has covered the whole stretch, and still falls.
            Err(SolverError::MovedTooFar) => {}
            Err(error) => return Err(error),
        }
        if ramp.watch.has_left(load, &u) {
            return Ok(Trial::Leaves);
        }
    }
    Err(cause)
}

/// How a fall ends before it has covered a whole stretch.
enum Stretch {
    /// The state is a stable equilibrium.
    EndsAtRest,
    /// The energy has a minimum here, but the blended forces could not be balanced near it, for
    /// this reason.
    EndsUnbalanced(SolverError),
}

/// Moves `u` downhill. Fails with [`SolverError::MovedTooFar`] once it has covered a whole stretch.
fn fall_one_stretch(
    ramp: &Ramp,
    landscape: Landscape<3>,
    load: f64,
    u: &mut Vec<Vec3>,
    leaves_saddles: bool,
) -> Result<Stretch, SolverError> {
    let reach = STRETCH_LENGTH * ramp.runaway_distance;
    let tolerance = ramp.force_tolerance(load);
    let step = if ramp.is_hasty {
        STEP_OF_HASTY_FALL
    } else {
        STEP_OF_FALL
    };
    landscape.newton.limit_moves(step * ramp.runaway_distance);
    let Some(forces) = landscape.forces else {
        relax(landscape, u, reach, tolerance, leaves_saddles)?;
        return Ok(Stretch::EndsAtRest);
    };
    // Blended forces have no energy to fall in. The blended energy stands in for one, under the
    // dead load that makes its gradient equal those forces at u.
    let stand_in = Loaded::matching(landscape.energy, forces, u);
    landscape.newton.stay_near(u, reach);
    if leaves_saddles {
        landscape.newton.minimise(&stand_in, u, tolerance)?;
    } else {
        landscape.newton.descend(&stand_in, u, tolerance, false)?;
    }
    let mut balanced = u.clone();
    match relax(landscape, &mut balanced, reach, tolerance, leaves_saddles) {
        Ok(()) => {
            *u = balanced;
            Ok(Stretch::EndsAtRest)
        }
        Err(error) => Ok(Stretch::EndsUnbalanced(error)),
    }
}

/// Moves `u` to an equilibrium, which is stable if it `leaves_saddles`. Fails with
/// [`SolverError::MovedTooFar`] once a node has moved beyond `reach`.
fn relax(
    landscape: Landscape<3>,
    u: &mut Vec<Vec3>,
    reach: f64,
    tolerance: f64,
    leaves_saddles: bool,
) -> Result<(), SolverError> {
    if !leaves_saddles {
        return relax_hastily(landscape, u, reach, tolerance);
    }
    let newton = landscape.newton;
    let energy = landscape.energy;
    newton.stay_near(u, reach);
    if let Some(forces) = landscape.forces {
        let residual = newton.balance(forces, energy, u, tolerance)?;
        newton.settle(forces, energy, u, residual, tolerance)?;
        return Ok(());
    }
    accept_near_miss(newton.minimise(energy, u, tolerance), tolerance)
}

/// Like [`relax`], without the search for a saddle, which costs as much as the rest.
fn relax_hastily(
    landscape: Landscape<3>,
    u: &mut Vec<Vec3>,
    reach: f64,
    tolerance: f64,
) -> Result<(), SolverError> {
    let newton = landscape.newton;
    let energy = landscape.energy;
    newton.stay_near(u, reach);
    let Some(forces) = landscape.forces else {
        return accept_near_miss(newton.descend(energy, u, tolerance, false), tolerance);
    };
    // Beyond a critical load the energy runs away at once, while Newton's method on the forces can
    // wander for long.
    let stand_in = Loaded::matching(energy, forces, u);
    accept_near_miss(newton.descend(&stand_in, u, tolerance, false), tolerance)?;
    newton.balance(forces, energy, u, tolerance).map(drop)
}

/// Counts a minimisation as converged if it has only stagnated at small forces.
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
    use std::cell::RefCell;

    use super::super::washboard::{Fault, STRENGTH, Washboard, position, ramp, state_at};
    use super::*;

    fn trials<'a>(ramp: &'a Ramp, problem: &'a mut Washboard) -> NewtonTrials<'a> {
        NewtonTrials::new(ramp, problem)
    }

    /// Asserts that the particle rests where sin x = ½.
    #[track_caller]
    fn assert_rests_at_half_strength(trial: Result<Trial, SolveError>) {
        let Ok(Trial::Rests(u)) = trial else {
            panic!("{trial:?} is not at rest");
        };
        assert!((position(&u) - 0.5_f64.asin()).abs() < 1e-5, "{u:?}");
    }

    #[test]
    fn a_stable_state_is_found_nearby_only_within_the_runaway_distance() {
        let ramp = ramp();
        for mut problem in Washboard::with_energy_and_with_forces() {
            let mut trials = trials(&ramp, &mut problem);
            assert_rests_at_half_strength(trials.look_nearby(0.5 * STRENGTH, 0.0, &state_at(0.45)));
            let from_afar = trials.look_nearby(0.5 * STRENGTH, 0.0, &state_at(0.35));
            assert_eq!(from_afar, Ok(Trial::NoneNearby));
        }
    }

    #[test]
    fn a_balance_on_top_of_the_barrier_is_not_stable() {
        let ramp = ramp();
        let top = state_at(std::f64::consts::PI - 0.5_f64.asin());
        for mut problem in Washboard::with_energy_and_with_forces() {
            let trial = trials(&ramp, &mut problem).look_nearby(0.5 * STRENGTH, 0.0, &top);
            assert_eq!(trial, Ok(Trial::NoneNearby));
        }
    }

    #[test]
    fn a_state_falls_to_rest_below_the_critical_load_and_leaves_above_it() {
        let ramp = ramp();
        for mut problem in Washboard::with_energy_and_with_forces() {
            let mut trials = trials(&ramp, &mut problem);
            assert_rests_at_half_strength(trials.let_fall(0.5 * STRENGTH, &state_at(-1.0)));
            let above = trials.let_fall(1.01 * STRENGTH, &state_at(1.0));
            assert_eq!(above, Ok(Trial::Leaves));
        }
    }

    #[test]
    fn a_defect_that_rests_in_the_next_valley_has_left() {
        let next_valley = state_at(std::f64::consts::TAU);
        let trial = trials(&ramp(), &mut Washboard::new()).look_nearby(0.0, 0.0, &next_valley);
        assert_eq!(trial, Ok(Trial::Leaves));
    }

    #[test]
    fn an_endless_fall_takes_short_steps_and_is_checked_after_each_stretch() {
        let checked_at = RefCell::new(vec![0.0]);
        let never_leaves = |u: &[Vec3]| {
            checked_at.borrow_mut().push(position(u));
            false
        };
        let ramp = Ramp {
            runaway_distance: 0.01,
            watch: &never_leaves,
            ..ramp()
        };
        let trial = trials(&ramp, &mut Washboard::new()).let_fall(2.0 * STRENGTH, &state_at(0.0));
        assert_eq!(trial, Err(SolverError::MovedTooFar.into()));
        let checked_at = checked_at.take();
        assert_eq!(checked_at.len(), 1 + MAX_STRETCHES);
        // A stretch is 0.04 long, and its last step overshoots by at most 0.0025.
        for pair in checked_at.windows(2) {
            let covered = pair[1] - pair[0];
            assert!((0.0375..=0.0426).contains(&covered), "{covered}");
        }
    }

    #[test]
    fn a_failed_fall_keeps_its_cause() {
        let ramp = ramp();
        let mut problem = Washboard::new();
        problem.fault = Some(Fault::ForceIsNan);
        let trial = trials(&ramp, &mut problem).let_fall(0.5 * STRENGTH, &state_at(0.0));
        assert_eq!(trial, Err(SolverError::NotFinite.into()));

        let [_, mut problem] = Washboard::with_energy_and_with_forces();
        problem.fault = Some(Fault::ForceHasNoZero);
        let trial = trials(&ramp, &mut problem).let_fall(0.0, &state_at(0.1));
        assert!(
            matches!(
                trial,
                Err(SolveError::Solver(SolverError::Stagnated { .. }))
            ),
            "{trial:?}"
        );
    }

    #[test]
    fn an_interruption_is_not_taken_for_an_instability() {
        for error in [SolverError::Interrupted, SolverError::OutOfMemory] {
            let trial = verdict_nearby(&ramp(), 0.0, Err(error.clone()), state_at(0.0));
            assert_eq!(trial, Err(error));
        }
    }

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
