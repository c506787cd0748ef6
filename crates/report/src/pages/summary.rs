//! The methods compared at equal DoF: the summary that opens a report and ends `cargo bench`.

use qcbench_records::{Record, Stored};

use super::problems::{self, Contender, ProblemResults};
use crate::claims::Judged;
use crate::number::{NONE, NOT_RUN, error_or_dash, rate, whole};
use crate::render::document::Block;
use crate::{Table, distinct};

const PAPER_METHODS: [&str; 6] = ["atm", "qce", "b-qce", "b-qce+", "qcf", "b-qcf"];
/// As many as fit the width of a terminal.
const PROBLEMS_IN_A_TABLE: usize = 3;

/// The paper's methods, the count of each verdict, the further methods, and any failures and warnings.
pub(crate) fn opening(studies: &[Stored], judged: &Judged) -> Vec<Block> {
    let records = || studies.iter().map(|study| &study.record);
    let failed: usize = records().map(|record| record.failures().len()).sum();
    let failures = (failed > 0)
        .then(|| format!("Points that failed: {failed}. Their studies' pages say why."));
    let has_warnings =
        |record: &&Record| !(record.warnings.is_empty() && record.warnings_of_points().is_empty());
    let warned =
        Vec::from_iter(records().filter(has_warnings).map(|record| &*record.name)).join(", ");
    let warnings =
        (!warned.is_empty()).then(|| format!("Studies with warnings on their pages: {warned}."));

    let problems = problems::group(studies);
    let first = comparisons(&problems).next();
    let mut blocks = Vec::from_iter(first.and_then(|(shown, dof)| paper_methods(shown, dof)));
    blocks.extend(judged.counts().map(Block::Text));
    blocks.extend(first.and_then(|(_, dof)| further_methods(&problems, dof)));
    blocks.extend(failures.into_iter().chain(warnings).map(Block::Text));
    blocks
}

/// Tables with a row for every series of every problem.
pub(super) fn all_series(problems: &[ProblemResults]) -> Vec<Block> {
    let table = |(problems, dof): (&[ProblemResults], f64)| {
        let labels = distinct(
            problems
                .iter()
                .flat_map(|problem| &problem.entries)
                .map(|entry| &entry.label),
        );
        let rows = labels.into_iter().map(|label| {
            let entries = problems
                .iter()
                .map(|it| it.entries.iter().find(|entry| entry.label == *label));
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

/// A method's series with the least error at `dof`. Series that do not span it rank by their last error.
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

/// A row for each of the paper's methods: with the paper's settings if it ran with those, or else its best.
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
    let rows = distinct(methods.filter(|method| !PAPER_METHODS.contains(method)))
        .into_iter()
        .map(|method| {
            let (problem, entry) = problems
                .iter()
                .find_map(|it| Some((it, best_series(it, method, dof)?)))?;
            let distance = |point: &(f64, f64)| (point.0 / dof).ln().abs();
            let nearest = entry
                .curve()
                .into_iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let point = entry.error_at(dof).map(|error| (dof, error)).or(nearest);
            Some([
                entry.label.clone(),
                problem.units.of_error(problem.name),
                point.map_or(NONE.into(), |(dof, _)| whole(dof)),
                error_or_dash(point.map(|(_, error)| error)),
                rate(entry.series.fitted_rate()),
            ])
        });
    let caption = "Further methods at their best settings.";
    Table::new(caption, ["method", "problem", "DoF", "error", "slope"])
        .with_rows(rows.flatten())
        .explaining_labels()
        .explaining(NONE, "A dash: the series has too few unflagged points.")
        .unless_empty()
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
    let error = problems.first()?.units.of_error("error");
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
