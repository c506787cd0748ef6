//! The methods compared at equal DoF: the tables that open a report and end `cargo bench`.

use qcbench_records::Stored;

use super::problems::{self, Contender, ProblemResults};
use crate::claims::Judged;
use crate::number::{NONE, NOT_RUN, error_or_dash, rate, whole};
use crate::render::document::Block;
use crate::{Table, distinct};

pub(super) const PAPER_METHODS: [&str; 6] = ["atm", "qce", "b-qce", "b-qce+", "qcf", "b-qcf"];
/// As many as fit the width of a terminal.
const PROBLEMS_IN_A_TABLE: usize = 3;

/// The main results of a folder. Each part is empty if the folder has no data for it.
#[derive(Default)]
pub(crate) struct Summary {
    /// The table of the paper's methods.
    pub(crate) paper_methods: Vec<Block>,
    /// The count of each verdict on the paper's claims.
    pub(super) claims: Vec<Block>,
    /// The table of all other methods.
    pub(super) further_methods: Vec<Block>,
    /// The count of each verdict on qcbench's predictions.
    pub(super) predictions: Vec<Block>,
    /// The failed points and the warnings.
    pub(super) faults: Vec<Block>,
}

impl Summary {
    pub(crate) fn of(studies: &[Stored], judged: &Judged) -> Self {
        let mut summary = Self {
            faults: faults(studies),
            ..Self::default()
        };
        let problems = problems::group(studies);
        if let Some((shown, dof)) = comparisons(&problems).next() {
            if let Some(table) = paper_methods(shown, dof) {
                summary.paper_methods.push(table);
            }
            if let Some(table) = further_methods(&problems, dof) {
                summary.further_methods.push(table);
            }
        }
        let tally = judged.tally(|_| true);
        if let Some(counts) = tally.of_paper() {
            let sentence = format!("The paper's claims: {counts}.");
            summary.claims.push(Block::Text(sentence));
        }
        if let Some(counts) = tally.of_predictions() {
            let sentence =
                format!("Predicted rates and orderings of the further methods: {counts}.");
            summary.predictions.push(Block::Text(sentence));
        }
        summary
    }

    /// All parts, in their order.
    pub(crate) fn into_blocks(self) -> Vec<Block> {
        [
            self.paper_methods,
            self.claims,
            self.further_methods,
            self.predictions,
            self.faults,
        ]
        .concat()
    }
}

/// The table of the paper's methods on some studies. Its DoF are those that the summary of
/// `whole_report` has, so that a reader finds the same numbers in both.
pub(crate) fn paper_methods_like(studies: &[Stored], whole_report: &[Stored]) -> Option<Block> {
    let problems = problems::group(studies);
    let (shown, own_dof) = comparisons(&problems).next()?;
    let all_problems = problems::group(whole_report);
    let dof = comparisons(&all_problems)
        .next()
        .map_or(own_dof, |(_, dof)| dof);
    paper_methods(shown, dof)
}

fn faults(studies: &[Stored]) -> Vec<Block> {
    let mut failed = 0;
    let mut warned = Vec::new();
    for Stored { record, .. } in studies {
        failed += record.failures().len();
        if !record.warnings.is_empty() || !record.warnings_of_points().is_empty() {
            warned.push(record.name.as_str());
        }
    }
    let mut blocks = Vec::new();
    if failed > 0 {
        let sentence = format!("Points that failed: {failed}. Their studies' pages say why.");
        blocks.push(Block::Text(sentence));
    }
    if !warned.is_empty() {
        let names = warned.join(", ");
        let sentence = format!("Studies with warnings on their pages: {names}.");
        blocks.push(Block::Text(sentence));
    }
    blocks
}

/// Tables with a row for every series of every problem.
pub(super) fn all_series(problems: &[ProblemResults]) -> Vec<Block> {
    let table = |(problems, dof): (&[ProblemResults], f64)| {
        let entries = problems.iter().flat_map(|problem| &problem.entries);
        let labels = distinct(entries.map(|entry| &entry.label));
        let rows = labels.into_iter().map(|label| {
            let entries = problems
                .iter()
                .map(|problem| problem.entries.iter().find(|entry| entry.label == *label));
            (label.clone(), entries.collect())
        });
        side_by_side(problems, dof, rows)
    };
    comparisons(problems).filter_map(table).collect()
}

/// The problems of each table, which share their units, and the DoF at which they are compared.
fn comparisons<'a, 'b>(
    problems: &'a [ProblemResults<'b>],
) -> impl Iterator<Item = (&'a [ProblemResults<'b>], f64)> {
    let alike =
        problems.chunk_by(|one, next| one.units == next.units && one.is_jump == next.is_jump);
    // A jump is judged by its barrier, and not by the strain of its first state.
    let alike = alike.filter(|problems| !problems[0].is_jump);
    let tables = alike.flat_map(|problems| problems.chunks(PROBLEMS_IN_A_TABLE));
    tables.filter_map(|problems| Some((problems, common_dof(problems)?)))
}

/// The largest of the round numbers that most curves span. If none spans any, a measured DoF.
fn common_dof(problems: &[ProblemResults]) -> Option<f64> {
    let entries = || problems.iter().flat_map(ProblemResults::without_repeats);
    let spanning = |dof: f64| {
        entries()
            .filter(|entry| entry.error_at(dof).is_some())
            .count()
    };
    let best = |candidates: Vec<f64>| {
        candidates
            .into_iter()
            .max_by_key(|&dof| spanning(dof))
            .filter(|&dof| spanning(dof) > 0)
    };
    let round = (1..10).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    best(round.collect()).or_else(|| {
        best(
            entries()
                .flat_map(Contender::curve)
                .map(|point| point.0)
                .collect(),
        )
    })
}

/// A method's series with the least error at `dof`. Series that do not span it rank by their last
/// error.
fn best_series<'a>(
    problem: &'a ProblemResults,
    method: &str,
    dof: f64,
) -> Option<&'a Contender<'a>> {
    let last_error =
        |entry: &Contender| entry.curve().last().map_or(f64::INFINITY, |point| point.1);
    let error = |entry: &Contender| entry.error_at(dof).unwrap_or(f64::INFINITY);
    let own = problem
        .without_repeats()
        .filter(|entry| entry.series.method == method);
    own.min_by(|a, b| {
        error(a)
            .total_cmp(&error(b))
            .then(last_error(a).total_cmp(&last_error(b)))
    })
}

/// A row for each of the paper's methods: with the paper's settings if it ran with those, or else
/// its best.
fn paper_methods(problems: &[ProblemResults], dof: f64) -> Option<Block> {
    let from_paper = problems
        .iter()
        .take_while(|problem| problem.is_from_paper)
        .count();
    let problems = if from_paper > 0 {
        &problems[..from_paper]
    } else {
        problems
    };
    let rows = PAPER_METHODS.into_iter().filter_map(|method| {
        let is_standard = |Contender { series, .. }: &&Contender| {
            series.method == method && series.parameters == "paper" && series.order == 1
        };
        let entries = Vec::from_iter(problems.iter().map(|problem| {
            problem
                .entries
                .iter()
                .find(is_standard)
                .or_else(|| best_series(problem, method, dof))
        }));
        let labels = distinct(entries.iter().flatten().map(|entry| entry.label.as_str()));
        (!labels.is_empty()).then(|| (labels.join(" / "), entries))
    });
    side_by_side(problems, dof, rows)
}

/// A row for each other method, on the first problem that it ran on, so that no cell is empty.
fn further_methods(problems: &[ProblemResults], dof: f64) -> Option<Block> {
    let methods = problems
        .iter()
        .flat_map(|problem| &problem.entries)
        .map(|entry| &*entry.series.method);
    let header = ["method", "problem", "DoF", "displacement error", "slope"];
    let mut table = Table::new("Further methods at their best settings.", header);
    for method in distinct(methods.filter(|method| !PAPER_METHODS.contains(method))) {
        let first_run = problems
            .iter()
            .find_map(|problem| Some((problem, best_series(problem, method, dof)?)));
        let Some((problem, entry)) = first_run else {
            continue;
        };
        let point = point_near(entry, dof);
        table.push([
            entry.label.clone(),
            problem.units.with_norm_unit(problem.name),
            point.map_or(NONE.into(), |(dof, _)| whole(dof)),
            error_or_dash(point.map(|(_, error)| error)),
            rate(entry.series.fitted_rate()),
        ]);
    }
    table
        .explaining_labels()
        .explaining(NONE, "A dash: the series has too few unflagged points.")
        .unless_empty()
}

/// A series' (DoF, error) at `dof`, or else its nearest point.
fn point_near(entry: &Contender, dof: f64) -> Option<(f64, f64)> {
    if let Some(error) = entry.error_at(dof) {
        return Some((dof, error));
    }
    let distance = |point: &(f64, f64)| (point.0 / dof).ln().abs();
    let points = entry.curve().into_iter();
    points.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// An error and a slope for each problem. A row is a name, and its series in each problem.
fn side_by_side<'a>(
    problems: &[ProblemResults],
    dof: f64,
    rows: impl Iterator<Item = (String, Vec<Option<&'a Contender<'a>>>)>,
) -> Option<Block> {
    let cells = |entry: Option<&Contender>| match entry {
        Some(entry) => [
            error_or_dash(entry.error_at(dof)),
            rate(entry.series.fitted_rate()),
        ],
        None => [NOT_RUN; 2].map(String::from),
    };
    let rows = rows.map(|(name, entries)| {
        [name]
            .into_iter()
            .chain(entries.into_iter().flat_map(cells))
    });
    let error = problems.first()?.units.displacement_error();
    let caption = format!(
        "Each problem's {error} at {} DoF, and the slope of the error against DoF.",
        whole(dof)
    );
    let columns = problems.iter().flat_map(|problem| [problem.name, "slope"]);
    let dash =
        "A dash: the series' unflagged points do not span this DoF, or are too few for a slope.";
    let table = Table::new(caption, ["method"].into_iter().chain(columns)).with_rows(rows);
    table
        .explaining_labels()
        .explaining(NONE, dash)
        .unless_empty()
}
