//! Writes the report of a results folder, without touching the files of its user.

mod data;
mod ownership;

use std::path::Path;

use qcbench_records::{FileError, Folder, Stored, write_atomically};

use crate::claims::{self, Judged};
use crate::pages::layout::{self, HTML, MARKDOWN};
use crate::pages::{is_metal, study, summary::opening};
use crate::render::document::{Block, Section};
use crate::render::{html, latex, markdown, terminal};
use ownership::{is_foreign, stamped, text_of, untouched};

const PAGES: [&str; 5] = [
    "README.md",
    "timings.md",
    "index.html",
    "tables.tex",
    "timings.tex",
];
const FIGURES: &str = "figures";

/// A file's name in the folder, and its text.
type OutputFile = (String, String);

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
/// no longer make. Returns the tables of the studies that `is_shown` accepts by name, for a terminal.
///
/// # Errors
/// If there are no records, one is damaged, or a file cannot be written.
pub fn write(folder: &Path, is_shown: impl Fn(&str) -> bool) -> Result<String, FileError> {
    let studies = in_order(folder)?;
    let judged = claims::judge(&studies);
    let sections: Vec<Section> = studies
        .iter()
        .map(|stored| study::section(stored, &judged))
        .collect();
    let documents = documents(&studies, &judged, &sections);
    let figures = figures(&sections);

    let data = data::all_names()
        .filter(|name| folder.join(name).is_file() && !is_foreign(&folder.join(name)));
    let earlier = data.chain(
        [FIGURES, layout::FOLDER]
            .into_iter()
            .flat_map(|sub| untouched(folder, sub)),
    );
    for name in earlier.filter(|name| documents.iter().chain(&figures).all(|file| file.0 != *name))
    {
        let path = folder.join(name);
        match std::fs::remove_file(&path) {
            // Another shard may be writing the same report.
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                return Err(FileError::Write(path, error));
            }
            _ => {}
        }
    }
    let mut remarks = String::new();
    for (name, _) in documents
        .iter()
        .filter(|file| is_foreign(&folder.join(&file.0)))
    {
        remarks += &set_aside(folder, name)?;
    }
    for (name, text) in figures.iter().chain(&documents) {
        if text_of(&folder.join(name)).as_ref() != Some(text) {
            write_atomically(&folder.join(name), text.as_bytes())?;
        }
    }
    let shown = sections.iter().filter(|section| is_shown(&section.name));
    Ok(shown.map(terminal::section).collect::<Vec<_>>().join("\n") + &remarks)
}

/// The summary of a folder's report, for a terminal.
///
/// # Errors
/// If there are no records, or one is damaged.
pub fn summary(folder: &Path) -> Result<String, FileError> {
    let studies = in_order(folder)?;
    Ok(terminal::blocks(&opening(
        &studies,
        &claims::judge(&studies),
    )))
}

/// The rows of one study of a folder as JSON, and its first figure as SVG.
///
/// # Errors
/// If its record is missing or damaged.
pub fn excerpt(folder: &Path, name: &str) -> Result<(String, Option<String>), FileError> {
    let stored = Folder(folder).load(name)?;
    let figure = match study::section(&stored, &claims::judge(&[])).first_figure() {
        Some(Block::Figure(figure)) => Some(figure.svg),
        _ => None,
    };
    Ok((data::rows(stored), figure))
}

/// The paper's studies come first, and metals last.
fn in_order(folder: &Path) -> Result<Vec<Stored>, FileError> {
    let mut studies = Folder(folder).load_all()?;
    studies.sort_by_key(|study| (is_metal(&study.record), claims::rank(&study.record)));
    Ok(studies)
}

/// Renames a user's file that the report would overwrite, and returns a message that says so.
fn set_aside(folder: &Path, name: &str) -> Result<String, FileError> {
    let path = folder.join(name);
    let spare = |count| {
        path.with_file_name(format!(
            "kept-{count}-{}",
            path.file_name().unwrap_or_default().display()
        ))
    };
    let spare = (1..)
        .map(spare)
        .find(|path| !path.exists())
        .expect("some name is free");
    std::fs::rename(&path, &spare).map_err(|error| FileError::Write(spare.clone(), error))?;
    Ok(format!(
        "\n{name} was not written by qcbench, and is kept as {}.\n",
        spare.display()
    ))
}

/// All files but the figures.
fn documents(studies: &[Stored], judged: &Judged, sections: &[Section]) -> Vec<OutputFile> {
    let timings = layout::timings(studies, sections);
    let mut files = data::files(studies, judged);
    files.extend([
        (
            "tables.tex".into(),
            latex::tables(sections, |section| &section.results),
        ),
        (
            "timings.tex".into(),
            latex::tables(sections, |section| &section.timings),
        ),
        (timings.path.clone(), markdown::page(&timings)),
    ]);
    let names: Vec<String> = files.iter().map(|file| file.0.clone()).collect();
    for (edition, render) in [
        (MARKDOWN, markdown::page as fn(&_) -> _),
        (HTML, html::page),
    ] {
        for page in sections.iter().map(|section| edition.study(section)) {
            files.push((page.path.clone(), stamped(&page.path, &render(&page))));
        }
        let front = edition.front(studies, judged, sections, &names);
        files.push((front.path.clone(), render(&front)));
    }
    files
}

fn figures(sections: &[Section]) -> Vec<OutputFile> {
    let file = |block: &Block| match block {
        Block::Figure(figure) => {
            let name = format!("{FIGURES}/{}.svg", figure.name);
            Some((name.clone(), stamped(&name, &figure.svg)))
        }
        _ => None,
    };
    sections
        .iter()
        .flat_map(Section::blocks)
        .filter_map(file)
        .collect()
}
