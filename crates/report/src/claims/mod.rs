//! The paper's claims and our own targets, each with a test that the data pass or fail.
//!
//! A claim that fails in the paper's set-up is settled by controls: other studies of the same
//! folder, which change one thing at a time.

mod accuracy;
mod judged;
mod measure;
mod stability;
mod verdict;

use qcbench_records::{Record, Results, Stored};

pub(crate) use judged::Judged;
use judged::Ruling;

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

/// Where a study stands in a report: the paper's first, and then the user's.
pub(crate) fn rank(record: &Record) -> usize {
    SETS.iter().position(|&set| record.claims.as_deref() == Some(set)).unwrap_or(SETS.len())
}

/// Judges the claims of all the studies of a folder.
pub(crate) fn judge(studies: &[Stored]) -> Judged {
    let mut rulings = Vec::new();
    for Stored { record, pictures, .. } in studies {
        let Some(set) = record.claims.as_deref() else { continue };
        let (claims, is_reduced) = match &record.results {
            Results::Accuracy(study) => (accuracy::claims(set, study), false),
            Results::Stability(study) => {
                (stability::claims(set, study, pictures), stability::is_reduced(set, study))
            }
        };
        rulings.extend(claims.into_iter().map(|claim| Ruling::new(&record.name, claim, is_reduced)));
    }
    Judged(rulings)
}
