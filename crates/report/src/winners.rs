//! For each problem and each error wanted, the method that gets there first.

use qcbench_records::{Results, Stored};

use crate::metal::Units;
use crate::number::{NONE, duration, grouped, interpolate};
use crate::{Table, claims};

/// A series' label, and the error and the cost of each of its trusted points.
type Curve<'a> = (&'a str, Vec<(f64, f64)>);

const WANTED: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];

/// The cost of an error on a curve of (error, cost). A first point that is better still costs its own.
fn cost_of(curve: &[(f64, f64)], wanted: f64) -> Option<f64> {
    curve
        .first()
        .filter(|first| first.0 <= wanted)
        .map(|first| first.1)
        .or_else(|| interpolate(curve, wanted))
}

/// What a method spends.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cost {
    Seconds,
    Dof,
}

pub(crate) fn table(studies: &[Stored], cost: Cost) -> Option<Table> {
    let mut problems: Vec<(String, Vec<Curve>)> = Vec::new();
    for Stored { record, timings, .. } in studies.iter().filter(|study| !claims::is_control(&study.record)) {
        let Results::Accuracy(study) = &record.results else { continue };
        let name = Units::of(study).of_error(&study.problem);
        let index = problems.iter().position(|problem| problem.0 == name).unwrap_or_else(|| {
            problems.push((name, Vec::new()));
            problems.len() - 1
        });
        problems[index].1.extend(study.series.iter().map(|series| {
            let trusted = study.trusted(series);
            let timed = trusted.measured().filter_map(|(sizes, found)| {
                Some((
                    found.error,
                    if cost == Cost::Dof {
                        found.dof as f64
                    } else {
                        timings.seconds(&series.label, sizes)?
                    },
                ))
            });
            (series.label.as_str(), timed.collect())
        }));
    }
    let show = |spent: f64| if cost == Cost::Dof { grouped(spent.round() as u64) } else { duration(spent) };
    let how = if cost == Cost::Dof { "with the fewest DoF, and how many" } else { "first, and its time" };
    let caption = format!(
        "The method that reaches an error {how}. Interpolated between points; a dash where no study reaches it."
    );
    let header = std::iter::once("problem".into()).chain(WANTED.map(|wanted| format!("{wanted:.0e}")));
    let mut table = Table::new(caption, header);
    for (name, curves) in problems {
        let winners = WANTED.map(|wanted| {
            let costs = curves.iter().filter_map(|(label, curve)| Some((label, cost_of(curve, wanted)?)));
            costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(label, spent)| format!("{label}, {}", show(spent)))
        });
        if winners.iter().any(Option::is_some) {
            table.push(std::iter::once(name).chain(winners.map(|winner| winner.unwrap_or(NONE.into()))));
        }
    }
    (!table.rows.is_empty()).then_some(table)
}
