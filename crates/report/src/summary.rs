//! What a report opens with, and `cargo bench` ends with.

use qcbench_records::{Accuracy, AccuracySeries, Record, Results, Stored};

use crate::Table;
use crate::claims::Judged;
use crate::document::Block;
use crate::metal::Units;
use crate::number::{NONE, grouped, interpolate, rate, scientific};

/// As many as fit the width of a terminal.
const PROBLEMS_IN_A_TABLE: usize = 3;

/// The series of all studies of one problem.
struct Problem<'a> {
    name: &'a str,
    units: Units,
    entries: Vec<Entry>,
}

struct Entry {
    label: String,
    /// The error against DoF, without the flagged points.
    curve: Vec<(f64, f64)>,
    slope: Option<f64>,
}

/// The comparison of the first problems, the count of verdicts, and that of failed points.
pub(crate) fn opening(studies: &[Stored], judged: &Judged) -> Vec<Block> {
    let failed: usize = studies.iter().map(|study| study.record.failures().len()).sum();
    let failures =
        (failed > 0).then(|| format!("Points that failed: {failed}. Their studies' pages say why."));
    let has_warnings =
        |record: &&Record| !(record.warnings.is_empty() && record.warnings_of_points().is_empty());
    let warned = Vec::from_iter(
        studies.iter().map(|study| &study.record).filter(has_warnings).map(|record| &*record.name),
    );
    let warnings =
        (!warned.is_empty()).then(|| format!("Studies with warnings on their pages: {}.", warned.join(", ")));
    let texts = judged.counts().into_iter().chain(failures).chain(warnings).map(Block::Text);
    comparisons(studies).into_iter().take(1).map(Block::Table).chain(texts).collect()
}

/// The methods side by side, a few problems to a table. Metals have tables of their own.
pub(crate) fn comparisons(studies: &[Stored]) -> Vec<Table> {
    let mut problems: Vec<Problem> = Vec::new();
    for Stored { record, .. } in studies {
        let Results::Accuracy(study) = &record.results else { continue };
        let index = problems.iter().position(|problem| problem.name == study.problem).unwrap_or_else(|| {
            problems.push(Problem { name: &study.problem, units: Units::of(study), entries: Vec::new() });
            problems.len() - 1
        });
        study.series.iter().for_each(|series| problems[index].add(&record.name, study, series));
    }
    let alike = problems.chunk_by(|one, next| one.units == next.units);
    alike.flat_map(|problems| problems.chunks(PROBLEMS_IN_A_TABLE)).filter_map(comparison).collect()
}

impl Problem<'_> {
    /// A series that two studies share is listed once. One that only shares its label names its study.
    fn add(&mut self, study_name: &str, study: &Accuracy, series: &AccuracySeries) {
        let series = study.trusted(series);
        let curve = Vec::from_iter(series.measured().map(|(_, found)| (found.dof as f64, found.error)));
        let is_same = |a: &(f64, f64), b: &(f64, f64)| a.0 == b.0 && (a.1 / b.1 - 1.0).abs() < 0.01;
        let label = match self.entries.iter().find(|entry| entry.label == series.label) {
            None => series.label.clone(),
            Some(known) if curve.iter().any(|a| known.curve.iter().any(|b| is_same(a, b))) => return,
            Some(_) => format!("{} ({study_name})", series.label),
        };
        self.entries.push(Entry { label, curve, slope: series.fitted_rate() });
    }
}

fn comparison(problems: &[Problem]) -> Option<Table> {
    let entries = || problems.iter().flat_map(|problem| &problem.entries);
    // The round number that most curves pass, and of those the largest. Short curves may pass none.
    let round = (1..10).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    let passing = |dof: f64| entries().filter(|entry| interpolate(&entry.curve, dof).is_some()).count();
    let most = |candidates: Vec<f64>| {
        candidates.into_iter().max_by_key(|&dof| passing(dof)).filter(|&dof| passing(dof) > 0)
    };
    let measured = entries().flat_map(|entry| &entry.curve).map(|point| point.0);
    let dof = most(round.collect()).or_else(|| most(measured.collect()))?;

    let caption = format!(
        "Each problem's {} at {} DoF, and the slope of the error against DoF.",
        problems.first()?.units.of_error("error"),
        grouped(dof as u64)
    );
    let columns = problems.iter().flat_map(|problem| [problem.name, "slope"]);
    let mut table = Table::new(caption, std::iter::once("method").chain(columns));
    for Entry { label, .. } in entries() {
        if table.rows.iter().all(|row| row[0] != *label) {
            let cells = problems.iter().flat_map(|problem| {
                let entry = problem.entries.iter().find(|entry| entry.label == *label);
                let error = entry.and_then(|entry| interpolate(&entry.curve, dof));
                [error.map_or(NONE.into(), scientific), rate(entry.and_then(|entry| entry.slope))]
            });
            table.push(std::iter::once(label.clone()).chain(cells));
        }
    }
    Some(table)
}
