//! The page of one study: its results, with its warnings, verdicts and failures.

use qcbench_records::{Results, Stored, Timings};

use super::edition::Edition;
use super::{accuracy, stability};
use crate::claims::Judged;
use crate::number::duration;
use crate::render::document::{Block, Page, Section};
use crate::{Table, joined};

/// All that a report says about a study.
pub(crate) fn section(stored: &Stored, judged: &Judged) -> Section {
    let Stored {
        record,
        timings,
        pictures,
    } = stored;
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
    let blocks = &mut section.results;
    // The verdicts follow the main figures, which end at the first heading.
    let mut verdicts = judged.measurements(&record.name);
    if !verdicts.is_empty() {
        verdicts.insert(0, Block::heading("Verdicts"));
        let first_heading = blocks
            .iter()
            .position(|block| matches!(block, Block::Heading(_)));
        let place = first_heading.unwrap_or(blocks.len());
        blocks.splice(place..place, verdicts);
    }
    // Warnings come before any number, right after the sentence that states the problem.
    let warnings = [record.warnings.clone(), record.warnings_of_points()].concat();
    if let Some(warnings) = list("Warnings.", "warning", warnings) {
        blocks.insert(1, warnings);
    }
    let caption = "These points failed, and are in no table or figure.";
    if let Some(failures) = list(caption, "point and cause", record.failures()) {
        blocks.push(Block::heading("Failures"));
        blocks.push(failures);
    }
    section
}

pub(crate) fn page(section: &Section, edition: Edition) -> Page {
    let mut blocks = vec![edition.way_back()];
    blocks.extend_from_slice(&section.results);
    if edition.has_timings() && !section.timings.is_empty() {
        blocks.push(Block::heading("Timings"));
        blocks.extend_from_slice(&section.timings);
    }
    Page {
        path: edition.study_path(&section.name),
        title: section.title.clone(),
        blocks,
    }
}

fn list(caption: &str, header: &str, lines: Vec<String>) -> Option<Block> {
    Table::new(caption, [header])
        .with_rows(lines.into_iter().map(|line| [line]))
        .unless_empty()
}

fn machines(timings: &Timings) -> Block {
    let names = joined(timings.machines.iter().map(ToString::to_string), "; ");
    let total = duration(timings.points.iter().map(|point| point.seconds).sum());
    let mut text = format!("Timed once each on {names}. The points took {total} in all.");
    if let Some(bytes) = timings.peak_bytes {
        text += &format!(" The process peaked at {:.0} MB.", bytes as f64 / 1e6);
    }
    Block::Text(text)
}
