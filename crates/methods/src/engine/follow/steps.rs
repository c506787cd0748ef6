//! Follows a branch of stable states as the load rises, and finds where it ends.

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use super::ramp::Ramp;
use super::stride::Stride;
use super::trial::{Loadable, NewtonTrials, Trial, Trials};
use crate::SolveError;

/// An instability is confirmed at a load that is higher by this fraction. Right at the critical
/// load the energy is flat, and the state would fall very slowly.
const OVERLOAD: f64 = 1e-3;
/// A state that falls further than this, in units of [`Ramp::runaway_distance`], has jumped to
/// another valley.
const LEAST_JUMP: f64 = 0.5;
/// Two states further apart than this, in units of [`Ramp::runaway_distance`], give no slope to
/// extrapolate along.
const LONGEST_SMOOTH_MOVE: f64 = 2.0;

/// The loads that a ramp has found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Followed {
    /// The highest load at which the defect has stayed.
    pub(crate) stable: f64,
    /// The slightly higher load at which the defect has left, unless it stayed to the end of the
    /// ramp.
    pub(crate) unstable: Option<f64>,
    /// The lowest load at which any atoms have jumped, or the defect has left.
    pub(crate) first_instability: Option<f64>,
}

/// A branch of stable states: the latest one, its load, and its derivative in the load.
pub(crate) struct Branch {
    load: f64,
    u: Vec<Vec3>,
    slope: Vec<Vec3>,
}

impl Branch {
    /// A branch of which only one state is known.
    pub(crate) fn starting_at(load: f64, u: Vec<Vec3>) -> Self {
        Self {
            load,
            slope: vector::zeros(u.len()),
            u,
        }
    }

    /// A branch that has come to `u` at zero load from the state `earlier`, in a `step` of the
    /// load.
    pub(crate) fn coming_from(earlier: &[Vec3], u: Vec<Vec3>, step: f64) -> Self {
        let mut slope = vector::difference(earlier, &u);
        vector::scale(&mut slope, 1.0 / step);
        Self {
            load: 0.0,
            u,
            slope,
        }
    }

    /// The state that is expected after a step of the load. It lies at most `runaway` from the
    /// latest one, because the slope grows without bound near a critical load.
    fn extrapolate(&self, step: f64, runaway: f64) -> Vec<Vec3> {
        let step_to_runaway = runaway / vector::max_norm(&self.slope);
        let mut u = self.u.clone();
        vector::add_scaled(&mut u, step.min(step_to_runaway), &self.slope);
        u
    }

    /// Moves on to the state `next`, which was found after a step of the load.
    fn advance(&mut self, next: Vec<Vec3>, step: f64, runaway: f64) {
        let mut change = vector::difference(&self.u, &next);
        if vector::max_norm(&change) > LONGEST_SMOOTH_MOVE * runaway {
            // A jump says nothing about the slope after it.
            vector::scale(&mut change, 0.0);
        } else {
            vector::scale(&mut change, 1.0 / step);
        }
        self.slope = change;
        self.u = next;
        self.load += step;
    }
}

impl Ramp<'_> {
    /// Raises the load on `problem` from zero, where `u` is a stable state, until its defect
    /// leaves.
    pub(crate) fn follow(
        &self,
        problem: &mut dyn Loadable,
        u: Vec<Vec3>,
    ) -> Result<Followed, SolveError> {
        self.follow_branch(problem, Branch::starting_at(0.0, u))
    }

    /// Like [`follow`](Self::follow), from any load, and along a slope that may be known.
    pub(crate) fn follow_branch(
        &self,
        problem: &mut dyn Loadable,
        branch: Branch,
    ) -> Result<Followed, SolveError> {
        self.raise_load(&mut NewtonTrials::new(self, problem), branch, None)
    }

    /// Like [`follow`](Self::follow), from a state that has just lost its stability at zero load.
    pub(crate) fn follow_from_jump(
        &self,
        problem: &mut dyn Loadable,
        u: Vec<Vec3>,
    ) -> Result<Followed, SolveError> {
        let mut trials = NewtonTrials::new(self, problem).leaving_saddles();
        let Trial::Rests(fallen) = trials.let_fall(0.0, &u)? else {
            return Ok(Followed {
                stable: 0.0,
                unstable: Some(0.0),
                first_instability: Some(0.0),
            });
        };
        self.watch.note_rest(0.0, &fallen);
        self.raise_load(&mut trials, Branch::starting_at(0.0, fallen), Some(0.0))
    }

    fn raise_load(
        &self,
        trials: &mut dyn Trials,
        mut branch: Branch,
        mut first_instability: Option<f64>,
    ) -> Result<Followed, SolveError> {
        let mut stride = Stride::new(self);
        while branch.load < self.highest_load {
            let stable = branch.load;
            let step = stride.step_from(stable);
            let load = stable + step;
            let is_resolved = step <= self.finest_step(stable);
            let start = branch.extrapolate(step, self.runaway_distance);
            // Only the first jump is located. After it, all that matters is whether the defect
            // leaves.
            // A hasty ramp also lets the state fall at once where a failure would end the branch.
            let trial = if first_instability.is_some() || (self.is_hasty && is_resolved) {
                trials.let_fall(load, &start)?
            } else {
                trials.look_nearby(load, step, &start)?
            };

            let trial = match trial {
                Trial::Rests(next) if !is_resolved && self.watch.may_hide_jump(&start, &next) => {
                    Trial::NoneNearby
                }
                other => other,
            };
            if let Trial::Rests(next) = trial {
                self.watch.note_rest(load, &next);
                branch.advance(next, step, self.runaway_distance);
                stride.after_rest(is_resolved);
                continue;
            }
            if !is_resolved {
                stride.after_failure(stable);
                continue;
            }

            // Even a short step fails, so the branch ends here. The state may still fall to another
            // branch on which the defect stays in place.
            let end_of_branch = stable.midpoint(load);
            let overload = (1.0 + OVERLOAD) * load;
            if trial == Trial::NoneNearby
                && let Trial::Rests(fallen) = trials.let_fall(overload, &start)?
            {
                let distance = vector::max_norm(&vector::difference(&start, &fallen));
                if distance > LEAST_JUMP * self.runaway_distance {
                    first_instability = Some(end_of_branch);
                }
                self.watch.note_rest(overload, &fallen);
                branch = Branch::starting_at(overload, fallen);
                stride.after_fall();
                continue;
            }
            return Ok(Followed {
                stable,
                unstable: Some(load),
                first_instability: Some(first_instability.unwrap_or(end_of_branch)),
            });
        }
        Ok(Followed {
            stable: branch.load,
            unstable: None,
            first_instability,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::super::ramp::{Resolution, Watch};
    use super::super::washboard::{Fault, STRENGTH, Washboard, position, ramp, state_at};
    use super::Trial::{Leaves, NoneNearby};
    use super::*;

    /// Asserts that the bracket has the ramp's resolution, and holds the critical load.
    #[track_caller]
    fn assert_brackets(found: Followed, critical: f64) {
        let unstable = found.unstable.expect("the particle leaves");
        // Forces within the tolerance count as balanced, which lets the particle stay a little
        // longer.
        let slack = ramp().force_tolerance(critical);
        assert!(found.stable <= critical + slack, "{found:?}");
        assert!(unstable >= critical, "{found:?}");
        assert!(unstable - found.stable <= 1e-4 * critical, "{found:?}");
    }

    #[test]
    fn the_critical_load_of_a_washboard_is_its_steepest_slope() {
        for mut problem in Washboard::with_energy_and_with_forces() {
            let found = ramp().follow(&mut problem, state_at(0.0)).unwrap();
            assert_brackets(found, STRENGTH);
            let middle = found.stable.midpoint(found.unstable.unwrap());
            assert_eq!(found.first_instability, Some(middle));
            assert!(problem.solves <= 45, "{} solves", problem.solves);
        }
    }

    #[test]
    fn a_jump_to_a_deeper_valley_is_only_the_first_instability() {
        let ramp = Ramp {
            watch: &|u: &[Vec3]| position(u) > 1.75 * TAU,
            ..ramp()
        };
        for mut problem in Washboard::with_energy_and_with_forces() {
            problem.later_strength = 1.5 * STRENGTH;
            let found = ramp.follow(&mut problem, state_at(0.0)).unwrap();
            assert_brackets(found, 1.5 * STRENGTH);
            let jump = found.first_instability.unwrap();
            assert!((jump / STRENGTH - 1.0).abs() < 1e-4, "{found:?}");
        }
    }

    #[test]
    fn a_load_that_cannot_be_applied_ends_the_ramp_with_its_error() {
        let mut problem = Washboard::new();
        problem.fault = Some(Fault::LatticeIsUnstable);
        let found = ramp().follow(&mut problem, state_at(0.0));
        assert_eq!(found, Err(SolveError::UnstableLattice(-1.0)));
    }

    #[test]
    fn a_branch_is_extrapolated_linearly_up_to_the_runaway_distance() {
        let mut branch = Branch::starting_at(0.0, state_at(1.0));
        assert_eq!(branch.extrapolate(0.5, 3.0), state_at(1.0));
        branch.advance(state_at(2.0), 0.25, 3.0);
        assert_eq!(branch.extrapolate(0.5, 3.0), state_at(4.0));
        assert_eq!(branch.extrapolate(10.0, 3.0), state_at(5.0));
    }

    #[test]
    fn a_branch_has_no_slope_after_a_jump() {
        let mut branch = Branch::starting_at(0.0, state_at(0.0));
        branch.advance(state_at(6.0), 4.0, 3.0);
        assert_eq!(branch.extrapolate(1.0, 3.0), state_at(7.5));
        branch.advance(state_at(12.5), 4.0, 3.0);
        assert_eq!(branch.extrapolate(1.0, 3.0), state_at(12.5));
    }

    /// A trial that the ramp must ask for next, and the answer that it gets.
    enum Expect {
        /// A search nearby, at this load and from this position.
        Nearby(f64, f64, Trial),
        /// A fall, at this load and from this position.
        Fall(f64, f64, Trial),
    }
    use Expect::{Fall, Nearby};

    impl Trials for std::vec::IntoIter<Expect> {
        fn look_nearby(&mut self, load: f64, _: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
            let Some(Nearby(expected_load, expected_start, answer)) = self.next() else {
                panic!("an unexpected search at {load}");
            };
            assert_close([load, position(start)], [expected_load, expected_start]);
            Ok(answer)
        }

        fn let_fall(&mut self, load: f64, start: &[Vec3]) -> Result<Trial, SolveError> {
            let Some(Fall(expected_load, expected_start, answer)) = self.next() else {
                panic!("an unexpected fall at {load}");
            };
            assert_close([load, position(start)], [expected_load, expected_start]);
            Ok(answer)
        }
    }

    #[track_caller]
    fn assert_close<const N: usize>(found: [f64; N], expected: [f64; N]) {
        let is_close = (0..N).all(|index| (found[index] - expected[index]).abs() < 1e-12);
        assert!(is_close, "{found:?} is not {expected:?}");
    }

    fn rests(position: f64) -> Trial {
        Trial::Rests(state_at(position))
    }

    /// A ramp whose steps are at most 3, and resolved from 0.25 down.
    fn scripted_ramp(first_step: f64, highest: f64) -> Ramp<'static> {
        Ramp {
            first_step,
            longest_step: 3.0,
            highest_load: highest,
            resolution: Resolution {
                relative: 0.0,
                absolute: 0.25,
            },
            runaway_distance: 3.0,
            ..ramp()
        }
    }

    fn run(first_step: f64, highest: f64, script: Vec<Expect>) -> Followed {
        run_on(&scripted_ramp(first_step, highest), script)
    }

    /// Runs a ramp that must ask for exactly these trials.
    fn run_on(ramp: &Ramp, script: Vec<Expect>) -> Followed {
        let mut script = script.into_iter();
        let found = ramp
            .raise_load(&mut script, Branch::starting_at(0.0, state_at(0.0)), None)
            .unwrap();
        assert_eq!(script.len(), 0, "the ramp ended early");
        found
    }

    #[test]
    fn steps_double_up_to_the_longest_and_end_at_the_highest_load() {
        let script = vec![
            Nearby(0.5, 0.0, rests(0.125)),
            Nearby(1.5, 0.375, rests(0.375)),
            Nearby(3.5, 0.875, rests(0.875)),
            Nearby(6.5, 1.625, rests(1.625)),
            Nearby(9.5, 2.375, rests(2.375)),
        ];
        let expected = Followed {
            stable: 9.5,
            unstable: None,
            first_instability: None,
        };
        assert_eq!(run(0.5, 9.5, script), expected);
    }

    #[test]
    fn a_bisection_ends_only_when_a_short_step_fails() {
        let script = vec![
            Nearby(2.0, 0.0, rests(0.0)),
            Nearby(5.0, 0.0, Leaves),
            Nearby(3.5, 0.0, NoneNearby),
            Nearby(2.75, 0.0, NoneNearby),
            Nearby(2.375, 0.0, rests(0.0)),
            Nearby(2.5625, 0.0, rests(0.0)),
            Nearby(2.9375, 0.0, NoneNearby),
            Nearby(2.75, 0.0, NoneNearby),
            Fall(2.75275, 0.0, Leaves),
        ];
        let expected = Followed {
            stable: 2.5625,
            unstable: Some(2.75),
            first_instability: Some(2.65625),
        };
        assert_eq!(run(2.0, 100.0, script), expected);
    }

    #[test]
    fn after_a_jump_every_trial_is_a_fall() {
        let script = vec![
            Nearby(0.5, 0.0, NoneNearby),
            Nearby(0.25, 0.0, NoneNearby),
            Fall(0.25025, 0.0, rests(2.0)),
            Fall(1.00025, 2.0, rests(2.0)),
            Fall(2.50025, 2.0, Leaves),
            Fall(1.75025, 2.0, Leaves),
            Fall(1.37525, 2.0, Leaves),
            Fall(1.18775, 2.0, Leaves),
        ];
        let found = run(0.5, 100.0, script);
        assert_close([found.stable, found.unstable.unwrap()], [1.00025, 1.18775]);
        assert_eq!(found.first_instability, Some(0.125));
    }

    #[test]
    fn a_step_that_may_hide_a_jump_is_shortened() {
        struct Wary;
        impl Watch for Wary {
            fn has_left(&self, _: f64, _: &[Vec3]) -> bool {
                false
            }

            fn may_hide_jump(&self, aim: &[Vec3], u: &[Vec3]) -> bool {
                position(u) - position(aim) > 1.0
            }
        }
        let ramp = Ramp {
            is_hasty: true,
            watch: &Wary,
            ..scripted_ramp(1.0, 100.0)
        };
        let script = vec![
            Nearby(1.0, 0.0, rests(2.0)),
            Nearby(0.5, 0.0, rests(2.0)),
            Fall(0.25, 0.0, Leaves),
        ];
        assert_eq!(run_on(&ramp, script).unstable, Some(0.25));
    }

    #[test]
    fn a_short_fall_is_no_instability() {
        let script = vec![
            Nearby(0.25, 0.0, NoneNearby),
            Fall(0.25025, 0.0, rests(1.5)),
            Nearby(1.00025, 1.5, rests(1.5)),
        ];
        let found = run(0.25, 1.0, script);
        assert_eq!(found.unstable, None);
        assert_eq!(found.first_instability, None);
    }
}
