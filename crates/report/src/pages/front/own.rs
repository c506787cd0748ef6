//! The front page of a user's own studies.

use qcbench_records::{Record, Results};

use super::{introduction, questions};
use crate::pages::catalogue::Kind;
use crate::pages::contents::Contents;
use crate::pages::overview::Overview;
use crate::pages::quantities::DISPLACEMENT_ERROR_DEFINITION;
use crate::pages::summary::Summary;
use crate::render::document::Block;

pub(super) fn blocks(contents: Contents, summary: Summary) -> Vec<Block> {
    let studies: Vec<&Record> = contents.records().collect();
    // The page opens with the first study, and with the next one of its kind.
    let first_kind = studies.first().map(|study| Kind::of(study));
    let alike = contents
        .records()
        .filter(|study| Some(Kind::of(study)) == first_kind);
    let leading: Vec<&Record> = alike.take(2).collect();
    let mut blocks = introduction::methods("The methods", contents.studies, |_| true);
    let measures_accuracy = |study: &&Record| matches!(study.results, Results::Accuracy(_));
    if studies.iter().any(measures_accuracy) {
        blocks.push(Block::text(DISPLACEMENT_ERROR_DEFINITION));
    }

    let figures = questions::in_pairs(questions::figures_of(contents, &leading));
    let mut results = summary.into_blocks();
    let pages = [Overview::Verdicts, Overview::Controls];
    results.extend(questions::see_also(contents, &pages));
    let links = leading.iter().map(|study| contents.link_to(study));
    results.push(Block::Links("All tables and figures", links.collect()));
    if leading.len() == 1 {
        blocks.push(Block::Columns(vec![figures, results]));
    } else {
        blocks.extend(figures);
        blocks.extend(results);
    }

    blocks.extend(questions::which_method(contents, Vec::new()));
    let is_not_leading = |study: &Record| leading.iter().all(|shown| shown.name != study.name);
    let list = questions::studies_by_kind(contents, &studies, is_not_leading);
    blocks.extend(questions::section("What was computed?", list));
    blocks.extend(questions::how_long(contents, &[]));
    blocks.extend(questions::where_are_the_data(contents));
    blocks
}
