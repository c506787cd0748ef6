//! Writes the reports of a results folder.

use std::path::Path;

use qcbench_records::{FileError, Folder, Results, Stored, write_atomically};

use crate::claims::{self, Judged};
use crate::document::{Block, Section};
use crate::ownership::{is_foreign, stamped, text_of, untouched};
use crate::pages::{self, HTML, MARKDOWN};
use crate::render::{html, latex, markdown, terminal};
use crate::summary::opening;
use crate::{Table, accuracy, data, metal, stability};

const PAGES: [&str; 5] = ["README.md", "timings.md", "index.html", "tables.tex", "timings.tex"];
const FIGURES: &str = "figures";

/// A file's name in the folder, and its text.
type File = (String, String);

/// Checks that a folder which holds no records yet has no file in the way of a report.
///
/// # Errors
/// If it has one that qcbench did not write.
pub fn require_replaceable(folder: &Path) -> Result<(), FileError> {
    let names = PAGES.into_iter().chain(data::NAMES);
    match names.map(|name| folder.join(name)).find(|path| is_foreign(path)) {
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
    let sections: Vec<Section> = studies.iter().map(|study| section(study, &judged)).collect();
    let (documents, figures) = (documents(&studies, &judged, &sections), figures(&sections));

    let data =
        data::all_names().filter(|name| folder.join(name).is_file() && !is_foreign(&folder.join(name)));
    let earlier = data.chain([FIGURES, pages::FOLDER].into_iter().flat_map(|sub| untouched(folder, sub)));
    for name in earlier.filter(|name| documents.iter().chain(&figures).all(|file| file.0 != *name)) {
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
    for (name, _) in documents.iter().filter(|file| is_foreign(&folder.join(&file.0))) {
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

/// What the report of a folder opens with, for a terminal.
///
/// # Errors
/// If there are no records, or one is damaged.
pub fn summary(folder: &Path) -> Result<String, FileError> {
    let studies = in_order(folder)?;
    Ok(terminal::blocks(&opening(&studies, &claims::judge(&studies))))
}

/// The paper's studies come first, and metals last.
fn in_order(folder: &Path) -> Result<Vec<Stored>, FileError> {
    let mut studies = Folder(folder).load_all()?;
    studies.sort_by_key(|study| (metal::is_subject_of(&study.record), claims::rank(&study.record)));
    Ok(studies)
}

/// Renames a user's file that is in the way, and returns a line on it.
fn set_aside(folder: &Path, name: &str) -> Result<String, FileError> {
    let path = folder.join(name);
    let spare = |count| {
        path.with_file_name(format!("kept-{count}-{}", path.file_name().unwrap_or_default().display()))
    };
    let spare = (1..).map(spare).find(|path| !path.exists()).expect("some name is free");
    std::fs::rename(&path, &spare).map_err(|error| FileError::Write(spare.clone(), error))?;
    Ok(format!("\n{name} was not written by qcbench, and is kept as {}.\n", spare.display()))
}

/// All files but the figures.
fn documents(studies: &[Stored], judged: &Judged, sections: &[Section]) -> Vec<File> {
    let timings = pages::timings(studies, sections);
    let mut files = data::files(studies, judged);
    files.extend([
        ("tables.tex".into(), latex::tables(sections, |section| &section.results)),
        ("timings.tex".into(), latex::tables(sections, |section| &section.timings)),
        (timings.path.clone(), markdown::page(&timings)),
    ]);
    let names: Vec<String> = files.iter().map(|file| file.0.clone()).collect();
    for (edition, render) in [(MARKDOWN, markdown::page as fn(&_) -> _), (HTML, html::page)] {
        for page in sections.iter().map(|section| edition.study(section)) {
            files.push((page.path.clone(), stamped(&page.path, &render(&page))));
        }
        let front = edition.front(studies, judged, sections, &names);
        files.push((front.path.clone(), render(&front)));
    }
    files
}

fn figures(sections: &[Section]) -> Vec<File> {
    let file = |block: &Block| match block {
        Block::Figure(figure) => {
            let name = format!("{FIGURES}/{}.svg", figure.name);
            Some((name.clone(), stamped(&name, &figure.svg)))
        }
        _ => None,
    };
    sections.iter().flat_map(Section::blocks).filter_map(file).collect()
}

fn section(stored: &Stored, judged: &Judged) -> Section {
    let Stored { record, timings, pictures } = stored;
    let mut section =
        Section { name: record.name.clone(), title: record.title.clone(), ..Section::default() };
    match &record.results {
        Results::Accuracy(study) => accuracy::describe(&mut section, study, timings, pictures),
        Results::Stability(study) => stability::describe(&mut section, study, timings, pictures),
    }
    // The verdicts come right after the first figure.
    let first_figure = section.results.iter().position(|block| matches!(block, Block::Figure(_)));
    let place = first_figure.map_or(section.results.len(), |index| index + 1);
    section.results.splice(place..place, judged.table(&record.name).map(Block::Table));

    // Warnings come before any number, right after the sentence that states the problem.
    let mut warnings = Table::new("Warnings.", ["warning"]);
    record
        .warnings
        .iter()
        .cloned()
        .chain(record.warnings_of_points())
        .for_each(|warning| warnings.push([warning]));
    let place = section.results.len().min(1);
    section.results.splice(place..place, (!warnings.rows.is_empty()).then_some(Block::Table(warnings)));

    let mut failures = Table::new("These points failed, and are in no table or figure.", ["point and cause"]);
    record.failures().into_iter().for_each(|failure| failures.push([failure]));
    section.results.extend((!failures.rows.is_empty()).then_some(Block::Table(failures)));
    section
}
