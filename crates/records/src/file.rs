//! Reading and writing versioned JSON files.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Pictures, Record, Timings, names, picture_files, replace};

/// The version of every format that this release writes.
pub const FORMAT: u32 = 1;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The system refused to read it.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Read(PathBuf, std::io::Error),
    /// The system refused to write it.
    #[error("cannot write {}: {}", .0.display(), .1)]
    Write(PathBuf, std::io::Error),
    /// Its content is not what was expected.
    #[error("{} is damaged: {}", .0.display(), .1)]
    Damaged(PathBuf, String),
    /// A later release wrote it.
    #[error("{} has format {}, but this release reads formats up to {FORMAT}: upgrade qcbench", .0.display(), .1)]
    TooNew(PathBuf, u32),
    /// It is in the way, and is not ours to replace.
    #[error("{} was not written by qcbench and would be overwritten: move it, or choose another \
         folder", .0.display())]
    Foreign(PathBuf),
    /// It belongs to a study whose name differs from this one only in case.
    #[error("the study `{}` would overwrite {} on a file system that ignores case: give it another \
         `name`, or choose another folder", .1, .0.display())]
    Clash(PathBuf, String),
    /// A folder holds no results.
    #[error("{} holds no finished study: run one with `qcbench run STUDY --out DIR`, or merge its \
         shards", .0.display())]
    NoRecords(PathBuf),
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    content: T,
}

/// Replaces a file so that a crash leaves the old content or the new, never a part.
///
/// Symbolic links are followed, a file keeps its mode, and a pipe or a device is written into.
///
/// # Errors
/// If the file or its folder cannot be written.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    replace::replace(path, bytes).map_err(|error| FileError::Write(path.into(), error))
}

/// Writes a value as JSON with its format, indented if `for_people`.
///
/// # Errors
/// If the file cannot be written.
pub fn write(path: &Path, content: &impl Serialize, for_people: bool) -> Result<(), FileError> {
    let versioned = Versioned {
        format: FORMAT,
        content,
    };
    let text = if for_people {
        serde_json::to_string_pretty(&versioned)
    } else {
        serde_json::to_string(&versioned)
    };
    let text = text.map_err(|error| FileError::Write(path.into(), error.into()))?;
    write_atomically(path, (text + "\n").as_bytes())
}

/// Reads what [`write()`] wrote.
///
/// # Errors
/// If the file is missing, damaged, or from a later release.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, FileError> {
    #[derive(Deserialize)]
    struct Anything {}

    let bytes = std::fs::read(path).map_err(|error| FileError::Read(path.into(), error))?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let damaged = |error: serde_json::Error| FileError::Damaged(path.into(), error.to_string());
    match serde_json::from_slice::<Versioned<Anything>>(bytes)
        .map_err(damaged)?
        .format
    {
        ..=FORMAT => serde_json::from_slice(bytes).map_err(damaged),
        later => Err(FileError::TooNew(path.into(), later)),
    }
}

/// All that a results folder keeps of a study.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    /// Its results.
    pub record: Record,
    /// Its timings.
    pub timings: Timings,
    /// Its pictures.
    pub pictures: Pictures,
}

/// A results folder.
#[derive(Clone, Copy, Debug)]
pub struct Folder<'a>(pub &'a Path);

impl Folder<'_> {
    fn path(self, name: &str, ending: &str) -> PathBuf {
        names::study_file(&self.records(), name, ending)
    }

    /// The subfolder that holds the records.
    pub fn records(self) -> PathBuf {
        self.0.join("records")
    }

    /// Checks that a study of this name can be stored beside those that are here.
    ///
    /// # Errors
    /// If it differs from one of them only in case.
    pub fn require_room_for(self, name: &str) -> Result<(), FileError> {
        names::require_distinct(&self.records(), name, "json")
    }

    /// Stores a study, in place of any other of its name.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save(
        self,
        Stored {
            record,
            timings,
            pictures,
        }: &Stored,
    ) -> Result<(), FileError> {
        picture_files::save(|ending| self.path(&record.name, ending), pictures)?;
        write(&self.path(&record.name, "timings.json"), timings, false)?;
        write(&self.path(&record.name, "json"), record, true)
    }

    /// Reads one study. Its timings and pictures may have been deleted.
    ///
    /// # Errors
    /// If its record is missing, or a file is damaged.
    pub fn load(self, name: &str) -> Result<Stored, FileError> {
        let pictures = picture_files::load(|ending| self.path(name, ending))?;
        let timings = self.path(name, "timings.json");
        let timings = if timings.exists() {
            read(&timings)?
        } else {
            Timings::default()
        };
        // Reports name their files after the record, so the name must be one that a file can have.
        let record = Record {
            name: name.into(),
            ..read(&self.path(name, "json"))?
        };
        Ok(Stored {
            record,
            timings,
            pictures,
        })
    }

    /// The names of its studies, in order.
    pub fn names(self) -> Vec<String> {
        names::studies_in(&self.records(), "json")
    }

    /// Reads every study.
    ///
    /// # Errors
    /// If there is none, or one is damaged.
    pub fn load_all(self) -> Result<Vec<Stored>, FileError> {
        match self.names().as_slice() {
            [] => Err(FileError::NoRecords(self.0.into())),
            names => names.iter().map(|name| self.load(name)).collect(),
        }
    }
}
