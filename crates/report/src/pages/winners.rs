//! For each problem and each error wanted, the method that reaches it at the least cost.

use super::problems::{Contender, ProblemResults};
use crate::Table;
use crate::number::{NONE, cost_of, duration, whole};
use crate::render::document::Block;

const WANTED: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];

pub(super) fn by_dof(problems: &[ProblemResults]) -> Option<Block> {
    table(problems, "with the fewest DoF, and how many", |entry| entry.curve(), whole)
}

pub(super) fn by_time(problems: &[ProblemResults]) -> Option<Block> {
    let curve = |entry: &Contender| super::accuracy::error_by_time(&entry.series, &entry.study.timings);
    table(problems, "first, and its time", curve, duration)
}

/// `curve` gives the (cost, error) of each point of a series, and `show` prints a cost.
fn table(
    problems: &[ProblemResults],
    how: &str,
    curve: fn(&Contender) -> Vec<(f64, f64)>,
    show: fn(f64) -> String,
) -> Option<Block> {
    let caption = format!("The method that reaches an error {how}. Interpolated between points.");
    let header = std::iter::once("problem".into()).chain(WANTED.map(|wanted| format!("{wanted:.0e}")));
    let mut table = Table::new(caption, header);
    for ProblemResults { name, units, entries, .. } in problems {
        let winners = WANTED.map(|wanted| {
            let costs = entries.iter().filter_map(|it| Some((&it.label, cost_of(&curve(it), wanted)?)));
            costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(label, cost)| format!("{label}, {}", show(cost)))
        });
        if winners.iter().any(Option::is_some) {
            let cells = winners.map(|winner| winner.unwrap_or(NONE.into()));
            table.push(std::iter::once(units.of_error(name)).chain(cells));
        }
    }
    table.explaining(NONE, "A dash: no unflagged point of any method has so small an error.").unless_empty()
}
