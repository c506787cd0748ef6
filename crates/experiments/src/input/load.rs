//! The sections `[load]` and `[stability]`, which say how the crystal is strained.

use serde::Deserialize;
use toml::Spanned;

use super::source::Source;
use super::values::{Count, Finite, Matrix, Numbers};
use crate::Error;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSection {
    strain: Option<Spanned<Vec<Spanned<Numbers>>>>,
    /// On a dislocation, in GPa.
    pub(super) shear_stress: Option<Spanned<Finite>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StabilitySection {
    pub(crate) load: Spanned<String>,
    /// The path B = start + γ·direction of the load `path`.
    pub(crate) start: Option<Matrix>,
    pub(crate) direction: Option<Matrix>,
    /// The fixed shear and the number of rays of the load `region`.
    pub(crate) shear: Option<Finite>,
    pub(crate) rays: Option<Count>,
    /// Whether a study divides its errors by the atomistic critical strain.
    pub(crate) relative: Option<bool>,
    /// The shape of the atomistic and the blending region.
    pub(crate) regions: Option<Spanned<String>>,
}

impl StabilitySection {
    /// Whether it asks for a dislocation's critical stress.
    pub(crate) fn is_glide(&self) -> bool {
        super::names::normalise(self.load.get_ref()) == "glide"
    }

    /// Refuses the keys that only the critical strains of the plane have.
    pub(crate) fn forbid_planar_keys(&self, source: &Source) -> Result<(), Error> {
        let has_any = self.start.is_some()
            || self.direction.is_some()
            || self.shear.is_some()
            || self.rays.is_some()
            || self.regions.is_some();
        let message =
            "the load `glide` takes no `start`, `direction`, `shear`, `rays` or `regions`";
        if has_any {
            Err(source.fault_at(self.load.span().start, message))
        } else {
            Ok(())
        }
    }
}

impl LoadSection {
    /// Where the file has the strain.
    pub(super) fn offset(&self) -> usize {
        self.strain.as_ref().map_or(0, |strain| strain.span().start)
    }

    /// The strain of a lattice in D dimensions, around any defect but a dislocation.
    pub(super) fn rows<const D: usize>(&self, source: &Source) -> Result<[[f64; D]; D], Error> {
        if let Some(stress) = &self.shear_stress {
            return Err(source.fault_at(
                stress.span().start,
                "`shear_stress` is for a [dislocation]; any other defect takes a `strain`",
            ));
        }
        self.given_rows(source)?
            .ok_or_else(|| source.fault("missing key `strain` in [load]"))
    }

    /// The same if it is given, around any defect.
    pub(super) fn given_rows<const D: usize>(
        &self,
        source: &Source,
    ) -> Result<Option<[[f64; D]; D]>, Error> {
        let Some(strain) = &self.strain else {
            return Ok(None);
        };
        let fault = |message: String| source.fault_at(self.offset(), message);
        let row = |row: &Spanned<Numbers>| {
            let entries = row
                .get_ref()
                .exactly(&format!("a row of this lattice's {D}×{D} strain"));
            entries.map_err(|message| source.fault_at(row.span().start, message))
        };
        let rows: Vec<[f64; D]> = strain.get_ref().iter().map(row).collect::<Result<_, _>>()?;
        let rows = rows.try_into().map_err(|rows: Vec<_>| {
            fault(format!(
                "expected {D} entries, but found {}: the strain has {D} rows",
                rows.len()
            ))
        })?;
        require_deformation(&rows)
            .map(|()| Some(rows))
            .map_err(fault)
    }
}

/// Refuses a matrix that compresses an axis more than any solid allows. The user has most likely
/// given the strain, where the deformation gradient is expected.
fn require_deformation<const D: usize>(rows: &[[f64; D]; D]) -> Result<(), String> {
    const LEAST_STRETCH: f64 = 0.3;
    let is_squeezed =
        |axis: usize| rows.iter().map(|row| row[axis].powi(2)).sum::<f64>().sqrt() < LEAST_STRETCH;
    let mut meant = *rows;
    for axis in (0..D).filter(|&axis| is_squeezed(axis)) {
        meant[axis][axis] = (1e12 * (1.0 + rows[axis][axis])).round() / 1e12;
    }
    if meant == *rows {
        return Ok(());
    }
    Err(format!(
        "this looks like an engineering strain, but `strain` is the deformation gradient, with 1 on the diagonal for no stretch; did you mean {meant:?}?"
    ))
}
