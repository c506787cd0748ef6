//! The name and the text of every file of a report.

use qcbench_records::Stored;

use super::data::{self, OutputFile};
use super::ownership::stamped;
use crate::claims::Judged;
use crate::pages::{Contents, Edition, front_page, overview_pages, study, timings};
use crate::render::document::{Block, Page, Section};
use crate::render::{html, latex, markdown};

/// All files but the figures. `companions` names the pages that other programs wrote beside them.
pub(super) fn documents(
    studies: &[Stored],
    judged: &Judged,
    sections: &[Section],
    companions: Vec<String>,
) -> Vec<OutputFile> {
    let mut files = data::files(studies, judged);
    let result_tables = latex::tables(sections, |section| &section.results);
    files.push(("tables.tex".into(), result_tables));
    let timing_tables = latex::tables(sections, |section| &section.timings);
    files.push(("timings.tex".into(), timing_tables));
    let timings = timings::page(studies, sections);
    files.push((timings.path.clone(), markdown::page(&timings)));

    let mut linked = companions;
    linked.extend(files.iter().map(|(name, _)| name.clone()));
    for edition in [Edition::Markdown, Edition::Html] {
        let contents = Contents {
            edition,
            studies,
            judged,
            sections,
            files: &linked,
        };
        let mut inner_pages = overview_pages(contents);
        inner_pages.extend(sections.iter().map(|section| study::page(section, edition)));
        for page in inner_pages {
            let text = stamped(&page.path, &render(&page, edition));
            files.push((page.path, text));
        }
        let front = front_page(contents);
        files.push((front.path.clone(), render(&front, edition)));
    }
    files
}

fn render(page: &Page, edition: Edition) -> String {
    match edition {
        Edition::Markdown => markdown::page(page),
        Edition::Html => html::page(page),
    }
}

pub(super) fn figures(sections: &[Section]) -> Vec<OutputFile> {
    let mut files = Vec::new();
    for block in sections.iter().flat_map(Section::blocks) {
        if let Block::Figure(figure) = block {
            let path = figure.path();
            let text = stamped(&path, &figure.svg);
            files.push((path, text));
        }
    }
    files
}
