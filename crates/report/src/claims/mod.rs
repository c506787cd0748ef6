//! The paper's claims, each with a test that the data pass or fail.

mod accuracy;
mod stability;

use std::ops::RangeInclusive;

use qcbench_records::{Record, Results, Stored};

use crate::Table;
use crate::number::{NONE, scientific};

/// The sets of claims, in the order of a report.
const SETS: [&str; 11] = [
    "divacancy",
    "microcrack",
    "chain",
    "expansion",
    "shear",
    "regions",
    "crack",
    "crack-size",
    "divacancy-beyond",
    "microcrack-beyond",
    "embedded-atom",
];

/// A claim holds if a measured figure lies in a range. NaN lies in none.
struct Claim {
    statement: String,
    figure: &'static str,
    /// `None` if the study lacks the data.
    value: Option<f64>,
    accepted: RangeInclusive<f64>,
}

fn claim(
    statement: impl Into<String>,
    figure: &'static str,
    value: Option<f64>,
    accepted: RangeInclusive<f64>,
) -> Claim {
    Claim { statement: statement.into(), figure, value, accepted }
}

fn at_most(bound: f64) -> RangeInclusive<f64> {
    f64::NEG_INFINITY..=bound
}

fn at_least(bound: f64) -> RangeInclusive<f64> {
    bound..=f64::INFINITY
}

fn near(centre: f64, distance: f64) -> RangeInclusive<f64> {
    centre - distance..=centre + distance
}

/// The greatest of some figures; NaN if one is, and `None` if there is none.
fn greatest(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    values.into_iter().reduce(|a, b| if a.is_nan() || a > b { a } else { b })
}

/// A figure, with the digits that it takes to tell on which side of the range's ends it lies.
fn show(value: f64, accepted: &RangeInclusive<f64>) -> String {
    match value.abs() {
        0.0 => "0".into(),
        _ if accepted.end() - accepted.start() < 0.01 => format!("{value:.6}"),
        0.01..1000.0 => format!("{value:.2}"),
        _ => scientific(value),
    }
}

/// Where a study stands in a report: the paper's first, and then the user's.
pub(crate) fn rank(record: &Record) -> usize {
    SETS.iter().position(|&set| record.claims.as_deref() == Some(set)).unwrap_or(SETS.len())
}

pub(crate) fn verdicts(stored: &Stored) -> Option<Table> {
    let set = stored.record.claims.as_deref()?;
    let claims = match &stored.record.results {
        Results::Accuracy(study) => accuracy::claims(set, study),
        Results::Stability(study) => stability::claims(set, study, &stored.pictures),
    };
    let mut table = Table::new(
        "Claims, and what the data say of them.",
        ["claim", "figure", "measured", "needed", "verdict"],
    );
    for Claim { statement, figure, value, accepted } in claims {
        let show = |value| show(value, &accepted);
        let needed = match (*accepted.start(), *accepted.end()) {
            (f64::NEG_INFINITY, bound) => format!("≤ {}", show(bound)),
            (bound, f64::INFINITY) => format!("≥ {}", show(bound)),
            (from, to) => format!("{} to {}", show(from), show(to)),
        };
        let verdict =
            value.map_or(
                "no data",
                |value| if accepted.contains(&value) { "reproduced" } else { "NOT reproduced" },
            );
        table.push([statement, figure.into(), value.map_or(NONE.into(), show), needed, verdict.into()]);
    }
    (!table.rows.is_empty()).then_some(table)
}
