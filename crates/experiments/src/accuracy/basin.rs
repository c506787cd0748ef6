//! Tells whether a solution lies in the reference's local minimum.
//!
//! The distance between the two does not decide this, because a coarse method can have a large error
//! even in the right minimum. So the reference model is relaxed from the solution, and must return to
//! the reference solution.

use qcbench_methods::{Displacement, Equilibrium, TORN};

use super::solve_job::SolveJob;
use crate::Error;

/// Two minima count as the same if their strains differ by less than this everywhere.
pub(crate) const SAME_MINIMUM: f64 = 1e-3;
/// A small model stands in for the reference if its strains differ by no more than this.
const FAITHFUL: f64 = 0.02;
/// Forces at which a relaxation is well within `SAME_MINIMUM` of its end.
const FORCE_TOLERANCE: f64 = 1e-6;

pub(super) struct Basin {
    model: SolveJob,
    bottom: Displacement,
}

impl Basin {
    /// The basin of a reference solution, in a `small` model if that has it too.
    pub(super) fn new(
        reference: &SolveJob,
        field: &Displacement,
        small: Option<SolveJob>,
    ) -> Result<Self, Error> {
        let small = small.filter(|small| small.dof() < reference.dof());
        let relaxed = small
            .as_ref()
            .map(|model| model.restart(field))
            .transpose()?
            .flatten();
        let stand_in = small.zip(relaxed).map(|(model, end)| Self {
            model,
            bottom: end.displacement,
        });
        let stand_in = stand_in.filter(|basin| field.distance(&basin.bottom).max <= FAITHFUL);
        let mut basin = stand_in.unwrap_or_else(|| Self {
            model: reference.clone(),
            bottom: field.clone(),
        });
        basin.model.options.force_tolerance =
            basin.model.options.force_tolerance.max(FORCE_TOLERANCE);
        Ok(basin)
    }

    pub(super) fn holds(&self, field: &Displacement) -> Result<bool, Error> {
        // A coarse model can have a local minimum where the reference model has none.
        let returns =
            |end: Equilibrium| self.bottom.distance(&end.displacement).max <= SAME_MINIMUM;
        Ok(self.bottom.distance(field).max < TORN
            && self.model.restart(field)?.is_some_and(returns))
    }
}
