//! The wall times of all studies, as one page in Markdown.

use qcbench_records::Stored;

use super::edition::{Edition, TIMINGS};
use super::problems;
use super::winners::{self, Cost};
use crate::render::document::{Block, Page, Section};

pub(crate) fn page(studies: &[Stored], sections: &[Section]) -> Page {
    let mut blocks = vec![Edition::Markdown.way_back()];
    blocks.extend(winners::tables(&problems::group(studies), Cost::Time));
    for section in sections {
        if !section.timings.is_empty() {
            blocks.push(Block::heading(&section.title));
            blocks.extend_from_slice(&section.timings);
        }
    }
    Page {
        path: TIMINGS.into(),
        title: "Timings".into(),
        blocks,
    }
}
