//! Against an independent implementation.

use serde_json::Value;

use crate::sandbox::{answer, number};

fn check(command: &str, count: usize) {
    let all: Vec<Value> =
        serde_json::from_str(include_str!("../data/reference-values.json")).unwrap();
    let cases: Vec<&Value> = all
        .iter()
        .filter(|entry| entry["command"] == command)
        .collect();
    assert_eq!(cases.len(), count);
    for entry in cases {
        let found = answer(command, toml::to_string(&entry["case"]).unwrap());
        let tolerance = match entry["case"]["stability"]["load"].as_str() {
            Some("chain") => 1e-8,
            Some("crack") => 1e-6,
            _ => 1e-7,
        };
        for (field, expected) in entry["expect"].as_object().unwrap() {
            assert!(
                (number(&found[field]) - number(expected)).abs() <= tolerance,
                "{entry}: {found}"
            );
        }
        if command == "solve" {
            assert!(
                found["converged"] == true
                    && number(&found["residual"]) <= 1e-10
                    && number(&found["seconds"]) > 0.0
            );
            assert_eq!(
                found["energy"].is_null(),
                found["method"].as_str().unwrap().ends_with("qcf")
            );
        }
    }
}

#[test]
fn solves_match() {
    check("solve", 16);
}

#[test]
fn critical_strains_match() {
    check("stability", 10);
}
