//! Finished jobs on disk.
//!
//! An entry is named by a hash of its inputs, its key. It holds a header line, a line of JSON, and
//! an array of numbers. The header has a checksum, and a hash of the program that wrote the entry:
//! any change of code, a user's own potential included, makes the entry stale.

use std::path::{Path, PathBuf};

use qcbench_records::{FORMAT, FileError, names, write_atomically};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::program;
use crate::input::short_hash;

/// A folder of finished jobs, and of the studies that they belong to.
#[derive(Clone, Debug)]
pub(crate) struct Store {
    folder: PathBuf,
}

/// What the store has for some inputs.
pub(crate) enum Lookup<T> {
    /// The value and the array.
    Found(T, Vec<f64>),
    /// The job was never computed, or was computed by another build of the program.
    Absent,
    /// The entry at this path cannot be read, or does not match its checksum.
    Damaged(PathBuf),
}

/// A study that was saved for a later merge.
pub(crate) struct KeptStudy {
    pub(crate) file: PathBuf,
    pub(crate) title: Option<String>,
}

impl Store {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self { folder }
    }

    fn jobs_folder(&self) -> PathBuf {
        self.folder.join("jobs")
    }

    fn studies_folder(&self) -> PathBuf {
        self.folder.join("studies")
    }

    pub(crate) fn load<T: DeserializeOwned>(&self, inputs: &str) -> Lookup<T> {
        let key = short_hash(inputs.as_bytes());
        let path = self.jobs_folder().join(&key);
        match std::fs::read(&path) {
            Ok(entry) => decode(&key, &entry).unwrap_or(Lookup::Damaged(path)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Lookup::Absent,
            Err(_) => Lookup::Damaged(path),
        }
    }

    pub(crate) fn save(
        &self,
        inputs: &str,
        value: &impl Serialize,
        numbers: &[f64],
    ) -> Result<(), FileError> {
        let key = short_hash(inputs.as_bytes());
        let path = self.jobs_folder().join(&key);
        let mut body = serde_json::to_vec(value)
            .map_err(|error| FileError::Write(path.clone(), error.into()))?;
        body.push(b'\n');
        body.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        let entry = [header(&key, &body).as_bytes(), b"\n", &body].concat();
        write_atomically(&path, &entry)
    }

    /// Saves a study for a later merge, which may run on a machine without its file or its
    /// potential's table. The title is saved separately, since it may have come from the name of
    /// the user's file. It fails if the store has a study whose name differs from this one only in
    /// letter case.
    pub(crate) fn keep_study(
        &self,
        name: &str,
        title: &str,
        text: &str,
        table: Option<&[u8]>,
    ) -> Result<(), FileError> {
        let folder = self.studies_folder();
        names::require_distinct(&folder, name, "toml")?;
        let save =
            |ending, bytes| write_atomically(&names::study_file(&folder, name, ending), bytes);
        save("title", title.as_bytes())?;
        save("toml", text.as_bytes())?;
        write_atomically(&self.folder.join(".gitignore"), b"*\n")?;
        if let Some(table) = table {
            save("table", table)?;
        }
        Ok(())
    }

    /// Each study that was run into this store.
    pub(crate) fn studies(&self) -> Vec<KeptStudy> {
        let folder = self.studies_folder();
        let mut studies = Vec::new();
        for name in names::studies_in(&folder, "toml") {
            let title_file = names::study_file(&folder, &name, "title");
            studies.push(KeptStudy {
                file: names::study_file(&folder, &name, "toml"),
                title: std::fs::read_to_string(title_file).ok(),
            });
        }
        studies
    }

    /// Copies from another store the intact entries that this program wrote. Returns the paths of
    /// the rest.
    pub(crate) fn copy_jobs_from(&self, other: &Self) -> Result<Vec<PathBuf>, FileError> {
        let mut rejected = Vec::new();
        for path in visible_files(&other.jobs_folder()) {
            let key = path.file_name().unwrap_or_default().to_string_lossy();
            let entry =
                std::fs::read(&path).map_err(|error| FileError::Read(path.clone(), error))?;
            let is_valid = split_line(&entry)
                .is_some_and(|(found, body)| found == header(&key, body).as_bytes());
            let target = self.jobs_folder().join(key.as_ref());
            if !is_valid {
                rejected.push(path);
            } else if target != path {
                write_atomically(&target, &entry)?;
            }
        }
        Ok(rejected)
    }
}

/// The first line of an entry, as this program writes it.
fn header(key: &str, body: &[u8]) -> String {
    let checksum = short_hash(body);
    format!("qcbench {FORMAT} {key} {checksum} {}", program::hash())
}

/// The content of an entry, or `None` if it is damaged.
fn decode<T: DeserializeOwned>(key: &str, entry: &[u8]) -> Option<Lookup<T>> {
    let (found_header, body) = split_line(entry)?;
    let expected_header = header(key, body);
    if found_header != expected_header.as_bytes() {
        // If only the last word differs, the entry is intact but comes from another build.
        let (without_program, _) = expected_header.rsplit_once(' ')?;
        let is_intact = found_header.starts_with(without_program.as_bytes());
        return is_intact.then_some(Lookup::Absent);
    }
    let (json, array) = split_line(body)?;
    let value = serde_json::from_slice(json).ok()?;
    let (chunks, _) = array.as_chunks();
    let numbers = chunks.iter().map(|&bytes| f64::from_le_bytes(bytes));
    Some(Lookup::Found(value, numbers.collect()))
}

/// The first line, and all that follows it.
fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == b'\n')?;
    Some((&bytes[..end], &bytes[end + 1..]))
}

/// The files of a folder that are not hidden, sorted by name. A folder that cannot be read has
/// none.
fn visible_files(folder: &Path) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(folder) else {
        return Vec::new();
    };
    let mut paths = Vec::new();
    for entry in entries.flatten() {
        if !entry.file_name().to_string_lossy().starts_with('.') {
            paths.push(entry.path());
        }
    }
    paths.sort();
    paths
}
