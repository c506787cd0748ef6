//! The sections `[load]` and `[stability]`, which say how the crystal is strained.

use serde::Deserialize;
use toml::Spanned;

use super::source::Source;
use super::values::{Count, Finite, Matrix, Numbers};
use crate::Error;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSection {
    pub(super) strain: Spanned<Vec<Spanned<Numbers>>>,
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

impl LoadSection {
    /// The strain of a lattice in D dimensions.
    pub(super) fn rows<const D: usize>(&self, source: &Source) -> Result<[[f64; D]; D], Error> {
        let fault = |message: String| source.fault_at(self.strain.span().start, message);
        let row = |row: &Spanned<Numbers>| {
            let entries = row.get_ref().exactly(&format!("a row of this lattice's {D}×{D} strain"));
            entries.map_err(|message| source.fault_at(row.span().start, message))
        };
        let rows: Vec<[f64; D]> = self.strain.get_ref().iter().map(row).collect::<Result<_, _>>()?;
        let rows = rows.try_into().map_err(|rows: Vec<_>| {
            fault(format!("expected {D} entries, but found {}: the strain has {D} rows", rows.len()))
        })?;
        require_deformation(&rows).map(|()| rows).map_err(fault)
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
