//! NaN in JSON.

use serde::{Deserialize, Deserializer};

/// JSON writes NaN as null. Reading it back as NaN lets it fail the comparisons it enters.
pub(crate) fn null_as_nan<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}
