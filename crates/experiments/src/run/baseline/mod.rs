//! Compares a study's record with an accepted one, its baseline.

mod accuracy;
mod comparison;
mod stability;

use qcbench_records::{Record, Results};

use comparison::Comparison;
pub use comparison::{Movement, Status};

/// Every value that differs between a baseline and a new record.
pub fn compare(baseline: &Record, record: &Record) -> Vec<Movement> {
    let mut comparison = Comparison::new(baseline.definition != record.definition);
    if comparison.study_changed {
        comparison.note(
            "the study file",
            "definition",
            &baseline.definition,
            &record.definition,
            Status::Changed,
        );
    }
    match (&baseline.results, &record.results) {
        (Results::Accuracy(before), Results::Accuracy(after)) => {
            accuracy::compare(&mut comparison, before, after);
        }
        (Results::Stability(before), Results::Stability(after)) => {
            stability::compare(&mut comparison, before, after);
        }
        _ => comparison.note_unmatched("the study", "of another kind", "present"),
    }
    if comparison.compared_rows == 0 {
        let subject = "nothing was compared: no point has the problem and the method that it has in the \
             baseline";
        comparison.note(subject, "points compared", "", 0, Status::Regression);
    }
    for failure in record.failures() {
        comparison.note(&failure, "result", "", "failed", Status::Regression);
    }
    comparison.movements
}
