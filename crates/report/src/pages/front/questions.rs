//! The sections that any front page may have. Each is empty if the folder has nothing for it.

use qcbench_records::Record;

use crate::pages::catalogue::{self, Kind};
use crate::pages::contents::Contents;
use crate::pages::edition::TIMINGS;
use crate::pages::overview::Overview;
use crate::pages::problems;
use crate::pages::winners::{self, Cost};
use crate::render::document::{Block, Figure, Hyperlink};

/// The pages on speed that other programs write beside the benchmark's report, and their subjects.
pub(crate) const COMPANIONS: [(&str, &str); 4] = [
    ("lammps.md", "the same problems, raced against LAMMPS."),
    ("scaling.md", "how the time and the memory grow."),
    ("scaling-basis.md", "the same in zirconium and silicon."),
    (
        "kernels.md",
        "the inner loops, against the machine's limits.",
    ),
];

/// The data files, and what each holds.
const DATA: [(&str, &str); 6] = [
    ("accuracy.csv", "the errors of every solve."),
    ("stability.csv", "every critical strain and stress."),
    ("claims.csv", "every verdict, with its numbers."),
    ("timings.csv", "the wall time of every point."),
    ("tables.tex", "the tables of each study, in LaTeX."),
    ("timings.tex", "the tables of wall times, in LaTeX."),
];

/// Blocks under a heading, or nothing if there are none.
pub(super) fn section(heading: &str, mut blocks: Vec<Block>) -> Vec<Block> {
    if !blocks.is_empty() {
        blocks.insert(0, Block::heading(heading));
    }
    blocks
}

/// Figures in rows of two.
pub(super) fn in_pairs(figures: Vec<Figure>) -> Vec<Block> {
    let column = |figure: &Figure| vec![Block::Figure(figure.clone())];
    figures
        .chunks(2)
        .map(|pair| Block::Columns(pair.iter().map(column).collect()))
        .collect()
}

/// A line of links to those of these pages that the report has.
pub(super) fn see_also(contents: Contents, pages: &[Overview]) -> Vec<Block> {
    let links: Vec<Hyperlink> = pages
        .iter()
        .filter_map(|page| page.link(contents))
        .collect();
    if links.is_empty() {
        return Vec::new();
    }
    vec![Block::Links("See also", links)]
}

/// The methods that need the fewest DoF. `introduction` comes before the tables.
pub(super) fn which_method(contents: Contents, introduction: Vec<Block>) -> Vec<Block> {
    let tables = winners::tables(&problems::group(contents.studies), Cost::Dof);
    if tables.is_empty() {
        return Vec::new();
    }
    let more = see_also(contents, &[Overview::Tables]);
    section(
        "Which method for which problem?",
        [introduction, tables, more].concat(),
    )
}

/// The fastest methods, and links to the timings and to those `companions` that the folder has.
pub(super) fn how_long(contents: Contents, companions: &[(&str, &str)]) -> Vec<Block> {
    let mut blocks = Vec::new();
    if contents.edition.has_timings() {
        blocks.extend(winners::tables(
            &problems::group(contents.studies),
            Cost::Time,
        ));
    } else {
        blocks.push(Block::text(
            "Wall times change with the machine and with every run, so they are kept apart.",
        ));
    }
    let mut files = vec![(
        TIMINGS,
        "the wall times of every study, and the fastest methods.",
    )];
    files.extend(companions);
    blocks.push(file_list(contents, &files));
    section("How long does it take?", blocks)
}

/// Some studies, grouped by kind, with the main figure of each that `has_figure` accepts.
pub(super) fn studies_by_kind(
    contents: Contents,
    studies: &[&Record],
    has_figure: impl Fn(&Record) -> bool,
) -> Vec<Block> {
    let mut blocks = Vec::new();
    for kind in Kind::ALL {
        let mut alike = studies.to_vec();
        alike.retain(|study| Kind::of(study) == kind);
        if alike.is_empty() {
            continue;
        }
        if alike.len() < studies.len() {
            blocks.push(Block::Subheading(kind.heading().into()));
        }
        blocks.push(catalogue::list(contents, &alike));
        alike.retain(|study| has_figure(study));
        blocks.extend(in_pairs(figures_of(contents, &alike)));
    }
    blocks
}

/// The main figure of each study.
pub(super) fn figures_of(contents: Contents, studies: &[&Record]) -> Vec<Figure> {
    let figures = studies.iter().filter_map(|study| contents.figure_of(study));
    figures.cloned().collect()
}

pub(super) fn where_are_the_data(contents: Contents) -> Vec<Block> {
    let mut blocks = vec![file_list(contents, &DATA)];
    let json = links_to_files(contents, |name| name.ends_with(".json"));
    let excel = links_to_files(contents, |name| name.starts_with("excel/"));
    for (words, links) in [("The same in JSON", json), ("For Excel", excel)] {
        if !links.is_empty() {
            blocks.push(Block::Links(words, links));
        }
    }
    blocks.push(Block::text(
        "The figures are in the folder “figures”. The command “qcbench report” makes this report \
         from the folder “records”.",
    ));
    section("Where are the data?", blocks)
}

fn links_to_files(contents: Contents, is_wanted: fn(&str) -> bool) -> Vec<Hyperlink> {
    let names = contents.files.iter().filter(|name| is_wanted(name));
    names.map(|name| Hyperlink::new(name, name)).collect()
}

/// A list of those files that the folder has, each with its description.
fn file_list(contents: Contents, files: &[(&str, &str)]) -> Block {
    let mut items = Vec::new();
    for &(name, description) in files {
        if contents.has_file(name) {
            items.push(Hyperlink::new(name, name).described(description));
        }
    }
    Block::List(items)
}
