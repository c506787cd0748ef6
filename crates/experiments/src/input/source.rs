//! The text of a case or study, and errors that point into it.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::Spanned;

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
    pub(crate) fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            ..Self::default()
        }
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let text = encoding::read_text(path)?;
        Ok(Self {
            folder: path.parent().unwrap_or(path).into(),
            ..Self::new(&path.display().to_string(), &text)
        })
    }

    /// The `given` sections, together with the other sections of a file if there is one. A given
    /// section replaces the file's, except that a calculator keeps the keys that the file has for
    /// it.
    pub(crate) fn of_sections(
        name: &str,
        file: Option<&Path>,
        given: &toml::Table,
    ) -> Result<Self, Error> {
        let source = match file {
            Some(path) => Self::read(path)?,
            None => Self::new(name, ""),
        };
        if given.is_empty() {
            return Ok(source);
        }
        let mut sections: toml::Table = source.parse()?;
        for (section_name, section) in given {
            if let Some(toml::Value::Table(file_keys)) = sections.get_mut(section_name)
                && let toml::Value::Table(given_keys) = section
                && is_calculator(file_keys)
                && is_calculator(given_keys)
            {
                file_keys.extend(given_keys.clone());
            } else {
                sections.insert(section_name.clone(), section.clone());
            }
        }
        Ok(Self {
            text: sections.to_string(),
            is_generated: true,
            ..source
        })
    }

    /// Reads the text as TOML. An error names the line and the likely cause.
    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| {
            let message = error.message();
            // The parser puts a missing section at the very start of the file, where no line is to
            // blame.
            let is_missing_section = error.span() == Some(0..0) && message.starts_with("missing");
            match error.span() {
                Some(span) if !is_missing_section => {
                    let line = self.line_around(span.start);
                    self.fault_at(span.start, diagnosis::explain(message, line))
                }
                _ => self.fault(diagnosis::explain(message, "")),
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
        if self.is_generated {
            return self.fault(message);
        }
        let bytes_before = self.text.bytes().take(offset);
        let lines_before = bytes_before.filter(|&byte| byte == b'\n').count();
        Error::File {
            file: self.name.clone(),
            line: Some(lines_before + 1),
            message: message.to_string(),
        }
    }

    /// An error about the line on which this value starts.
    pub(crate) fn fault_in<T>(&self, value: &Spanned<T>, message: impl ToString) -> Error {
        self.fault_at(value.span().start, message)
    }

    /// The line that contains this byte offset.
    fn line_around(&self, offset: usize) -> &str {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let start = before.rfind('\n').map_or(0, |line_feed| line_feed + 1);
        let end = before.len() + after.find('\n').unwrap_or(after.len());
        &self.text[start..end]
    }
}

/// Whether a section has `kind = "calculator"`.
fn is_calculator(section: &toml::Table) -> bool {
    section.get("kind").and_then(toml::Value::as_str) == Some("calculator")
}
