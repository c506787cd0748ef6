//! The section `[load]`, which strains the crystal or puts a stress on a dislocation.

use serde::Deserialize;
use toml::Spanned;

use super::source::Source;
use super::values::{Finite, Numbers};
use crate::Error;

/// No solid can be compressed to less than this share of its length.
const LEAST_STRETCH: f64 = 0.3;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSection {
    /// The rows of the deformation gradient.
    strain: Option<Spanned<Vec<Spanned<Numbers>>>>,
    /// The shear stress on a dislocation, in GPa.
    pub(super) shear_stress: Option<Spanned<Finite>>,
}

impl LoadSection {
    /// The byte of the file at which the strain starts.
    pub(super) fn offset(&self) -> usize {
        self.strain.as_ref().map_or(0, |strain| strain.span().start)
    }

    /// The deformation gradient of a lattice in D dimensions. Any defect but a dislocation must be
    /// given one, and no stress.
    pub(super) fn strain<const D: usize>(&self, source: &Source) -> Result<[[f64; D]; D], Error> {
        if let Some(stress) = &self.shear_stress {
            let message =
                "`shear_stress` is for a [dislocation]; any other defect takes a `strain`";
            return Err(source.fault_in(stress, message));
        }
        self.given_strain(source)?
            .ok_or_else(|| source.fault("missing key `strain` in [load]"))
    }

    /// The deformation gradient, if the section has one.
    pub(super) fn given_strain<const D: usize>(
        &self,
        source: &Source,
    ) -> Result<Option<[[f64; D]; D]>, Error> {
        let Some(strain) = &self.strain else {
            return Ok(None);
        };
        let what = format!("a row of this lattice's {D}×{D} strain");
        let mut rows: Vec<[f64; D]> = Vec::new();
        for row in strain.get_ref() {
            let entries = row.get_ref().exactly(&what);
            rows.push(entries.map_err(|message| source.fault_in(row, message))?);
        }
        let count = rows.len();
        let Ok(matrix) = rows.try_into() else {
            let message =
                format!("expected {D} entries, but found {count}: the strain has {D} rows");
            return Err(source.fault_in(strain, message));
        };
        require_deformation(&matrix).map_err(|message| source.fault_in(strain, message))?;
        Ok(Some(matrix))
    }
}

/// Refuses a matrix that compresses an axis more than any solid allows. The user has most likely
/// given the engineering strain, where the deformation gradient is expected.
fn require_deformation<const D: usize>(rows: &[[f64; D]; D]) -> Result<(), String> {
    let mut meant = *rows;
    for axis in 0..D {
        let stretch = rows.iter().map(|row| row[axis].powi(2)).sum::<f64>().sqrt();
        if stretch < LEAST_STRETCH {
            // Rounding to twelve decimals keeps the error of the sum out of the message.
            meant[axis][axis] = (1e12 * (1.0 + rows[axis][axis])).round() / 1e12;
        }
    }
    if meant == *rows {
        return Ok(());
    }
    Err(format!(
        "this looks like an engineering strain, but `strain` is the deformation gradient, with 1 \
         on the diagonal for no stretch; did you mean {meant:?}?"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_engineering_strain_is_refused_but_a_rotation_is_not() {
        let message = require_deformation(&[[0.14, 0.02], [0.0, 1.01]]).unwrap_err();
        assert!(
            message.ends_with("[[1.14, 0.02], [0.0, 1.01]]?"),
            "{message}"
        );
        assert_eq!(require_deformation(&[[0.0, -1.0], [1.0, 0.0]]), Ok(()));
    }
}
