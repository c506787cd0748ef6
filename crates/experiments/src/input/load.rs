//! The section `[load]`, which strains the crystal, puts a stress on a dislocation, or opens a
//! crack.

use serde::Deserialize;
use toml::Spanned;

use super::source::Source;
use super::values::{Finite, Numbers};
use crate::Error;

/// No solid can be compressed to less than this share of its length.
const LEAST_STRETCH: f64 = 0.3;
pub(super) const ONLY_MODE_ONE: &str =
    "a crack is opened in mode I alone: modes II and III, which shear it, are not supported";

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSection {
    /// The rows of the deformation gradient.
    strain: Option<Spanned<Vec<Spanned<Numbers>>>>,
    /// The shear stress on a dislocation, in GPa.
    pub(super) shear_stress: Option<Spanned<Finite>>,
    /// The stress intensity of a crack, in MPa√m. A list would be one for each mode.
    stress_intensity: Option<Spanned<Intensity>>,
}

/// A stress intensity of mode I.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Intensity(pub(super) f64);

impl TryFrom<toml::Value> for Intensity {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if value.is_array() || value.is_table() {
            return Err(format!(
                "`stress_intensity` is one number, since {ONLY_MODE_ONE}"
            ));
        }
        let Finite(value) = value
            .try_into()
            .map_err(|error: toml::de::Error| error.message().to_owned())?;
        if value <= 0.0 {
            return Err(format!(
                "stress_intensity = {value} is out of range: it must be positive, since a negative \
                 one would push the crack's faces through each other, and zero closes it"
            ));
        }
        Ok(Self(value))
    }
}

impl LoadSection {
    /// The stress intensity of a crack, if it is given. A crack takes no other load.
    pub(super) fn of_crack(&self, source: &Source) -> Result<Option<&Spanned<Intensity>>, Error> {
        let refusal = "a [crack] takes no load but a `stress_intensity`";
        if let Some(strain) = &self.strain {
            return Err(source.fault_in(strain, format!("{refusal}: its far field is its own")));
        }
        if let Some(stress) = &self.shear_stress {
            return Err(source.fault_in(stress, format!("{refusal}, since {ONLY_MODE_ONE}")));
        }
        Ok(self.stress_intensity.as_ref())
    }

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

    /// The deformation gradient, if the section has one. It is not that of a crack.
    pub(super) fn given_strain<const D: usize>(
        &self,
        source: &Source,
    ) -> Result<Option<[[f64; D]; D]>, Error> {
        if let Some(given) = &self.stress_intensity {
            return Err(source.fault_in(given, "`stress_intensity` is for a [crack]"));
        }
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
