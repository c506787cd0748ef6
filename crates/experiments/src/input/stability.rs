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

/// A load that a defect in a crystal can be put under.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CrystalLoad {
    /// A shear stress on a dislocation.
    Glide,
    /// A stress intensity on a crack.
    Opening,
}

impl CrystalLoad {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Glide => "glide",
            Self::Opening => "opening",
        }
    }
}

impl StabilitySection {
    /// The section's load, if it is one for a crystal.
    pub(crate) fn crystal_load(&self) -> Option<CrystalLoad> {
        let name = normalise(self.load.get_ref());
        let loads = [CrystalLoad::Glide, CrystalLoad::Opening];
        loads.into_iter().find(|load| load.name() == name)
    }

    /// Refuses the keys that only the critical strains of the plane have.
    pub(super) fn forbid_planar_keys(&self, source: &Source) -> Result<(), Error> {
        if self.start.is_some()
            || self.direction.is_some()
            || self.shear.is_some()
            || self.rays.is_some()
            || self.regions.is_some()
        {
            let message = format!(
                "the load `{}` takes no `start`, `direction`, `shear`, `rays` or `regions`",
                normalise(self.load.get_ref())
            );
            return Err(source.fault_in(&self.load, message));
        }
        Ok(())
    }
}
