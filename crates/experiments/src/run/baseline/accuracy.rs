//! Compares the errors of a study with those of its baseline.

use qcbench_records::{Accuracy, AccuracySeries, Measurement};

use super::comparison::{Comparison, Growth, Identity, Row, Status};

/// An error may differ from its baseline by this share. Rounding moves it by far less.
const ERROR_TOLERANCE: f64 = 1e-3;
/// It may differ by this amount too, which is within the solver's tolerance.
const ERROR_FLOOR: f64 = 1e-9;
/// A fitted rate of convergence may differ by this amount.
const RATE_TOLERANCE: f64 = 0.01;

pub(super) fn compare(comparison: &mut Comparison, before: &Accuracy, after: &Accuracy) {
    let reference_sizes = |study: &Accuracy| study.reference.as_ref().map(|found| found.sizes);
    let reference_error =
        |study: &Accuracy| study.reference.as_ref().map_or(0.0, |found| found.error);
    // A changed study may get another reference, which can shift every error by the sum of
    // the two references' own errors.
    let has_new_reference =
        comparison.study_changed && reference_sizes(before) != reference_sizes(after);
    let floor = if has_new_reference {
        reference_error(before) + reference_error(after)
    } else {
        ERROR_FLOOR
    };
    for (old, new) in comparison.matching_series(&before.series, &after.series, identity) {
        for (old, new) in comparison.matching_rows(&rows(old), &rows(new)) {
            compare_point(comparison, &old.subject, old.result, new.result, floor);
        }
        if !has_new_reference
            && let Some(old_rate) = before.trusted(old).fitted_rate()
            && let Some(new_rate) = after.trusted(new).fitted_rate()
        {
            let rates = [old_rate, new_rate];
            comparison.lower_is_better(&old.label, "fitted rate", rates, RATE_TOLERANCE);
        }
    }
}

fn identity(series: &AccuracySeries) -> Identity<'_> {
    Identity {
        label: &series.label,
        definition: &series.definition,
    }
}

/// The points of a series that have a result.
fn rows(series: &AccuracySeries) -> Vec<Row<&Measurement>> {
    let row = |(sizes, result)| Row {
        subject: format!("{}, {sizes}", series.label),
        result,
    };
    series.measured().map(row).collect()
}

/// Compares one point. Its errors may differ by `floor` on top of their relative tolerance.
fn compare_point(
    comparison: &mut Comparison,
    subject: &str,
    old: &Measurement,
    new: &Measurement,
    floor: f64,
) {
    comparison.lower_is_better(subject, "DoF", [old.dof as f64, new.dof as f64], 0.0);

    let mut compare_error = |quantity, old: f64, new: f64| {
        comparison.lower_is_better(subject, quantity, [old, new], ERROR_TOLERANCE * old + floor);
    };
    compare_error("displacement error", old.error, new.error);
    compare_error("strain error", old.max_strain_error, new.max_strain_error);
    compare_error("energy error", old.energy_error, new.energy_error);
    if let Some(old_error) = old.barrier_error {
        let new_error = new.barrier_error.unwrap_or(f64::NAN);
        compare_error("barrier error", old_error, new_error);
    }

    let new_work = match new.newton_work {
        // In a baseline without `newton_work`, `work` counts only Newton's method.
        Some(newton_work) if old.newton_work.is_none() => newton_work,
        _ => new.work,
    };
    comparison.work(subject, old.work, new_work, Growth::USUAL);
    if new.other_minimum && !old.other_minimum {
        comparison.note(
            subject,
            "minimum",
            "the reference's",
            "another",
            Status::Regression,
        );
    }
}
