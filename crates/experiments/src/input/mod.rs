//! Case and study files: from bytes as people save them to checked values.

mod crystal;
mod diagnosis;
mod dislocation;
mod encoding;
mod method;
pub(crate) mod names;
mod point_defect;
mod problem;
mod sizes;
mod study;
mod table;
mod values;

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::Error;
pub(crate) use crystal::CrystalSection;
pub(crate) use dislocation::DislocationSection;
pub(crate) use method::{MethodSection, SolverSection};
pub(crate) use point_defect::DefectSection;
pub(crate) use problem::{LoadSection, PotentialSection, ProblemSections, StabilitySection, Stated};
pub(crate) use study::{Entry, ReferenceSection, StudyFile};
pub(crate) use table::TableFile;
pub(crate) use values::Version;

/// The text of a file, with the name to blame it by.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    /// Where the files that it names are sought first.
    pub(crate) folder: PathBuf,
    /// The copy that stands in for its table, if it was kept in a store.
    pub(crate) kept_table: Option<PathBuf>,
}

impl Source {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let folder = path.parent().unwrap_or(path).into();
        Ok(Self { folder, ..Self::new(&path.display().to_string(), &encoding::read_text(path)?) })
    }

    pub(crate) fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into(), folder: PathBuf::new(), kept_table: None }
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| {
            match error.span().filter(|span| *span != (0..0) || !error.message().starts_with("missing")) {
                Some(span) => self
                    .fault_at(span.start, diagnosis::explain(error.message(), self.line_around(span.start))),
                None => self.fault(diagnosis::explain(error.message(), "")),
            }
        })
    }

    /// An error about the whole file.
    pub(crate) fn fault(&self, message: impl ToString) -> Error {
        Error::File { file: self.name.clone(), line: None, message: message.to_string() }
    }

    /// An error about the line that holds a byte.
    pub(crate) fn fault_at(&self, offset: usize, message: impl ToString) -> Error {
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Error::File { file: self.name.clone(), line: Some(line), message: message.to_string() }
    }

    fn line_around(&self, offset: usize) -> &str {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        &self.text[before.rfind('\n').map_or(0, |end| end + 1)
            ..before.len() + after.find('\n').unwrap_or(after.len())]
    }
}

/// A short hash of TOML values, blind to comments, layout, the order of keys and spelling.
pub(crate) fn content_hash<'a>(values: impl IntoIterator<Item = &'a toml::Value>) -> String {
    fn canonical(value: &toml::Value) -> String {
        match value {
            toml::Value::String(text) => format!("{:?}", names::normalise(text)),
            toml::Value::Integer(number) => (*number as f64).to_string(),
            toml::Value::Float(number) => number.to_string(),
            toml::Value::Array(items) => {
                format!("[{}]", items.iter().map(canonical).collect::<Vec<_>>().join(","))
            }
            toml::Value::Table(table) => {
                let mut entries: Vec<String> =
                    table.iter().map(|(key, value)| format!("{key}={}", canonical(value))).collect();
                entries.sort();
                format!("{{{}}}", entries.join(","))
            }
            other => other.to_string(),
        }
    }
    short_hash(values.into_iter().map(canonical).collect::<Vec<_>>().join(";").as_bytes())
}

/// 96 bits of SHA-256, in hexadecimal.
pub(crate) fn short_hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}
