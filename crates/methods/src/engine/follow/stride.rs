//! Chooses the steps of the load: long ones while the state is stable, short ones where a jump is
//! expected, and bisection once a step has failed.

use super::ramp::Ramp;

/// The first step after a fall, as a fraction of the longest step.
const STEP_AFTER_FALL: f64 = 0.25;
/// The finest steps are taken from this many of them below the expected load.
const SHORT_STEPS_BELOW: f64 = 1.5;
/// They go on to this many above it.
const SHORT_STEPS_ABOVE: f64 = 2.0;
/// If the jump comes before those, it is expected this many of the finest steps earlier, once.
const RETREAT: f64 = 1.5;

/// The length of a ramp's next step.
pub(super) struct Stride<'a> {
    ramp: &'a Ramp<'a>,
    step: f64,
    is_bisecting: bool,
    /// The load at which a jump is expected.
    expected: Option<f64>,
    /// Whether the latest step was cut short to end just below the ramp's own expected load.
    is_approach: bool,
}

impl<'a> Stride<'a> {
    pub(super) fn new(ramp: &'a Ramp<'a>) -> Self {
        Self {
            ramp,
            step: ramp.first_step,
            is_bisecting: false,
            expected: ramp.expected_load,

            is_approach: false,
        }
    }

    /// The step to try from a stable load.
    pub(super) fn step_from(&mut self, stable: f64) -> f64 {
        let finest = self.ramp.finest_step(stable);
        self.is_approach = false;
        if let Some(expected) = self.expected
            && !self.is_bisecting
            && stable < expected + SHORT_STEPS_ABOVE * finest
        {
            let approach = expected - SHORT_STEPS_BELOW * finest - stable;
            self.is_approach = approach < self.step && self.expected == self.ramp.expected_load;
            self.step = self.step.min(approach.max(finest));
        }
        self.step
    }

    /// Goes on after a step at whose end the state has rested.
    pub(super) fn after_rest(&mut self, was_finest: bool) {
        // A long step can fail where short ones succeed. So the load that started a bisection is
        // not trusted, and the ramp goes on until a short step fails.
        if was_finest {
            self.is_bisecting = false;
        }
        self.step = if self.is_bisecting {
            0.5 * self.step
        } else {
            self.ramp.longest_step.min(2.0 * self.step)
        };
    }

    /// Goes on after a long step from the load `stable` has failed.
    pub(super) fn after_failure(&mut self, stable: f64) {
        let failed = stable + self.step;
        if self.is_approach {
            self.expected = Some(failed - RETREAT * self.ramp.finest_step(stable));
            return;
        }
        // A hasty ramp does not step far beyond a load that has failed.
        self.expected = self.ramp.is_hasty.then_some(failed);
        self.step *= 0.5;
        self.is_bisecting = true;
    }

    /// Goes on after the state has fallen to another branch.
    pub(super) fn after_fall(&mut self) {
        self.step = STEP_AFTER_FALL * self.ramp.longest_step;
        self.is_bisecting = false;
    }
}
