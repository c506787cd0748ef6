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

#[cfg(test)]
mod tests {
    use super::super::ramp::Resolution;
    use super::super::washboard::ramp;
    use super::*;

    /// The loads that a hasty ramp tries, up to the finest step that passes the `critical` one.
    fn loads(expected_load: Option<f64>, critical: f64) -> Vec<f64> {
        let ramp = Ramp {
            first_step: 16.0,
            longest_step: 16.0,
            expected_load,
            resolution: Resolution {
                relative: 0.0,
                absolute: 1.0,
            },
            is_hasty: true,
            ..ramp()
        };
        let mut stride = Stride::new(&ramp);
        let mut loads = Vec::new();
        let mut stable = 0.0;
        loop {
            let step = stride.step_from(stable);
            loads.push(stable + step);
            if stable + step < critical {
                stable += step;
                stride.after_rest(step <= 1.0);
            } else if step > 1.0 {
                stride.after_failure(stable);
            } else {
                return loads;
            }
        }
    }

    #[test]
    fn a_good_expectation_saves_the_bisection() {
        assert_eq!(
            loads(None, 27.5),
            [16.0, 32.0, 24.0, 28.0, 26.0, 27.0, 28.0]
        );
        assert_eq!(loads(Some(27.5), 27.5), [16.0, 26.0, 27.0, 28.0]);
        assert_eq!(loads(Some(27.5), 24.5), [16.0, 26.0, 23.0, 24.0, 25.0]);
    }

    #[test]
    fn any_expectation_ends_with_a_fine_step_over_the_critical_load() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let critical = 60.0 * rng.f64();
            let loads = loads(Some(60.0 * rng.f64()), critical);
            let last = loads[loads.len() - 1];
            assert!(
                (critical..=critical + 1.0).contains(&last),
                "{critical}: {loads:?}"
            );
            assert!(loads.len() <= 22, "{critical}: {loads:?}");
        }
    }
}
