//! The text of a case or study, and errors that point into it.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::{diagnosis, encoding};
use crate::Error;

/// The text of a file, with the name that errors give it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    /// The folder that is searched first for a potential table.
    pub(crate) folder: PathBuf,
    /// For a study read from a store, the saved copy of its potential table.
    pub(crate) kept_table: Option<PathBuf>,
    /// Whether the text was generated from a case made in code. Its line numbers then mean nothing.
    pub(crate) is_generated: bool,
}

impl Source {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let folder = path.parent().unwrap_or(path).into();
        Ok(Self {
            folder,
            ..Self::new(&path.display().to_string(), &encoding::read_text(path)?)
        })
    }

    /// The sections of a file, if there is one, with others in place of its own. A calculator keeps the
    /// keys that the file has for it.
    pub(crate) fn of_sections(
        name: &str,
        file: Option<&Path>,
        given: &toml::Table,
    ) -> Result<Self, Error> {
        let source = file.map_or_else(|| Ok(Self::new(name, "")), Self::read)?;
        if given.is_empty() {
            return Ok(source);
        }
        let mut sections: toml::Table = source.parse()?;
        for (key, value) in given.clone() {
            let is_calculator = |keys: &toml::Table| {
                keys.get("kind").and_then(toml::Value::as_str) == Some("calculator")
            };
            match (sections.get_mut(&key), value) {
                (Some(toml::Value::Table(own)), toml::Value::Table(keys))
                    if is_calculator(own) && is_calculator(&keys) =>
                {
                    own.extend(keys)
                }
                (_, value) => drop(sections.insert(key, value)),
            }
        }
        Ok(Self {
            text: sections.to_string(),
            is_generated: true,
            ..source
        })
    }

    pub(crate) fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            ..Self::default()
        }
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| {
            match error
                .span()
                .filter(|span| *span != (0..0) || !error.message().starts_with("missing"))
            {
                Some(span) => self.fault_at(
                    span.start,
                    diagnosis::explain(error.message(), self.line_around(span.start)),
                ),
                None => self.fault(diagnosis::explain(error.message(), "")),
            }
        })
    }

    /// An error about the whole file.
    pub(crate) fn fault(&self, message: impl ToString) -> Error {
        Error::File {
            file: self.name.clone(),
            line: None,
            message: message.to_string(),
        }
    }

    /// An error about the line that contains this byte offset.
    pub(crate) fn fault_at(&self, offset: usize, message: impl ToString) -> Error {
        let line = 1 + self
            .text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count();
        let line = (!self.is_generated).then_some(line);
        Error::File {
            file: self.name.clone(),
            line,
            message: message.to_string(),
        }
    }

    fn line_around(&self, offset: usize) -> &str {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        &self.text[before.rfind('\n').map_or(0, |end| end + 1)
            ..before.len() + after.find('\n').unwrap_or(after.len())]
    }
}
