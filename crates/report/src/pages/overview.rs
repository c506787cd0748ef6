//! The pages that span all studies: every verdict, the controls, and the complete tables.

use qcbench_records::Record;

use super::catalogue::Kind;
use super::contents::Contents;
use super::quantities::DISPLACEMENT_ERROR_DEFINITION;
use super::{problems, summary};
use crate::joined;
use crate::render::document::{Block, Hyperlink, Page};

const VERDICTS: &str = "Each claim of the paper is a test: one number, computed from the results, \
    must lie in a range. A claim is “reproduced” if it does in the paper's own set-up. It is \
    “conditional” if it holds only under the condition that is given, and “contradicted” if it \
    holds under none that was tried, or only by accident. Each study's page has the numbers.";
const PREDICTIONS: &str = "These are qcbench's own predictions, and not the paper's: the rates at \
    which the further methods converge, and which of two is the more accurate. The list also has \
    the checks that a method reaches a given error, and that a reference is accurate enough.";
const CONTROLS: &str = "If a claim fails in the paper's own set-up, a control looks for the \
    reason. It repeats the study with one change, such as a larger domain.";

#[derive(Clone, Copy)]
pub(super) enum Overview {
    Verdicts,
    Controls,
    Tables,
}

impl Overview {
    fn name(self) -> &'static str {
        match self {
            Self::Verdicts => "verdicts",
            Self::Controls => "controls",
            Self::Tables => "tables",
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::Verdicts => "Every verdict",
            Self::Controls => "The controls",
            Self::Tables => "The complete tables",
        }
    }

    /// `None` if the folder has nothing for this page.
    fn page(self, contents: Contents) -> Option<Page> {
        let mut blocks = match self {
            Self::Verdicts => verdicts(contents),
            Self::Controls => controls(contents),
            Self::Tables => tables(contents),
        };
        if blocks.is_empty() {
            return None;
        }
        blocks.insert(0, contents.edition.way_back());
        Some(Page {
            path: contents.edition.overview_path(self.name()),
            title: self.title().into(),
            blocks,
        })
    }

    /// `None` if the report has no such page.
    pub(super) fn link(self, contents: Contents) -> Option<Hyperlink> {
        let page = self.page(contents)?;
        Some(Hyperlink::new(page.title, page.path))
    }
}

/// Each of these pages that the folder has anything for.
pub(crate) fn pages(contents: Contents) -> Vec<Page> {
    [Overview::Verdicts, Overview::Controls, Overview::Tables]
        .into_iter()
        .filter_map(|overview| overview.page(contents))
        .collect()
}

fn verdicts(contents: Contents) -> Vec<Block> {
    let mut blocks = Vec::new();
    if contents.judged.tests_the_paper() {
        blocks.push(Block::heading("The paper's claims"));
        blocks.push(Block::text(VERDICTS));
    }
    for study in contents.records() {
        if let Some(table) = contents.judged.claims_of_paper(&study.name) {
            blocks.push(Block::Subheading(study.title.clone()));
            blocks.push(table);
            blocks.push(Block::Links("The numbers", vec![contents.link_to(study)]));
        }
    }
    if let Some(table) = contents.judged.predictions() {
        let heading = "Predicted rates and orderings of the further methods";
        blocks.extend([Block::heading(heading), Block::text(PREDICTIONS), table]);
    }
    blocks
}

fn controls(contents: Contents) -> Vec<Block> {
    let line = |control: &Record| {
        let names = contents.judged.served_by(&control.name);
        let served = contents
            .records()
            .filter(|study| names.contains(&study.name.as_str()));
        let titles = joined(served.map(|study| format!("“{}”", study.title)), " and ");
        let description = if titles.is_empty() {
            "no verdict in this report rests on it.".into()
        } else {
            format!("for the claims of {titles}.")
        };
        contents.link_to(control).described(description)
    };
    let controls = contents
        .records()
        .filter(|study| Kind::of(study) == Kind::Control);
    let lines: Vec<_> = controls.map(line).collect();
    if lines.is_empty() {
        return Vec::new();
    }
    vec![Block::text(CONTROLS), Block::List(lines)]
}

fn tables(contents: Contents) -> Vec<Block> {
    let mut blocks = summary::all_series(&problems::group(contents.studies));
    if !blocks.is_empty() {
        let scope = "Every series of every problem, compared at equal degrees of freedom (DoF).";
        let introduction = format!("{scope} {DISPLACEMENT_ERROR_DEFINITION}");
        blocks.insert(0, Block::Text(introduction));
    }
    blocks
}
