//! Writes the reports of a results folder.

use std::path::Path;

use qcbench_records::{FileError, Folder, Results, Stored, write_atomically};

use crate::document::{Block, Part, Section};
use crate::render::{SIGNATURE, html, latex, markdown, terminal};
use crate::{Table, accuracy, claims, data, stability};

const PAGES: [&str; 5] = ["README.md", "timings.md", "index.html", "tables.tex", "timings.tex"];
const DATA: [&str; 6] =
    ["accuracy.csv", "accuracy.json", "stability.csv", "stability.json", "timings.csv", "timings.json"];

fn is_foreign_page(path: &Path) -> bool {
    std::fs::read(path).is_ok_and(|bytes| !String::from_utf8_lossy(&bytes).contains(SIGNATURE))
}

/// Checks that a folder which holds no records yet has no file in the way of a report.
///
/// # Errors
/// If it has one that qcbench did not write.
pub fn require_replaceable(folder: &Path) -> Result<(), FileError> {
    let pages = PAGES.into_iter().map(|name| folder.join(name)).filter(|path| is_foreign_page(path));
    let mut in_the_way =
        pages.chain(DATA.into_iter().map(|name| folder.join(name)).filter(|path| path.exists()));
    match in_the_way.next() {
        Some(path) if Folder(folder).names().is_empty() => Err(FileError::Foreign(path)),
        _ => Ok(()),
    }
}

/// Renames the pages that someone else has replaced, and returns a line on each.
fn set_foreign_pages_aside(folder: &Path) -> Result<String, FileError> {
    let mut remarks = String::new();
    for name in PAGES.into_iter().filter(|name| is_foreign_page(&folder.join(name))) {
        let mut spares = (1..).map(|count| folder.join(format!("kept-{count}-{name}")));
        let spare = spares.find(|path| !path.exists()).expect("some name is free");
        std::fs::rename(folder.join(name), &spare).map_err(|error| FileError::Write(spare.clone(), error))?;
        remarks += &format!("\n{name} was not written by qcbench, and is kept as {}.\n", spare.display());
    }
    Ok(remarks)
}

/// Rebuilds every table and figure of a folder from its records. Returns the tables of the studies
/// that `is_shown` accepts by name, for a terminal.
///
/// # Errors
/// If there are no records, one is damaged, or a file cannot be written.
pub fn write(folder: &Path, is_shown: impl Fn(&str) -> bool) -> Result<String, FileError> {
    let mut studies = Folder(folder).load_all()?;
    let remarks = set_foreign_pages_aside(folder)?;
    studies.sort_by_key(|study| claims::rank(&study.record));
    let judged = claims::judge(&studies);
    let sections: Vec<Section> = studies.iter().map(|stored| section(stored, &judged)).collect();

    let [results, timings]: [Part; 2] = [|section| &section.results, |section| &section.timings];
    let pages = [
        markdown::page(
            "Results",
            "Times are in [timings.md](timings.md). `index.html` has everything on one page.",
            &sections,
            results,
        ),
        markdown::page("Timings", "The errors are in [README.md](README.md).", &sections, timings),
        html::page(&sections),
        latex::tables(&sections, results),
        latex::tables(&sections, timings),
    ];
    let figures = sections.iter().flat_map(Section::blocks).filter_map(|block| match block {
        Block::Figure(figure) => Some((format!("figures/{}.svg", figure.name), Some(figure.svg.clone()))),
        _ => None,
    });
    for (name, text) in
        PAGES.into_iter().map(String::from).zip(pages.map(Some)).chain(figures).chain(data::files(&studies))
    {
        let path = folder.join(name);
        match text {
            Some(text) if std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) => {}
            Some(text) => write_atomically(&path, text.as_bytes())?,
            // Rows that no record has any longer must not linger.
            None if path.exists() => {
                std::fs::remove_file(&path).map_err(|error| FileError::Write(path, error))?
            }
            None => {}
        }
    }
    Ok(sections
        .iter()
        .filter(|section| is_shown(&section.name))
        .map(terminal::section)
        .collect::<Vec<_>>()
        .join("\n")
        + &remarks)
}

fn section(stored: &Stored, judged: &claims::Judged) -> Section {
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

    let mut failures = Table::new("These points failed, and are in no table or figure.", ["point and cause"]);
    record.failures().into_iter().for_each(|failure| failures.push([failure]));
    section.results.extend((!failures.rows.is_empty()).then_some(Block::Table(failures)));
    section
}
