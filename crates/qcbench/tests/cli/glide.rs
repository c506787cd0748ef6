//! The Peierls stress of cores that are polarised or soft, and its error.

use serde_json::Value;

use crate::metals::{EDGE, SCREW, TUNGSTEN, iron};
use crate::sandbox::{STABILITY_CASE, Sandbox, answer, assert_near, number, warns};

const GLIDE: &str = "stability.load = 'glide'\n";

#[test]
fn a_polarised_core_has_the_stress_of_its_harder_variant_for_either_sign_of_the_plane() {
    let stress = |screw: &str| {
        let rest = "method = { name = 'atm', n = 8 }\nsolver.estimate_error = false";
        answer("stability", format!("{TUNGSTEN}{screw}{GLIDE}{rest}"))
    };
    let found = stress(SCREW);
    assert!(
        number(&found["first_instability"]) < 0.95 * number(&found["critical_stress"]),
        "{found}"
    );
    let flipped = stress(&SCREW.replace("[-1, 1, 0]", "[1, -1, 0]"));
    for field in ["critical_stress", "first_instability"] {
        assert_near(&flipped, field, number(&found[field]), 1e-3);
    }
}

#[test]
fn a_clamp_that_holds_an_edge_back_is_warned_of() {
    let found = answer(
        "stability",
        format!("{TUNGSTEN}{EDGE}{GLIDE}method = {{ name = 'atm', n = 6 }}"),
    );
    let stress = number(&found["critical_stress"]);
    assert!(
        stress < 1.0 && number(&found["estimated_stress_error"]) > 0.1 * stress,
        "{found}"
    );
    assert!(
        warns(&found, "error of the critical stress is large"),
        "{found}"
    );
}

#[test]
fn a_stress_tolerance_chooses_the_sizes() {
    let Some(iron) = iron("a tolerance on the Peierls stress") else {
        return;
    };
    let sandbox = Sandbox::with("case.toml", format!("{iron}{SCREW}{GLIDE}"));
    for (flag, tolerance) in [("", 0.02 * 1.25), ("--stress-tolerance 0.005", 0.005)] {
        let finished = sandbox.expect(0, &format!("stability case.toml --json {flag}"));
        let found: Value = serde_json::from_str(&finished.stdout).unwrap();
        assert_near(&found, "critical_stress", 1.248, tolerance);
        assert!(
            number(&found["estimated_stress_error"]) <= tolerance,
            "{found}"
        );
        assert_eq!(found["first_instability"], found["critical_stress"]);
        assert_eq!(
            finished.stderr.contains("default tolerance"),
            flag.is_empty()
        );
    }
}

#[test]
fn a_stress_tolerance_that_cannot_be_used_names_the_cause() {
    for (case, value, cause) in [
        (format!("{TUNGSTEN}{SCREW}{GLIDE}"), "-1", "out of range"),
        (STABILITY_CASE.into(), "1", "dislocation"),
    ] {
        let line = format!("stability case.toml --stress-tolerance {value}");
        let message = Sandbox::with("case.toml", case).expect(2, &line).stderr;
        assert!(message.contains(cause), "{message}");
    }
}
