//! Hashes that identify a study and its stored results.

use sha2::{Digest, Sha256};

use super::names;

/// The sections that all methods of a study share, in the order in which they are hashed.
const SHARED_SECTIONS: [&str; 10] = [
    "defect",
    "potential",
    "load",
    "stability",
    "reference",
    "solver",
    "crystal",
    "dislocation",
    "final",
    "crack",
];

/// All that a study's results depend on, without its comments, layout, order of keys and spelling.
/// Baselines hold its hashes, so those must stay the same from one release to the next.
pub(crate) struct Definition {
    /// The canonical text of each shared section, and then of the hash of the potential's table.
    shared: Vec<String>,
    /// The canonical text of each `[[method]]`.
    methods: Vec<String>,
}

impl Definition {
    /// The definition of a study with these sections, whose potential's table has these bytes.
    pub(crate) fn new(sections: &toml::Table, table: Option<&[u8]>) -> Self {
        let mut shared = Vec::new();
        for name in SHARED_SECTIONS {
            if let Some(section) = sections.get(name) {
                shared.push(canonical(section));
            }
        }
        if let Some(bytes) = table {
            shared.push(canonical(&short_hash(bytes).into()));
        }
        let methods = match sections.get("method") {
            Some(toml::Value::Array(methods)) => methods.iter().map(canonical).collect(),
            _ => Vec::new(),
        };
        Self { shared, methods }
    }

    /// The hash of the whole study.
    pub(crate) fn of_study(&self) -> String {
        self.hash_with(&self.methods)
    }

    /// The hash of the series of the `[[method]]` with this index.
    pub(super) fn of_series(&self, index: usize) -> String {
        self.hash_with(&self.methods[index..=index])
    }

    fn hash_with(&self, methods: &[String]) -> String {
        let parts = [self.shared.as_slice(), methods].concat();
        short_hash(parts.join(";").as_bytes())
    }
}

/// A TOML value as a text that is the same however the value was written.
fn canonical(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => format!("{:?}", names::normalise(text)),
        toml::Value::Integer(number) => (*number as f64).to_string(),
        toml::Value::Float(number) => number.to_string(),
        toml::Value::Array(items) => {
            let items: Vec<String> = items.iter().map(canonical).collect();
            format!("[{}]", items.join(","))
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

/// The first 96 bits of SHA-256, in hexadecimal.
pub(crate) fn short_hash(bytes: &[u8]) -> String {
    let digest = Sha256::digest(bytes);
    digest[..12]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn definition(text: &str, table: Option<&[u8]>) -> Definition {
        Definition::new(&toml::from_str(text).unwrap(), table)
    }

    #[test]
    fn the_short_hash_is_the_start_of_the_standards_example() {
        assert_eq!(short_hash(b"abc"), "ba7816bf8f01cfea414140de");
    }

    #[test]
    fn a_definition_hashes_a_text_without_titles_layout_or_spelling() {
        let text = "title = 'any'
            method = [{ ra = [4, 6.0], name = 'B-QCF' }, { name = 'atm' }]
            load.strain = 1.5
            defect.kind = 'Void'";
        let shared = r#"{kind="void"};{strain=1.5};"ba7816bf8f01cfea414140de""#;
        let first = r#"{name="bqcf",ra=[4,6]}"#;
        let second = r#"{name="atm"}"#;
        let hash = |parts: &[&str]| short_hash(parts.join(";").as_bytes());
        let definition = definition(text, Some(b"abc"));
        assert_eq!(definition.of_study(), hash(&[shared, first, second]));
        assert_eq!(definition.of_series(1), hash(&[shared, second]));
    }
}
