//! The order of the blocks on the front page, on a study's page and on the page of timings.

use qcbench_records::Stored;
use qcbench_records::names::file_stem;

use super::winners::Cost;
use super::{introduction, problems, summary, winners};
use crate::claims::Judged;
use crate::render::document::{Block, Hyperlink, Page, Section};

/// The folder of the studies' pages.
pub(crate) const FOLDER: &str = "pages";

/// What differs between the Markdown and the HTML of a report, apart from the markup.
#[derive(Clone, Copy)]
pub(crate) struct Edition {
    front: &'static str,
    ending: &'static str,
    /// Markdown keeps the times apart, so that its other pages change only when a result does.
    has_timings: bool,
}

pub(crate) const MARKDOWN: Edition = Edition {
    front: "README.md",
    ending: "md",
    has_timings: false,
};
pub(crate) const HTML: Edition = Edition {
    front: "index.html",
    ending: "html",
    has_timings: true,
};

fn link(text: &str, path: impl Into<String>) -> Hyperlink {
    Hyperlink {
        text: text.into(),
        path: path.into(),
    }
}

impl Edition {
    fn path_of(self, section: &Section) -> String {
        format!("{FOLDER}/{}.{}", file_stem(&section.name), self.ending)
    }

    /// The introduction, the summary, links, all series, the verdicts, and each study's first figure.
    pub(crate) fn front(
        self,
        studies: &[Stored],
        judged: &Judged,
        sections: &[Section],
        files: &[String],
    ) -> Page {
        let to_study = |section: &Section| link(&section.title, self.path_of(section));
        let problems = problems::group(studies);
        let mut blocks = introduction::paragraphs(studies, judged);
        blocks.extend(sections.iter().find_map(Section::first_figure));
        blocks.extend(summary::opening(studies, judged));
        if self.has_timings {
            blocks.extend(winners::tables(&problems, Cost::Time));
        }
        blocks.extend(winners::tables(&problems, Cost::Dof));
        blocks.push(Block::Links(
            "The studies",
            sections.iter().map(to_study).collect(),
        ));
        blocks.push(Block::Links(
            "Files",
            files.iter().map(|name| link(name, name)).collect(),
        ));
        let verdicts = Vec::from_iter(judged.overview());
        for (heading, tables) in [
            ("All series", summary::all_series(&problems)),
            ("Verdicts", verdicts),
        ] {
            blocks.extend((!tables.is_empty()).then(|| Block::Heading(heading.into())));
            blocks.extend(tables);
        }
        for section in sections {
            blocks.push(Block::Heading(section.title.clone()));
            blocks.extend(section.first_figure());
            blocks.push(Block::Links(
                "All tables and figures",
                vec![to_study(section)],
            ));
        }
        Page {
            path: self.front.into(),
            title: "qcbench results".into(),
            blocks,
        }
    }

    pub(crate) fn study(self, section: &Section) -> Page {
        let mut blocks = vec![Block::Links(
            "Back to",
            vec![link("the summary", self.front)],
        )];
        blocks.extend_from_slice(&section.results);
        if self.has_timings && !section.timings.is_empty() {
            blocks.push(Block::Heading("Timings".into()));
            blocks.extend_from_slice(&section.timings);
        }
        Page {
            path: self.path_of(section),
            title: section.title.clone(),
            blocks,
        }
    }
}

/// The times of all studies, in Markdown.
pub(crate) fn timings(studies: &[Stored], sections: &[Section]) -> Page {
    let mut blocks = vec![Block::Links(
        "Back to",
        vec![link("the summary", MARKDOWN.front)],
    )];
    blocks.extend(winners::tables(&problems::group(studies), Cost::Time));
    for section in sections
        .iter()
        .filter(|section| !section.timings.is_empty())
    {
        blocks.push(Block::Heading(section.title.clone()));
        blocks.extend_from_slice(&section.timings);
    }
    Page {
        path: "timings.md".into(),
        title: "Timings".into(),
        blocks,
    }
}
