//! Compares the critical loads of a study with those of its baseline.

use qcbench_records::{Stability, StabilitySeries, Verdict, Work};

use super::comparison::{Comparison, Growth, Identity, Row, Status};

/// A critical strain may differ from its baseline by this amount.
const STRAIN_TOLERANCE: f64 = 1e-8;

/// A crack's K₊ may differ by this many times its resolution, and its imbalance by the next amount.
const BRACKETS: f64 = 3.0;
const IMBALANCE_TOLERANCE: f64 = 5e-5;

/// Near a crack's critical load, rounding alone changes the steps by up to 8%, and the linear
/// iterations by up to 30%.
const CRACK_GROWTH: Growth = Growth {
    steps: 0.15,
    linear_iterations: 0.5,
};

/// A point's verdict, and that of the atomistic model on the same domain.
struct Verdicts {
    own: Verdict,
    atomistic: Verdict,
    imbalance: Option<f64>,
}

pub(super) fn compare(comparison: &mut Comparison, before: &Stability, after: &Stability) {
    let names = if after.is_opening() {
        ["k_plus", "k_plus of the reference"]
    } else {
        ["critical strain", "atomistic critical strain"]
    };
    let tolerance = |load: f64| {
        if after.is_opening() {
            BRACKETS * Stability::K_RESOLUTION * load
        } else {
            STRAIN_TOLERANCE
        }
    };
    let growth = if after.is_opening() {
        CRACK_GROWTH
    } else {
        Growth::USUAL
    };

    for (old, new) in comparison.matching_series(&before.series, &after.series, identity) {
        for (old, new) in comparison.matching_rows(&rows(old), &rows(new)) {
            // Neither a higher nor a lower critical strain is better, so any change is a
            // regression.
            let mut compare_verdict = |quantity, before, after| {
                if !agree(before, after, &tolerance) {
                    comparison.note(&old.subject, quantity, before, after, Status::Regression);
                }
            };
            compare_verdict(names[0], old.result.own, new.result.own);
            compare_verdict(names[1], old.result.atomistic, new.result.atomistic);
            let imbalances = [old.result.imbalance, new.result.imbalance];
            let are_equal = match imbalances {
                [Some(old), Some(new)] => (new - old).abs() <= IMBALANCE_TOLERANCE,
                [old, new] => old == new,
            };
            if !are_equal {
                let [before, after] =
                    imbalances.map(|it| it.map_or("none".into(), |it| format!("{it:.5}")));
                comparison.note(&old.subject, "imbalance", before, after, Status::Regression);
            }
        }
        // Rounding changes the path of the search, so only the work of the whole series is
        // compared.
        comparison.work(&old.label, total_work(old), total_work(new), growth);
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
        let result = Verdicts {
            own,
            atomistic,
            imbalance: point.imbalance,
        };
        rows.push(Row { subject, result });
    }
    rows
}

fn agree(old: Verdict, new: Verdict, tolerance: &dyn Fn(f64) -> f64) -> bool {
    match (old, new) {
        (Verdict::Critical(old), Verdict::Critical(new)) => (new - old).abs() <= tolerance(old),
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
