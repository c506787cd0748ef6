//! Errors and rates of the built-in studies.

use serde_json::Value;

use crate::sandbox::{Sandbox, number};

/// Errors from an independent implementation with its own mesh, as (method, parameters, ra or n,
/// di-vacancy, micro-crack).
const EXPECTED: [(&str, &str, u32, f64, Option<f64>); 9] = [
    ("atm", "paper", 32, 9.19e-3, Some(1.894e-1)),
    ("atm", "paper", 128, 2.31e-3, Some(4.75e-2)),
    ("qce", "paper", 32, 1.15e-1, Some(1.16e-1)),
    ("b-qce", "paper", 32, 3.45e-3, Some(6.93e-3)),
    ("b-qce+", "paper", 8, 1.17e-3, Some(2.03e-3)),
    ("qcf", "paper", 32, 3.47e-4, Some(7.14e-3)),
    ("b-qcf", "paper", 32, 2.93e-4, Some(6.04e-3)),
    ("b-qcf", "balanced", 32, 9.4e-5, Some(1.97e-3)),
    ("qcf", "balanced", 32, 1.96e-4, None),
];

struct Rows(Vec<Value>);

impl Rows {
    fn of(study: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.expect(0, &format!("run {study}"));
        let rows = sandbox
            .json("results/accuracy.json")
            .as_array()
            .unwrap()
            .clone();
        assert!(
            rows.iter()
                .all(|row| number(&row["error"]) >= 5.0 * number(&row["reference_error"]))
        );
        Self(rows)
    }

    fn series(&self, method: &str, parameters: &str, order: u32) -> Vec<&Value> {
        self.0
            .iter()
            .filter(|row| {
                row["method"] == method && row["parameters"] == parameters && row["order"] == order
            })
            .collect()
    }

    fn rate(&self, method: &str, parameters: &str, order: u32) -> f64 {
        let curve: Vec<_> = self
            .series(method, parameters, order)
            .iter()
            .map(|row| (number(&row["dof"]), number(&row["error"])))
            .collect();
        assert!(curve.len() >= 6);
        qcbench_records::final_slope(&curve).unwrap()
    }

    fn check_paper(&self, pick: fn(f64, Option<f64>) -> Option<f64>, strain_norm: f64) {
        for (method, parameters, size, divacancy, microcrack) in EXPECTED {
            let (key, slack) = if method == "atm" {
                ("n", 0.02)
            } else {
                ("ra", 0.25)
            };
            let row = self
                .series(method, parameters, 1)
                .into_iter()
                .find(|row| row[key] == size)
                .unwrap();
            assert!(
                pick(divacancy, microcrack).is_none_or(|expected| (number(&row["error"])
                    / expected
                    - 1.0)
                    .abs()
                    <= slack),
                "{row}"
            );
        }
        assert!(self.rate("b-qcf", "paper", 1) <= -0.95 && self.rate("qcf", "paper", 1) <= -0.95);
        assert!((self.rate("atm", "paper", 1) + 0.5).abs() <= 0.08);
        let best = self.series("b-qcf", "balanced", 1).pop().unwrap();
        assert!((number(&best["strain_norm"]) / strain_norm - 1.0).abs() < 3e-5);
    }
}

#[test]
fn the_divacancy_has_the_expected_errors_and_rates() {
    let rows = Rows::of("divacancy");
    rows.check_paper(|divacancy, _| Some(divacancy), 0.124_777);
    assert!(
        (rows.rate("b-qce", "paper", 1) + 0.5).abs() <= 0.08 && rows.rate("qce", "paper", 1) >= 0.0
    );
}

#[test]
fn the_microcrack_has_the_expected_errors_and_rates() {
    Rows::of("microcrack").check_paper(|_, microcrack| microcrack, 0.764_81);
}

#[test]
fn quadratic_elements_reach_their_rate_and_their_error() {
    for (study, dof, error) in [
        ("divacancy-beyond", 21_000.0, 5e-5),
        ("microcrack-beyond", 23_000.0, 1e-3),
    ] {
        let rows = Rows::of(study);
        for method in ["bgfc", "b-qcf"] {
            assert!(rows.rate(method, "tuned", 2) <= -1.4);
            assert!(
                rows.series(method, "tuned", 2)
                    .iter()
                    .any(|row| number(&row["dof"]) <= dof && number(&row["error"]) <= error)
            );
        }
    }
}

#[test]
fn b_qcf_keeps_its_rate_with_embedded_atoms() {
    let rows = Rows::of("divacancy-eam");
    assert!(rows.rate("b-qcf", "paper", 1) <= -0.95);
    assert!(number(&rows.series("b-qcf", "paper", 1).pop().unwrap()["error"]) < 1e-2);
}
