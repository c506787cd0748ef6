//! Finds out what a state does at one load: whether it rests nearby, and if not, where it falls to.

use qcbench_lattice::Vec3;
use qcbench_solvers::{SolverError, vector};

use super::ramp::Ramp;
use super::search::Search;
use crate::SolveError;
use crate::engine::stage::Stage;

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
        let mut search = Search::new(self.ramp, load, self.leaves_saddles);
        let mut found = Ok(Trial::NoneNearby);
        self.problem.at_load(load, &mut |stage| {
            found = if self.leaves_saddles {
                search.stay_near(stage, start.to_vec())
            } else {
                search.tolerance = search.tolerance.max(self.ramp.force_per_load * step);
                search.fall_briefly(stage, start.to_vec())
            };
        })?;
        Ok(verdict_nearby(found)?)
    }

    fn let_fall(&mut self, load: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
        let search = Search::new(self.ramp, load, self.leaves_saddles);
        let mut fallen = Ok(Trial::NoneNearby);
        self.problem.at_load(load, &mut |stage| {
            fallen = search.fall(stage, start.to_vec());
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

/// The outcome of a search nearby, for which a failed solve is no error.
fn verdict_nearby(found: Result<Trial, SolverError>) -> Result<Trial, SolverError> {
    match found {
        // These come from the user or the machine, and say nothing about the state.
        Ok(_) | Err(SolverError::Interrupted | SolverError::OutOfMemory) => found,
        Err(_) => Ok(Trial::NoneNearby),
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::super::search::MAX_STRETCHES;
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
            let trial = verdict_nearby(Err(error.clone()));
            assert_eq!(trial, Err(error));
        }
    }
}
