//! Guesses at a branch from the equilibria already known.

use qcbench_solvers::vector;

use crate::branch::State;

/// The parabola through the last three equilibria: a step s leads to s·tangent + s²·curvature.
pub(crate) struct Predictor {
    pub(crate) tangent: State,
    pub(crate) curvature: State,
    /// The direction and the length of the last step.
    chord: (State, f64),
}

impl Predictor {
    /// The straight line along a tangent of size 1.
    pub(crate) fn along(tangent: State) -> Self {
        let curvature = State {
            gamma: 0.0,
            u: vector::zeros(tangent.u.len()),
        };
        Self {
            chord: (tangent.clone(), 0.0),
            tangent,
            curvature,
        }
    }

    pub(crate) fn is_extrapolated(&self) -> bool {
        self.chord.1 > 0.0
    }

    pub(crate) fn advance(&mut self, from: &State, to: &State) {
        let change = to.plus(-1.0, from);
        let length = change.size();
        let direction = change.scaled(1.0 / length);
        self.curvature = direction
            .plus(-1.0, &self.chord.0)
            .scaled(1.0 / (length + self.chord.1));
        self.tangent = direction.plus(length, &self.curvature);
        self.chord = (direction, length);
    }
}
