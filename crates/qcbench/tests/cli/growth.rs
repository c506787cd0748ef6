//! The loop over sizes: what confirms a tolerance, which state it keeps, and when it stops.

use serde_json::Value;

use crate::metals::{
    MadeUp, SCREW, SOUND, TABULATED, TUNGSTEN, VACANCY, iron, real_tables, tabulated,
};
use crate::sandbox::{Sandbox, answer, assert_near, number, warns};

fn to_tolerance(case: &str, tolerance: f64) -> Value {
    Sandbox::with("case.toml", case).answer(&format!("solve --energy-tolerance {tolerance}"))
}

#[test]
fn the_error_bar_of_a_void_covers_its_error() {
    let void = |metal: &str, radius: f64| {
        format!("{metal}defect = {{ kind = 'void', radius = {radius} }}\n")
    };
    let own = void(TUNGSTEN, 1.5);
    let exact = number(
        &answer(
            "solve",
            format!("{own}method = {{ name = 'flexible', ra = 6 }}"),
        )["formation_energy"],
    );
    let mut cases = vec![(own, exact, 6)];
    if let Some(folder) = real_tables("vanadium's voids") {
        let vanadium = tabulated(&folder, "bcc", "V", "VFe_mm.eam.fs");
        cases.extend([
            (void(&vanadium, 1.0), 19.2100, 6),
            (void(&vanadium, 2.0), 53.198, 8),
        ]);
    }
    for (case, exact, least_cell) in cases {
        let grown = to_tolerance(&format!("{case}method.name = 'supercell'"), 1e-2);
        assert!(number(&grown["estimated_energy_error"]) <= 1e-2, "{grown}");
        let given = [least_cell, least_cell + 2].map(|n| {
            answer(
                "solve",
                format!("{case}method = {{ name = 'supercell', n = {n} }}"),
            )
        });
        for found in given.iter().chain([&grown]) {
            assert_near(
                found,
                "formation_energy",
                exact,
                number(&found["estimated_energy_error"]),
            );
        }
    }
}

#[test]
fn the_error_bar_of_a_screw_covers_its_error_even_after_two_sizes() {
    let screw = format!("{TUNGSTEN}{SCREW}");
    let exact = number(&to_tolerance(&screw, 1e-5)["energy"]);
    for (tolerance, sizes) in [(1e-2, 2..=2), (3e-4, 3..=4)] {
        let line = format!("solve case.toml --json --energy-tolerance {tolerance}");
        let finished = Sandbox::with("case.toml", &screw).expect(0, &line);
        let found: Value = serde_json::from_str(&finished.stdout).unwrap();
        assert!(
            sizes.contains(&finished.stderr.matches("progress: bgfc").count()),
            "{finished:?}"
        );
        assert_near(
            &found,
            "energy",
            exact,
            number(&found["estimated_energy_error"]),
        );
    }
}

#[test]
fn the_lowest_state_is_kept_whatever_the_method_and_the_other_is_named() {
    let Some(folder) = real_tables("defects with several states") else {
        return;
    };
    let dumbbell = tabulated(&folder, "bcc", "V", "VFe_mm.eam.fs") + "defect.kind = 'dumbbell'\n";
    for method in ["", "method.name = 'flexible'", "method.name = 'atm'"] {
        let found = to_tolerance(&format!("{dumbbell}{method}"), 1e-2);
        assert_near(&found, "formation_energy", 2.806, 1e-2);
    }
    // The other state first appears in a cell of 8³.
    let found = to_tolerance(&dumbbell, 1e-3);
    assert_near(&found, "formation_energy", 2.806, 1e-3);
    assert!(warns(&found, "more than one stable state"), "{found}");
    let found = to_tolerance(
        &(iron("a loop").unwrap() + "defect = { kind = 'loop', count = 7 }"),
        1e-2,
    );
    assert!(
        number(&found["formation_energy"]) < 16.487 + 1e-2,
        "{found}"
    );
    assert!(warns(&found, "more than one stable state"), "{found}");
}

#[test]
fn two_states_with_one_symmetry_are_told_apart() {
    let Some(folder) = real_tables("a void with two states") else {
        return;
    };
    let void = tabulated(&folder, "fcc", "Ni", "CuNi.eam.alloy")
        + "defect = { kind = 'void', radius = 1.5 }";
    let found = answer("solve", void);
    // The other state has 63.664 eV.
    assert_near(&found, "formation_energy", 63.648, 3e-3);
    assert!(warns(&found, "more than one stable state"), "{found}");
}

#[test]
fn a_metal_without_a_method_gets_a_default_tolerance_and_is_told() {
    let sandbox = Sandbox::with("case.toml", format!("{TUNGSTEN}{VACANCY}"));
    let finished = sandbox.expect(0, "solve case.toml --json");
    let found: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert!(
        finished.stderr.contains("the default tolerance applies"),
        "{finished:?}"
    );
    assert_eq!(found["energy_tolerance"], 1e-3);
    assert_eq!(found["warnings"], serde_json::json!([]));
    let large = answer(
        "solve",
        format!("{TUNGSTEN}{VACANCY}method = {{ name = 'flexible', ra = 6 }}"),
    );
    assert_near(
        &found,
        "formation_energy",
        number(&large["formation_energy"]),
        1e-3,
    );
}

#[test]
fn a_failure_that_no_size_mends_ends_the_search_with_its_cause() {
    let soft_core = MadeUp {
        pair: &|r| -60.0 * (-(r / 0.9).powi(4)).exp(),
        ..SOUND
    };
    let close = "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.1, 0, 0], [-0.1, 0, 0]] }";
    let barely_bcc = MadeUp {
        strength: 1.375,
        ..SOUND
    };
    for (table, case, cause) in [
        (soft_core, format!("{TABULATED}{close}"), "have fused"),
        (
            barely_bcc,
            TABULATED.replace("fcc", "bcc") + "defect.kind = 'dumbbell'",
            "host collapses",
        ),
    ] {
        let sandbox = Sandbox::with("case.toml", case);
        sandbox.write("x.pot", table.text());
        let message = sandbox
            .expect(1, "solve case.toml --energy-tolerance 1e-2")
            .stderr;
        assert!(message.lines().last().unwrap().contains(cause), "{message}");
        assert!(
            message.matches("progress: supercell").count() <= 3,
            "{message}"
        );
    }
}

#[test]
fn a_tolerance_below_the_tables_own_error_is_given_up_at_once() {
    let jumping = MadeUp {
        last_distance: 4.0,
        cutoff: 4.0,
        pair: &|_| 1e-3,
        ..SOUND
    };
    let sandbox = Sandbox::with("case.toml", format!("{TABULATED}{VACANCY}"));
    sandbox.write("x.pot", jumping.text());
    let message = sandbox
        .expect(1, "solve case.toml --energy-tolerance 1e-5")
        .stderr;
    assert!(
        message.contains("cannot reach the tolerance") && message.contains("no size removes"),
        "{message}"
    );
    assert!(warns(&sandbox.answer("solve"), "default tolerance"));
}
