//! Tells whether a solution lies in the reference's local minimum.
//!
//! The distance between the two does not decide this, because a coarse method can have a large
//! error even in the right minimum. So the reference model is relaxed from the solution, and must
//! return to the reference solution.

use qcbench_methods::{Displacement, TORN};

use super::solve_job::SolveJob;
use crate::Error;

/// Two minima count as the same if their strains differ by less than this everywhere.
pub(crate) const SAME_MINIMUM: f64 = 1e-3;
/// A small model may replace the reference if their strains differ by no more than this anywhere.
const SMALL_MODEL_STRAIN_ERROR: f64 = 0.02;
/// A relaxation may stop at these forces, since its strains are then final to well within
/// `SAME_MINIMUM`.
const FORCE_TOLERANCE: f64 = 1e-6;

/// The displacements from which a model relaxes into one local minimum.
pub(super) struct Basin {
    model: SolveJob,
    minimum: Displacement,
}

impl Basin {
    /// The basin of the `reference`, whose solution is `field`. Each test of it is a solve, so the
    /// cheaper `small` model is used if it has the same minimum.
    pub(super) fn new(
        reference: &SolveJob,
        field: &Displacement,
        small: Option<SolveJob>,
    ) -> Result<Self, Error> {
        if let Some(small) = small
            && small.dof() < reference.dof()
            && let Some(relaxed) = small.relax_from(field)?
            && field.distance(&relaxed.displacement).max <= SMALL_MODEL_STRAIN_ERROR
        {
            return Ok(Self::around(relaxed.displacement, small));
        }
        Ok(Self::around(field.clone(), reference.clone()))
    }

    fn around(minimum: Displacement, mut model: SolveJob) -> Self {
        model.options.force_tolerance = model.options.force_tolerance.max(FORCE_TOLERANCE);
        Self { model, minimum }
    }

    /// Whether the model relaxes from this displacement into its minimum.
    pub(super) fn contains(&self, field: &Displacement) -> Result<bool, Error> {
        // A coarse model can rest in a torn state, where the reference model has no minimum and
        // from which it might heal. Such a state must not pass for the reference's.
        let is_intact = self.minimum.distance(field).max < TORN;
        if !is_intact {
            return Ok(false);
        }
        let Some(relaxed) = self.model.relax_from(field)? else {
            return Ok(false);
        };
        Ok(self.minimum.distance(&relaxed.displacement).max <= SAME_MINIMUM)
    }
}
