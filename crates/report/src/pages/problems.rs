//! The accuracy studies of a folder, grouped by the problem that they solve.

use qcbench_records::{Accuracy, AccuracySeries, Reference, Results, Stored};

use super::quantities::Units;
use crate::claims;
use crate::number::interpolate;

/// The series of all studies of one problem.
pub(super) struct ProblemResults<'a> {
    pub(super) name: &'a str,
    pub(super) units: Units,
    pub(super) is_from_paper: bool,
    pub(super) is_jump: bool,
    pub(super) entries: Vec<Contender<'a>>,
}

/// A series without its flagged points.
pub(super) struct Contender<'a> {
    /// Its label, followed by its study's name if a different series of the problem has that label
    /// too.
    pub(super) label: String,
    pub(super) series: AccuracySeries,
    pub(super) study: &'a Stored,
    pub(super) reference: Option<&'a Reference>,
    /// Whether an earlier study of the problem has the same series.
    pub(super) is_repeat: bool,
}

/// Control studies are left out, unless the folder has nothing else.
pub(super) fn group(studies: &[Stored]) -> Vec<ProblemResults<'_>> {
    let has_only_controls = studies
        .iter()
        .all(|study| claims::is_control(&study.record));
    let mut problems: Vec<ProblemResults> = Vec::new();
    for stored in studies
        .iter()
        .filter(|study| has_only_controls || !claims::is_control(&study.record))
    {
        let Results::Accuracy(study) = &stored.record.results else {
            continue;
        };
        let name = study.problem.as_str();
        let units = Units::of(study);
        let known = problems
            .iter()
            .position(|problem| problem.name == name && problem.units == units);
        let index = known.unwrap_or_else(|| {
            let is_from_paper = claims::is_paper_benchmark(&stored.record);
            let is_jump = study
                .reference
                .as_ref()
                .is_some_and(|reference| reference.barrier.is_some());
            problems.push(ProblemResults {
                name,
                units,
                is_from_paper,
                is_jump,
                entries: Vec::new(),
            });
            problems.len() - 1
        });
        problems[index].add(stored, study);
    }
    problems
}

impl<'a> ProblemResults<'a> {
    fn add(&mut self, stored: &'a Stored, study: &'a Accuracy) {
        let is_same = |a: &(f64, f64), b: &(f64, f64)| a.0 == b.0 && (a.1 / b.1 - 1.0).abs() < 0.01;
        for series in study.without_flagged().series {
            let mut entry = Contender {
                label: series.label.clone(),
                series,
                study: stored,
                reference: study.reference.as_ref(),
                is_repeat: false,
            };
            if let Some(known) = self.entries.iter().find(|known| known.label == entry.label) {
                entry.is_repeat = entry
                    .curve()
                    .iter()
                    .any(|a| known.curve().iter().any(|b| is_same(a, b)));
                if !entry.is_repeat {
                    entry.label += &format!(" ({})", stored.record.name);
                }
            }
            self.entries.push(entry);
        }
    }

    pub(super) fn without_repeats(&self) -> impl Iterator<Item = &Contender<'a>> {
        self.entries.iter().filter(|entry| !entry.is_repeat)
    }
}

impl Contender<'_> {
    /// The displacement error against DoF.
    pub(super) fn curve(&self) -> Vec<(f64, f64)> {
        self.series.curve(|found| found.error)
    }

    pub(super) fn error_at(&self, dof: f64) -> Option<f64> {
        interpolate(&self.curve(), dof)
    }
}
