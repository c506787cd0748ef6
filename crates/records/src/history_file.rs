//! The file of a history, which several processes may use at once.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use crate::{FORMAT, FileError, HistoryEntry};

impl HistoryEntry {
    /// The runs in a history.
    ///
    /// # Errors
    /// If the file is missing, damaged, or from a later release.
    pub fn read_all(path: &Path) -> Result<Vec<Self>, FileError> {
        let file = File::open(path).map_err(|error| FileError::Read(path.into(), error))?;
        let _ = file.lock_shared();
        parse(path, &text_of(path, &file)?)
    }

    /// Appends this run to a history, and returns its number there.
    ///
    /// # Errors
    /// If the history is damaged or cannot be written. It is then left as it was.
    pub fn append_to(&self, path: &Path) -> Result<usize, FileError> {
        let unwritable = |error| FileError::Write(path.into(), error);
        let line = serde_json::to_string(self).map_err(|error| unwritable(error.into()))? + "\n";
        // A pipe or a device has no earlier runs to read.
        if path.exists() && !path.is_file() {
            return crate::write_atomically(path, line.as_bytes()).map(|()| 1);
        }
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(unwritable)?;
        }
        let mut file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .map_err(unwritable)?;
        // Some cluster file systems have no locks. Appending in one write still overwrites nothing.
        let is_locked = file.lock().is_ok();
        let text = text_of(path, &file)?;
        let earlier = parse(path, &text)?.len();
        let separator = if text.is_empty() || text.ends_with('\n') {
            ""
        } else {
            "\n"
        };
        let written = file
            .write_all(format!("{separator}{line}").as_bytes())
            .and_then(|()| file.sync_data());
        if written.is_err() && is_locked {
            // Half a line, as on a full disk, would make the whole history unreadable.
            let _ = file.set_len(text.len() as u64);
        }
        written.map(|()| earlier + 1).map_err(unwritable)
    }
}

fn text_of(path: &Path, mut file: &File) -> Result<String, FileError> {
    let mut text = String::new();
    file.read_to_string(&mut text)
        .map_err(|error| FileError::Read(path.into(), error))?;
    Ok(text)
}

fn parse(path: &Path, text: &str) -> Result<Vec<HistoryEntry>, FileError> {
    let entry = |(index, line): (usize, &str)| match serde_json::from_str::<HistoryEntry>(line) {
        Ok(entry) if entry.format > FORMAT => Err(FileError::TooNew(path.into(), entry.format)),
        other => other
            .map_err(|_| FileError::Damaged(path.into(), format!("line {} is no run", index + 1))),
    };
    let lines = text.trim_start_matches('\u{feff}').lines().enumerate();
    lines
        .filter(|(_, line)| !line.trim().is_empty())
        .map(entry)
        .collect()
}
