//! The error of a dislocation or a crack that its crystal cannot have.

/// Why a dislocation or a crack is impossible.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{key}` = {value:?} {fault}")]
pub struct LineError {
    /// The field at fault.
    pub key: &'static str,
    value: [f64; 3],
    fault: String,
}

impl LineError {
    pub(crate) fn new(key: &'static str, value: [f64; 3], fault: &str) -> Self {
        Self {
            key,
            value,
            fault: fault.into(),
        }
    }
}
