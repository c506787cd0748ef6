//! Writes the report of a results folder, without touching the files of its user.

mod data;
mod files;
mod ownership;

use std::path::{Path, PathBuf};

use qcbench_records::{FileError, Folder, Stored, write_atomically};

use crate::claims;
use crate::pages::summary::{Summary, paper_methods_like};
use crate::pages::{COMPANIONS, OVERVIEW_FOLDER, STUDY_FOLDER, is_metal, study};
use crate::render::document::{FIGURES, Section};
use crate::render::terminal;
use ownership::{is_foreign, set_aside, text_of, untouched};

const PAGES: [&str; 5] = [
    "README.md",
    "timings.md",
    "index.html",
    "tables.tex",
    "timings.tex",
];

/// Checks that a first report in this folder would overwrite none of the user's files.
///
/// # Errors
/// If the folder has no records yet, and a file with a report's name that qcbench did not write.
pub fn require_replaceable(folder: &Path) -> Result<(), FileError> {
    let names = PAGES.into_iter().chain(data::NAMES);
    match names
        .map(|name| folder.join(name))
        .find(|path| is_foreign(path))
    {
        Some(path) if Folder(folder).names().is_empty() => Err(FileError::Foreign(path)),
        _ => Ok(()),
    }
}

/// Rebuilds every table and figure of a folder from its records, and removes those that the records
/// no longer make. Returns the tables of the studies that `is_shown` accepts by name, for a
/// terminal.
///
/// # Errors
/// If there are no records, one is damaged, or a file cannot be written.
pub fn write(folder: &Path, is_shown: &dyn Fn(&str) -> bool) -> Result<String, FileError> {
    let studies = in_order(folder)?;
    let judged = claims::judge(&studies);
    let sections: Vec<Section> = studies
        .iter()
        .map(|stored| study::section(stored, &judged))
        .collect();
    let mut companions = Vec::new();
    for (name, _) in COMPANIONS {
        if folder.join(name).is_file() {
            companions.push(name.to_owned());
        }
    }
    let documents = files::documents(&studies, &judged, &sections, companions);
    let figures = files::figures(&sections);

    remove_stale(folder, |name| {
        documents.iter().chain(&figures).any(|file| file.0 == name)
    })?;
    let mut remarks = String::new();
    for (name, _) in &documents {
        if is_foreign(&folder.join(name)) {
            remarks += &set_aside(folder, name)?;
        }
    }
    for (name, text) in figures.iter().chain(&documents) {
        if text_of(&folder.join(name)).as_ref() != Some(text) {
            write_atomically(&folder.join(name), text.as_bytes())?;
        }
    }
    let shown = sections.iter().filter(|section| is_shown(&section.name));
    Ok(crate::joined(shown.map(terminal::section), "\n") + &remarks)
}

/// Removes the files that qcbench wrote earlier, unless `is_current` accepts their names.
fn remove_stale(folder: &Path, is_current: impl Fn(&str) -> bool) -> Result<(), FileError> {
    let mut written: Vec<String> = data::all_names()
        .filter(|name| folder.join(name).is_file() && !is_foreign(&folder.join(name)))
        .collect();
    for subfolder in [FIGURES, STUDY_FOLDER, OVERVIEW_FOLDER] {
        written.extend(untouched(folder, subfolder));
    }
    for name in written.iter().filter(|name| !is_current(name)) {
        let path = folder.join(name);
        // Another shard may be writing the same report, and have removed the file already.
        if let Err(error) = std::fs::remove_file(&path)
            && error.kind() != std::io::ErrorKind::NotFound
        {
            return Err(FileError::Write(path, error));
        }
    }
    Ok(())
}

/// The summary of a folder's report, for a terminal.
///
/// # Errors
/// If there are no records, or one is damaged.
pub fn summary(folder: &Path) -> Result<String, FileError> {
    let studies = in_order(folder)?;
    let summary = Summary::of(&studies, &claims::judge(&studies));
    Ok(terminal::blocks(&summary.into_blocks()))
}

/// The paper's methods compared on some studies of a folder.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// Their errors at equal DoF and their slopes, for a terminal.
    pub table: String,
    /// The file of each study's main figure, relative to the folder. [`write()`] makes it.
    pub figures: Vec<PathBuf>,
}

/// Compares the paper's methods on the studies with these names, whatever else the folder holds.
/// It does so at the same DoF as the front page of the results folder `whole_report`.
///
/// # Errors
/// If one of their records is missing or damaged.
pub fn comparison(
    folder: &Path,
    names: &[&str],
    whole_report: &Path,
) -> Result<Comparison, FileError> {
    let no_verdicts = claims::judge(&[]);
    let mut studies = Vec::new();
    let mut figures = Vec::new();
    for name in names {
        let stored = Folder(folder).load(name)?;
        if let Some(figure) = study::section(&stored, &no_verdicts).first_figure() {
            figures.push(figure.path().into());
        }
        studies.push(stored);
    }
    let whole_report = if Folder(whole_report).names().is_empty() {
        Vec::new()
    } else {
        in_order(whole_report)?
    };
    let table = terminal::blocks(&paper_methods_like(&studies, &whole_report));
    Ok(Comparison { table, figures })
}

/// The rows of one study of a folder as JSON, and its first figure as SVG.
///
/// # Errors
/// If its record is missing or damaged.
pub fn excerpt(folder: &Path, name: &str) -> Result<(String, Option<String>), FileError> {
    let stored = Folder(folder).load(name)?;
    let section = study::section(&stored, &claims::judge(&[]));
    let figure = section.first_figure().map(|figure| figure.svg.clone());
    Ok((data::rows(stored), figure))
}

/// The paper's studies come first, and metals last.
fn in_order(folder: &Path) -> Result<Vec<Stored>, FileError> {
    let mut studies = Folder(folder).load_all()?;
    studies.sort_by_key(|study| (is_metal(&study.record), claims::rank(&study.record)));
    Ok(studies)
}
