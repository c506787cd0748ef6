//! Compares the critical strains or stresses of a study with those of its baseline.

use qcbench_records::{Stability, StabilitySeries, Verdict, Work};

use super::comparison::{Comparison, Identity, Row, Status};

/// A critical strain may differ from its baseline by this amount.
const STRAIN_TOLERANCE: f64 = 1e-8;

/// A point's verdict, and that of the atomistic model on the same domain.
struct Verdicts {
    own: Verdict,
    atomistic: Verdict,
}

pub(super) fn compare(comparison: &mut Comparison, before: &Stability, after: &Stability) {
    for (old, new) in comparison.matching_series(&before.series, &after.series, identity) {
        for (old, new) in comparison.matching_rows(&rows(old), &rows(new)) {
            // Neither a higher nor a lower critical strain is better, so any change is a
            // regression.
            let mut compare_verdict = |quantity, before, after| {
                if !agree(before, after) {
                    comparison.note(&old.subject, quantity, before, after, Status::Regression);
                }
            };
            compare_verdict("critical strain", old.result.own, new.result.own);
            compare_verdict(
                "atomistic critical strain",
                old.result.atomistic,
                new.result.atomistic,
            );
        }
        // Rounding changes the path of the search, so only the work of the whole series is
        // compared.
        comparison.work(&old.label, total_work(old), total_work(new));
    }
}

fn identity(series: &StabilitySeries) -> Identity<'_> {
    Identity {
        label: &series.label,
        definition: &series.definition,
    }
}

/// The points of a series that have both verdicts.
fn rows(series: &StabilitySeries) -> Vec<Row<Verdicts>> {
    let mut rows = Vec::new();
    for point in &series.points {
        let (Some(own), Some(atomistic)) = (point.verdict, point.atomistic) else {
            continue;
        };
        let subject = match point.ray {
            Some(ray) => format!("{}, {}, {}°", series.label, point.sizes, ray.degrees),
            None => format!("{}, {}", series.label, point.sizes),
        };
        let result = Verdicts { own, atomistic };
        rows.push(Row { subject, result });
    }
    rows
}

fn agree(old: Verdict, new: Verdict) -> bool {
    match (old, new) {
        (Verdict::Critical(old), Verdict::Critical(new)) => (new - old).abs() <= STRAIN_TOLERANCE,
        _ => old == new,
    }
}

fn total_work(series: &StabilitySeries) -> Work {
    let mut total = Work::default();
    for point in &series.points {
        total.newton_steps += point.work.newton_steps;
        total.linear_iterations += point.work.linear_iterations;
        total.factorisations += point.work.factorisations;
    }
    total
}
