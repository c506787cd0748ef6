//! The range of stress intensities in which the lattice traps a crack, as a result.

use qcbench_solvers::Work;

use super::TipEvent;
use crate::geometry::metal::kink::Finding;
use crate::{Breakdown, Displacement};

/// Two tips are at the same place if they differ by less than this share of a lattice step.
const SAME_PLACE: f64 = 0.25;

/// Two stress intensities between which a tip jumps, in MPa√m.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    /// The tip stays in its place at this one.
    pub stable: f64,
    /// It has jumped at this one.
    pub unstable: f64,
}

impl Bracket {
    /// The critical stress intensity.
    pub fn middle(self) -> f64 {
        self.stable.midpoint(self.unstable)
    }

    /// The most by which that can be wrong.
    pub fn half_width(self) -> f64 {
        0.5 * (self.unstable - self.stable).abs()
    }
}

/// The range in which the lattice traps a crack. Stress intensities are in MPa√m.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trapping {
    /// K₊, where the tip first jumps as K rises from Griffith's.
    pub upper: Option<Bracket>,
    /// K₋, where it first jumps as K falls.
    pub lower: Option<Bracket>,
    /// What the tip does just above K₊, or else what has kept K₊ from being found.
    pub event: Option<TipEvent>,
    /// What the tip is at Griffith's K, in words.
    pub first_state: String,
    /// For each stable state, K and the opening in Å where the tip lies at Griffith's K. They are
    /// sorted by K.
    pub openings: Vec<[f64; 2]>,
    /// The same for the state after each of the two jumps.
    pub openings_after_jumps: Vec<[f64; 2]>,
    /// The K and the displacement just below K₊ and just above it. Without K₊, there is only the
    /// last state that was reached.
    pub states: Vec<(f64, Displacement)>,
    /// Why K₊ is missing, if it is.
    pub breakdown: Option<Breakdown>,
    /// The cost of all solves.
    pub work: Work,
    /// What a user should know about the tip.
    pub warnings: Vec<String>,
    /// Whether the checks for a saddle were left out, so that it only serves for the error of a
    /// larger size.
    pub is_provisional: bool,
    /// The x of the tip at Griffith's K, in lattice steps.
    pub(super) first_place: f64,
}

impl Trapping {
    /// Whether two results have their tips at the same place of the lattice at Griffith's K. A tip
    /// may have several stable places, each with limits of its own.
    pub fn starts_like(&self, other: &Self) -> bool {
        let steps = self.first_place - other.first_place;
        (steps - steps.round()).abs() < SAME_PLACE
    }
}

impl Finding for Trapping {
    /// A tip that is unstable at Griffith's K is so whatever becomes of a kink in the table.
    fn is_sound(&self) -> bool {
        true
    }

    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}
