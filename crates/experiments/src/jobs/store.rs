//! Finished jobs on disk.
//!
//! An entry is named by a hash of its inputs, and holds a header line, a line of JSON, and an array
//! of numbers. The header has a checksum, and a hash of the program that wrote the entry: any
//! change of code, a user's own potential included, makes it stale.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use qcbench_records::{FORMAT, FileError, names, write_atomically};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::input::short_hash;

static PROGRAM: OnceLock<String> = OnceLock::new();

/// Says which file holds this code, if that is a library and not the running program. Call it before any
/// study runs.
pub fn identify_code(file: &Path) {
    PROGRAM.get_or_init(|| identity(std::fs::read(file)));
}

fn identity(code: std::io::Result<Vec<u8>>) -> String {
    // A program that cannot identify itself shares results with no other process.
    short_hash(&code.unwrap_or_else(|_| {
        format!("{:?}{}", std::time::SystemTime::now(), std::process::id()).into()
    }))
}

fn program() -> &'static str {
    // On Linux this is the running program even after a rebuild has replaced its file.
    PROGRAM.get_or_init(|| {
        identity(
            std::fs::read("/proc/self/exe").or_else(|_| std::fs::read(std::env::current_exe()?)),
        )
    })
}

#[derive(Clone, Debug)]
pub(crate) struct Store {
    folder: PathBuf,
}

pub(crate) enum Lookup<T> {
    Found(T, Vec<f64>),
    /// Never computed, or computed by another build of the program.
    Absent,
    Damaged(PathBuf),
}

fn header(key: &str, body: &[u8]) -> String {
    format!("qcbench {FORMAT} {key} {} {}", short_hash(body), program())
}

fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == b'\n')?;
    Some((&bytes[..end], &bytes[end + 1..]))
}

impl Store {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self { folder }
    }

    pub(crate) fn load<T: DeserializeOwned>(&self, inputs: &str) -> Lookup<T> {
        let key = short_hash(inputs.as_bytes());
        let path = self.folder.join("jobs").join(&key);
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Lookup::Absent,
            other => other.unwrap_or_default(),
        };
        let decode = || {
            let (found, body) = split_line(&bytes)?;
            let expected = header(&key, body);
            if found != expected.as_bytes() {
                return found
                    .starts_with(expected.rsplit_once(' ')?.0.as_bytes())
                    .then_some(Lookup::Absent);
            }
            let (json, numbers) = split_line(body)?;
            let numbers = numbers
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f64::from_le_bytes(bytes));
            Some(Lookup::Found(
                serde_json::from_slice(json).ok()?,
                numbers.collect(),
            ))
        };
        decode().unwrap_or(Lookup::Damaged(path))
    }

    pub(crate) fn save(
        &self,
        inputs: &str,
        value: &impl Serialize,
        numbers: &[f64],
    ) -> Result<(), FileError> {
        let key = short_hash(inputs.as_bytes());
        let path = self.folder.join("jobs").join(&key);
        let mut body = serde_json::to_vec(value)
            .map_err(|error| FileError::Write(path.clone(), error.into()))?;
        body.push(b'\n');
        body.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        write_atomically(
            &path,
            &[header(&key, &body).as_bytes(), b"\n", &body].concat(),
        )
    }

    /// Saves a study for a later merge, which may run on a machine without its file or its potential
    /// table. The title is saved separately, since it may have come from the name of the user's file.
    /// It fails if the store has a study whose name differs from this one only in letter case.
    pub(crate) fn keep_study(
        &self,
        name: &str,
        title: &str,
        text: &str,
        table: Option<&[u8]>,
    ) -> Result<(), FileError> {
        let folder = self.folder.join("studies");
        names::require_distinct(&folder, name, "toml")?;
        let save =
            |ending, bytes| write_atomically(&names::study_file(&folder, name, ending), bytes);
        save("title", title.as_bytes())?;
        save("toml", text.as_bytes())?;
        write_atomically(&self.folder.join(".gitignore"), b"*\n")?;
        table.map_or(Ok(()), |table| save("table", table))
    }

    /// The file and the title of each study that was run into this store.
    pub(crate) fn studies(&self) -> Vec<(PathBuf, Option<String>)> {
        let folder = self.folder.join("studies");
        let kept = |name: &String| {
            let [text, title] =
                ["toml", "title"].map(|ending| names::study_file(&folder, name, ending));
            (text, std::fs::read_to_string(title).ok())
        };
        names::studies_in(&folder, "toml")
            .iter()
            .map(kept)
            .collect()
    }

    /// Copies from another store the intact entries that this program wrote. Returns the paths of the rest.
    pub(crate) fn absorb(&self, other: &Self) -> Result<Vec<PathBuf>, FileError> {
        let mut rejected = Vec::new();
        for path in files_in(&other.folder.join("jobs")) {
            let key = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            let bytes =
                std::fs::read(&path).map_err(|error| FileError::Read(path.clone(), error))?;
            let target = self.folder.join("jobs").join(&key);
            if split_line(&bytes).is_none_or(|(found, body)| found != header(&key, body).as_bytes())
            {
                rejected.push(path);
            } else if target != path {
                write_atomically(&target, &bytes)?;
            }
        }
        Ok(rejected)
    }
}

/// The files of a folder that are not hidden, by name.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}
