//! For each problem and each error wanted, the method that reaches it at the least cost.

use super::metal::Units;
use super::problems::{Contender, ProblemResults};
use crate::Table;
use crate::number::{NONE, cost_of, duration, whole};
use crate::render::document::Block;

const WANTED: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];

/// What a solve costs.
#[derive(Clone, Copy)]
pub(super) enum Cost {
    Dof,
    Time,
}

/// Which error is to be reached.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// That of the strain field.
    Norm,
    /// That of a metal's energy.
    Energy,
}

/// A table for the error of the strain field, and one for that of the energy in metals.
pub(super) fn tables(problems: &[ProblemResults], cost: Cost) -> Vec<Block> {
    [Goal::Norm, Goal::Energy]
        .into_iter()
        .filter_map(|goal| table(problems, cost, goal))
        .collect()
}

/// The (cost, error) of each point of a series.
fn curve(entry: &Contender, cost: Cost, goal: Goal) -> Vec<(f64, f64)> {
    let point = |(sizes, found): (_, &qcbench_records::Measurement)| {
        let cost = match cost {
            Cost::Dof => found.dof as f64,
            Cost::Time => entry.study.timings.seconds(&entry.series.label, sizes)?,
        };
        Some((
            cost,
            if goal == Goal::Energy {
                found.barrier_error.unwrap_or(found.energy_error)
            } else {
                found.error
            },
        ))
    };
    let points = entry.series.measured().filter_map(point).collect();
    if goal == Goal::Energy {
        without_luck(points)
    } else {
        points
    }
}

/// The error of an energy can pass through zero. So each point gets the largest error from its size on.
fn without_luck(mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    for later in (1..points.len()).rev() {
        points[later - 1].1 = points[later - 1].1.max(points[later].1);
    }
    points
}

fn table(problems: &[ProblemResults], cost: Cost, goal: Goal) -> Option<Block> {
    let (how, show): (_, fn(f64) -> String) = match cost {
        Cost::Dof => ("with the fewest DoF, and how many", whole),
        Cost::Time => ("first, and its time", duration),
    };
    let caption = match goal {
        Goal::Norm => {
            format!("The method that reaches an error {how}. Interpolated between points.")
        }
        Goal::Energy => format!(
            "The method that reaches an error of the energy or of a barrier, in eV, {how}. A size counts only if every larger one \
             is as accurate."
        ),
    };
    let header =
        std::iter::once("problem".into()).chain(WANTED.map(|wanted| format!("{wanted:.0e}")));
    let mut table = Table::new(caption, header);
    for problem in problems.iter().filter(|problem| {
        if goal == Goal::Norm {
            !problem.is_jump
        } else {
            problem.units == Units::Metal
        }
    }) {
        let winners = WANTED.map(|wanted| {
            let costs = problem.entries.iter().filter_map(|entry| {
                Some((&entry.label, cost_of(&curve(entry, cost, goal), wanted)?))
            });
            costs
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(label, cost)| format!("{label}, {}", show(cost)))
        });
        if winners.iter().any(Option::is_some) {
            let name = if goal == Goal::Norm {
                problem.units.of_error(problem.name)
            } else {
                problem.name.into()
            };
            table.push(
                std::iter::once(name).chain(winners.map(|winner| winner.unwrap_or(NONE.into()))),
            );
        }
    }
    table
        .explaining(
            NONE,
            "A dash: no unflagged point of any method has so small an error.",
        )
        .unless_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_that_passes_through_zero_wins_nothing() {
        let points = without_luck(vec![(10.0, 1e-2), (20.0, 1e-9), (40.0, 1e-3), (80.0, 1e-4)]);
        assert_eq!(cost_of(&points, 1e-5), None);
        assert!(cost_of(&points, 5e-4).is_some_and(|cost| (40.0..80.0).contains(&cost)));
    }
}
