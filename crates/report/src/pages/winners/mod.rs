//! For each problem and each error wanted, the method that reaches it at the least cost.

mod credit;

use qcbench_records::{Measurement, Reference};

use super::problems::{Contender, ProblemResults};
use super::quantities::Units;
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
#[derive(Clone, Copy)]
enum Goal {
    Displacement,
    /// The energy error of a metal, or the barrier error if the problem is a jump.
    Energy,
}

/// A series' label, and the (cost, credited error) of each of its points.
struct Candidate<'a> {
    label: &'a str,
    points: Vec<(f64, f64)>,
}

/// A table for the displacement error, and one for the energy error in metals.
pub(super) fn tables(problems: &[ProblemResults], cost: Cost) -> Vec<Block> {
    [Goal::Displacement, Goal::Energy]
        .into_iter()
        .filter_map(|goal| table(problems, cost, goal))
        .collect()
}

impl Cost {
    fn show(self, cost: f64) -> String {
        match self {
            Self::Dof => whole(cost),
            Self::Time => duration(cost),
        }
    }
}

impl Goal {
    /// The problem's name in this goal's table; `None` if the goal does not apply to it.
    fn row_name(self, problem: &ProblemResults) -> Option<String> {
        match self {
            Self::Displacement if !problem.is_jump => {
                Some(problem.units.with_norm_unit(problem.name))
            }
            Self::Energy if problem.units == Units::Metal => Some(problem.name.into()),
            _ => None,
        }
    }

    /// A point's error, which is negative if its energy or barrier lies below the reference's.
    fn signed_error(self, found: &Measurement, reference: &Reference) -> Option<f64> {
        match (self, reference.barrier) {
            (Self::Displacement, _) => Some(found.error),
            (Self::Energy, Some(barrier)) => {
                Some(found.barrier_error?.copysign(found.barrier? - barrier))
            }
            (Self::Energy, None) => {
                let difference = found.defect_energy - reference.energy;
                Some(found.energy_error.copysign(difference))
            }
        }
    }
}

fn candidate<'a>(entry: &'a Contender, cost: Cost, goal: Goal) -> Candidate<'a> {
    let mut costs = Vec::new();
    let mut errors = Vec::new();
    for (sizes, found) in entry.series.measured() {
        let cost = match cost {
            Cost::Dof => Some(found.dof as f64),
            Cost::Time => entry.study.timings.seconds(&entry.series.label, sizes),
        };
        if let Some(cost) = cost
            && let Some(reference) = entry.reference
            && let Some(error) = goal.signed_error(found, reference)
            && !error.is_nan()
        {
            costs.push(cost);
            errors.push(error);
        }
    }
    Candidate {
        label: &entry.label,
        points: costs.into_iter().zip(credit::credited(&errors)).collect(),
    }
}

/// The label and the cost of the series that reaches an error at the least cost. Of two that cost
/// the same at their first point, the more accurate wins.
fn winner(candidates: &[Candidate], wanted: f64, cost: Cost) -> Option<String> {
    let first_error = |candidate: &Candidate| candidate.points[0].1;
    let (best, least_cost) = candidates
        .iter()
        .filter_map(|candidate| Some((candidate, cost_of(&candidate.points, wanted)?)))
        .min_by(|(one, one_cost), (other, other_cost)| {
            let by_error = first_error(one).total_cmp(&first_error(other));
            one_cost.total_cmp(other_cost).then(by_error)
        })?;
    let bound = if first_error(best) <= wanted {
        "≤ "
    } else {
        ""
    };
    Some(format!("{}, {bound}{}", best.label, cost.show(least_cost)))
}

fn table(problems: &[ProblemResults], cost: Cost, goal: Goal) -> Option<Block> {
    let how = match cost {
        Cost::Dof => "with the fewest DoF, and how many",
        Cost::Time => "first, and its time",
    };
    let caption = match goal {
        Goal::Displacement => format!(
            "The method that reaches a displacement error {how}. Interpolated between points."
        ),
        Goal::Energy => format!(
            "The method that reaches an energy error or a barrier error {how}. The columns are \
             errors in eV. An error that is small only because it passes through zero does not \
             count."
        ),
    };
    let mut header = vec!["problem".to_owned()];
    header.extend(WANTED.map(|wanted| format!("{wanted:.0e}")));
    let mut table = Table::new(caption, header);
    for problem in problems {
        let Some(name) = goal.row_name(problem) else {
            continue;
        };
        let candidates: Vec<Candidate> = problem
            .entries
            .iter()
            .map(|entry| candidate(entry, cost, goal))
            .collect();
        let winners = WANTED.map(|wanted| winner(&candidates, wanted, cost));
        if winners.iter().any(Option::is_some) {
            let mut row = vec![name];
            row.extend(winners.map(|winner| winner.unwrap_or(NONE.into())));
            table.push(row);
        }
    }
    table
        .explaining("≤", "“≤”: its first point is already that accurate.")
        .explaining(NONE, "A dash: no method is shown to be that accurate.")
        .unless_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cheapest_series_wins_and_a_tie_goes_to_the_more_accurate() {
        let candidates = [
            ("rough", vec![(100.0, 1e-2), (10_000.0, 1e-4)]),
            ("good", vec![(2000.0, 5e-5)]),
            ("better", vec![(2000.0, 2e-5)]),
            ("failed", vec![]),
        ]
        .map(|(label, points)| Candidate { label, points });
        let winner = |wanted| winner(&candidates, wanted, Cost::Dof);
        assert_eq!(winner(1e-3).unwrap(), "rough, 1,000");
        assert_eq!(winner(1e-4).unwrap(), "better, ≤ 2,000");
        assert_eq!(winner(1e-5), None);
    }
}
