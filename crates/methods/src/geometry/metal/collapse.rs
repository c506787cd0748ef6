//! A barely stable host crystal may transform around a defect. Each geometry counts the sheared
//! atoms its own way.

use crate::{Breakdown, Crystal};

/// Atoms with a larger strain count as sheared.
pub(crate) const SHEARED: f64 = 0.1;

impl Breakdown {
    /// The collapse of a host in which this many atoms are sheared.
    pub(crate) fn of_collapse(crystal: &Crystal, atoms: f64) -> Self {
        let lattice = crystal.structure().name();
        let load = if crystal.is_loaded() {
            " under this load"
        } else {
            ""
        };
        Self::of_atoms(format!(
            "the host collapses around the defect: {atoms:.0} atoms around its core are sheared \
             by more than {SHEARED}. With this potential the {lattice} crystal is only barely \
             stable{load}, and the defect sets off its transformation, so the defect has no \
             energy of its own"
        ))
    }
}
