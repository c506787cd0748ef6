//! The page of one study: its results, with its warnings, verdicts and failures.

use qcbench_records::{Results, Stored, Timings};

use super::{accuracy, stability};
use crate::Table;
use crate::claims::Judged;
use crate::number::duration;
use crate::render::document::{Block, Section};

pub(crate) fn section(
    Stored {
        record,
        timings,
        pictures,
    }: &Stored,
    judged: &Judged,
) -> Section {
    let mut section = Section {
        name: record.name.clone(),
        title: record.title.clone(),
        ..Section::default()
    };
    match &record.results {
        Results::Accuracy(study) => accuracy::describe(&mut section, study, timings, pictures),
        Results::Stability(study) => stability::describe(&mut section, study, timings, pictures),
    }
    if !section.timings.is_empty() {
        section.timings.insert(0, machines(timings));
    }
    // The verdicts come right after the first figure.
    let blocks = &mut section.results;
    let first_figure = blocks
        .iter()
        .position(|block| matches!(block, Block::Figure(_)));
    let place = first_figure.map_or(blocks.len(), |index| index + 1);
    blocks.splice(place..place, judged.table(&record.name));

    // Warnings come before any number, right after the sentence that states the problem.
    let warnings = [record.warnings.clone(), record.warnings_of_points()].concat();
    blocks.splice(1..1, list("Warnings.", "warning", warnings));
    let caption = "These points failed, and are in no table or figure.";
    blocks.extend(list(caption, "point and cause", record.failures()));
    section
}

fn list(caption: &str, header: &str, lines: Vec<String>) -> Option<Block> {
    Table::new(caption, [header])
        .with_rows(lines.into_iter().map(|line| [line]))
        .unless_empty()
}

fn machines(timings: &Timings) -> Block {
    let names = Vec::from_iter(timings.machines.iter().map(ToString::to_string)).join("; ");
    let total = duration(timings.points.iter().map(|point| point.seconds).sum());
    let peak = |bytes: u64| format!(" The process peaked at {:.0} MB.", bytes as f64 / 1e6);
    let memory = timings.peak_bytes.map(peak).unwrap_or_default();
    Block::Text(format!(
        "Timed once each on {names}. The points took {total} in all.{memory}"
    ))
}
