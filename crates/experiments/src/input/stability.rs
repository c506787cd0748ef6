//! The section `[stability]`, which names the rising load whose critical value is to be found.

use serde::Deserialize;
use toml::Spanned;

use super::names::normalise;
use super::source::Source;
use super::values::{Count, Finite, Matrix};
use crate::Error;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StabilitySection {
    pub(crate) load: Spanned<String>,
    /// The load `path` has the deformation B = start + γ·direction.
    pub(crate) start: Option<Matrix>,
    pub(crate) direction: Option<Matrix>,
    /// The fixed shear of the load `region`.
    pub(crate) shear: Option<Finite>,
    /// The number of directions in which the load `region` stretches the lattice.
    pub(crate) rays: Option<Count>,
    /// Whether a study divides its errors by the atomistic critical strain.
    pub(crate) relative: Option<bool>,
    /// The shape of the atomistic and the blending region.
    pub(crate) regions: Option<Spanned<String>>,
}

impl StabilitySection {
    /// Whether the section asks for a dislocation's critical stress.
    pub(crate) fn is_glide(&self) -> bool {
        normalise(self.load.get_ref()) == "glide"
    }

    /// Refuses the keys that only the critical strains of the plane have.
    pub(super) fn forbid_planar_keys(&self, source: &Source) -> Result<(), Error> {
        if self.start.is_some()
            || self.direction.is_some()
            || self.shear.is_some()
            || self.rays.is_some()
            || self.regions.is_some()
        {
            let message =
                "the load `glide` takes no `start`, `direction`, `shear`, `rays` or `regions`";
            return Err(source.fault_in(&self.load, message));
        }
        Ok(())
    }
}
