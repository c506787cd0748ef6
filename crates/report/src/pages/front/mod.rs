//! The front page: the main result first, and then a short section for each question of a reader.

mod benchmark;
mod introduction;
mod own;
mod questions;

use super::contents::Contents;
use super::summary::Summary;
use crate::claims;
use crate::render::document::Page;
pub(crate) use questions::COMPANIONS;

pub(crate) fn page(contents: Contents) -> Page {
    let summary = Summary::of(contents.studies, contents.judged);
    let mut blocks = vec![introduction::purpose(contents.judged)];
    if contents.records().any(claims::is_paper_benchmark) {
        blocks.extend(benchmark::blocks(contents, &summary));
    } else {
        blocks.extend(own::blocks(contents, summary));
    }
    Page {
        path: contents.edition.front_path().into(),
        title: "qcbench results".into(),
        blocks,
    }
}
