//! The front page of a folder with the paper's benchmarks. Its first screen is the paper.

use qcbench_records::{Record, Results};

use super::introduction;
use super::questions::{self, COMPANIONS, section};
use crate::claims;
use crate::pages::catalogue::{self, Kind};
use crate::pages::contents::Contents;
use crate::pages::overview::Overview;
use crate::pages::quantities::DISPLACEMENT_ERROR_DEFINITION;
use crate::pages::summary::{PAPER_METHODS, Summary};
use crate::render::document::{Block, Figure};

const BALANCED: &str = "A “balanced” curve has a larger domain than in the paper.";
const STABILITY: &str = "A crystal becomes unstable at a critical strain. The paper predicts that a blend brings the \
     force-based method's critical strain close to the atomistic one, and how fast the \
     difference, the critical-strain error, falls.";
const METALS: &str = "These studies take the methods to metals and to silicon: to \
    point defects, to dislocations, and to the barriers and stresses that move them.";

/// The studies that each section of the page lists. The controls have a page of their own.
#[derive(Default)]
struct Groups<'a> {
    paper: Vec<&'a Record>,
    further: Vec<&'a Record>,
    stability: Vec<&'a Record>,
    metals: Vec<&'a Record>,
    /// A user's own studies of the plane.
    others: Vec<&'a Record>,
}

impl<'a> Groups<'a> {
    fn of(contents: Contents<'a>) -> Self {
        let problems_with_claims: Vec<&str> = contents
            .records()
            .filter(|study| study.claims.is_some())
            .filter_map(problem_name)
            .collect();
        let mut groups = Self::default();
        for study in contents.records() {
            let is_benchmarked =
                problem_name(study).is_some_and(|name| problems_with_claims.contains(&name));
            match Kind::of(study) {
                _ if claims::is_paper_benchmark(study) => groups.paper.push(study),
                Kind::Accuracy if is_benchmarked => groups.further.push(study),
                Kind::Stability if study.claims.is_some() => groups.stability.push(study),
                Kind::Accuracy | Kind::Stability => groups.others.push(study),
                Kind::Metal => groups.metals.push(study),
                Kind::Control => {}
            }
        }
        groups
    }
}

fn problem_name(study: &Record) -> Option<&str> {
    match &study.results {
        Results::Accuracy(study) => Some(&study.problem),
        Results::Stability(_) => None,
    }
}

pub(super) fn blocks(contents: Contents, summary: &Summary) -> Vec<Block> {
    let groups = Groups::of(contents);
    let further_names = introduction::methods(
        "Further methods join the paper's here",
        contents.studies,
        |method| !PAPER_METHODS.contains(&method),
    );
    let others = questions::studies_by_kind(contents, &groups.others, |_| true);
    [
        paper(contents, summary, &groups.paper),
        questions::which_method(contents, further_names),
        stability(contents, &groups.stability),
        further_methods(contents, summary, &groups.further),
        metals(contents, &groups.metals),
        section("What else was computed?", others),
        questions::how_long(contents, &COMPANIONS),
        questions::where_are_the_data(contents),
    ]
    .concat()
}

/// The paper's figures, its table and the verdicts in brief.
fn paper(contents: Contents, summary: &Summary, studies: &[&Record]) -> Vec<Block> {
    let mut figures = Vec::new();
    let mut main_claims = Vec::new();
    for study in studies {
        if let Some(figure) = contents.figure_of(study) {
            let caption = format!("{}: the displacement error against DoF.", study.title);
            figures.push(Figure {
                caption,
                ..figure.clone()
            });
        }
        let verdict = contents.judged.main_verdict(&study.name);
        main_claims.push(
            contents
                .link_to(study)
                .described(verdict.unwrap_or_default()),
        );
    }
    let mut verdicts = summary.claims.clone();
    verdicts.push(Block::List(main_claims));
    let pages = [Overview::Verdicts, Overview::Controls];
    verdicts.extend(questions::see_also(contents, &pages));
    verdicts.extend_from_slice(&summary.faults);
    let legend = format!("{DISPLACEMENT_ERROR_DEFINITION} {BALANCED}");
    verdicts.push(Block::Text(legend));

    let mut blocks = questions::in_pairs(figures);
    blocks.push(Block::Columns(vec![
        summary.paper_methods.clone(),
        verdicts,
    ]));
    blocks.extend(introduction::methods(
        "The methods",
        contents.studies,
        |method| PAPER_METHODS.contains(&method),
    ));
    blocks
}

fn stability(contents: Contents, studies: &[&Record]) -> Vec<Block> {
    let mut text = STABILITY.to_owned();
    let is_counted = |name: &str| studies.iter().any(|study| study.name == name);
    if let Some(counts) = contents.judged.tally(is_counted).of_paper() {
        text += &format!(" Its claims on this: {counts}.");
    }
    let blocks = illustrated_list(contents, text, studies);
    section("Does the paper's stability analysis hold?", blocks)
}

fn further_methods(contents: Contents, summary: &Summary, studies: &[&Record]) -> Vec<Block> {
    if summary.further_methods.is_empty() && studies.is_empty() {
        return Vec::new();
    }
    let mut blocks = summary.further_methods.clone();
    blocks.extend_from_slice(&summary.predictions);
    if !studies.is_empty() {
        blocks.push(catalogue::list(contents, studies));
    }
    section("How do the further methods do?", blocks)
}

fn metals(contents: Contents, studies: &[&Record]) -> Vec<Block> {
    let blocks = illustrated_list(contents, METALS.into(), studies);
    section("What about real crystals?", blocks)
}

/// A text and a list of studies, beside the first one's main figure. Empty without studies.
fn illustrated_list(contents: Contents, text: String, studies: &[&Record]) -> Vec<Block> {
    let Some(first) = studies.first() else {
        return Vec::new();
    };
    let mut columns = vec![vec![Block::Text(text), catalogue::list(contents, studies)]];
    if let Some(figure) = contents.figure_of(first) {
        columns.push(vec![Block::Figure(figure.clone())]);
    }
    vec![Block::Columns(columns)]
}
