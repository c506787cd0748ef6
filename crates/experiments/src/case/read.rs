//! A case, and the ways to read one.

use std::path::{Path, PathBuf};

use crate::input::{CaseFile, Source};
use crate::{Catalogue, Error};

/// What errors call a case that has no file.
const UNNAMED: &str = "the case";

/// One computation: a defect to relax, a barrier to find, or a critical strain or stress.
#[derive(Debug)]
pub struct Case {
    pub(super) source: Source,
    pub(super) file: CaseFile,
    pub(super) catalogue: Catalogue,
}

impl Case {
    /// Reads a case file.
    ///
    /// # Errors
    /// If the file cannot be read, or has an unknown key or a value of the wrong kind.
    pub fn read(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::new(Source::read(path.as_ref())?, catalogue)
    }

    /// Reads a case from its text. Errors call it `name`.
    ///
    /// # Errors
    /// If the text has an unknown key or a value of the wrong kind.
    pub fn parse(name: &str, text: &str, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::new(Source::new(name, text), catalogue)
    }

    /// Reads sections that were made in code. They replace those of the file, if there is one.
    /// Errors then name no line.
    ///
    /// # Errors
    /// If the file cannot be read, a key is unknown, or a value is of the wrong kind.
    pub fn from_sections(
        file: Option<&Path>,
        sections: &toml::Table,
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        Self::new(Source::of_sections(UNNAMED, file, sections)?, catalogue)
    }

    /// All that is needed to make the case again: its text, and the folder that the path of its
    /// potential's table is relative to.
    pub fn recipe(&self) -> (String, PathBuf) {
        let folder = Path::new(".").join(&self.source.folder);
        (
            self.source.text.clone(),
            std::path::absolute(&folder).unwrap_or(folder),
        )
    }

    /// The case that has this [`recipe`](Self::recipe).
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn from_recipe(
        (text, folder): (String, PathBuf),
        catalogue: &Catalogue,
    ) -> Result<Self, Error> {
        let source = Source {
            folder,
            is_generated: true,
            ..Source::new(UNNAMED, &text)
        };
        Self::new(source, catalogue)
    }

    fn new(source: Source, catalogue: &Catalogue) -> Result<Self, Error> {
        let sections: toml::Table = source.parse()?;
        if let Some(toml::Value::Array(_)) = sections.get("method") {
            return Err(source.fault(
                "with [[method]] this is a study, for `qcbench run`; a case has a single [method]",
            ));
        }
        Ok(Self {
            file: source.parse()?,
            source,
            catalogue: catalogue.clone(),
        })
    }
}
