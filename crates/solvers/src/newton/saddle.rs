//! A saddle of an energy, and the settings of a search for one.

use crate::vector::{self, max_norm};
use crate::{SolverError, System, Vector};

/// How a saddle is sought.
#[derive(Clone, Copy, Debug)]
pub struct Climb {
    /// The furthest that any unknown may move in one step.
    pub longest_step: f64,
    /// The search ends once no force is larger than this.
    pub force_tolerance: f64,
    /// It also ends once the energy is expected to change by less than this.
    pub energy_tolerance: f64,
    /// A top counts as flat if its curvature is smaller than this in size. A dip in such a top is
    /// too shallow to matter.
    pub flat_curvature: f64,
}

/// A state with balanced forces, and at least one mode that is unstable or flat.
#[derive(Clone, Debug)]
pub struct Saddle<const U: usize> {
    /// The state.
    pub u: Vec<Vector<U>>,
    /// Its energy.
    pub energy: f64,
    /// The energy's gradient.
    pub gradient: Vec<Vector<U>>,
    /// A direction near the unstable mode.
    pub mode: Vec<Vector<U>>,
}

impl<const U: usize> Saddle<U> {
    /// Evaluates a state on the way to a saddle.
    pub(super) fn at(
        system: &dyn System<U>,
        u: Vec<Vector<U>>,
        mode: Vec<Vector<U>>,
    ) -> Result<Self, SolverError> {
        let mut gradient = vector::zeros(u.len());
        let energy = system.residual(&u, &mut gradient);
        if !(energy.is_finite() && max_norm(&gradient).is_finite()) {
            return Err(SolverError::NotFinite);
        }
        Ok(Self {
            u,
            energy,
            gradient,
            mode,
        })
    }
}
