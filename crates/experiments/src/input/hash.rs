//! Hashes that identify a study and its stored results.

use sha2::{Digest, Sha256};

use super::names;

/// A short hash of TOML values, which ignores comments, layout, the order of keys and spelling.
pub(crate) fn content_hash<'a>(values: impl IntoIterator<Item = &'a toml::Value>) -> String {
    fn canonical(value: &toml::Value) -> String {
        match value {
            toml::Value::String(text) => format!("{:?}", names::normalise(text)),
            toml::Value::Integer(number) => (*number as f64).to_string(),
            toml::Value::Float(number) => number.to_string(),
            toml::Value::Array(items) => {
                format!(
                    "[{}]",
                    items.iter().map(canonical).collect::<Vec<_>>().join(",")
                )
            }
            toml::Value::Table(table) => {
                let mut entries: Vec<String> = table
                    .iter()
                    .map(|(key, value)| format!("{key}={}", canonical(value)))
                    .collect();
                entries.sort();
                format!("{{{}}}", entries.join(","))
            }
            other => other.to_string(),
        }
    }
    short_hash(
        values
            .into_iter()
            .map(canonical)
            .collect::<Vec<_>>()
            .join(";")
            .as_bytes(),
    )
}

/// 96 bits of SHA-256, in hexadecimal.
pub(crate) fn short_hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..12]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
