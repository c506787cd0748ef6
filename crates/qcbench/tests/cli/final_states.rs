//! What a defect becomes, the states that symmetry holds, and the defects that have names.

use serde_json::Value;

use crate::metals::{COPPER, TUNGSTEN, VACANCY, iron, real_tables, tabulated};
use crate::sandbox::{Sandbox, answer, assert_near, number, warns};

const KEPT: &str = "solver.keep_symmetry = true\n";

fn solve(problem: &str, method: &str) -> Value {
    answer("solve", format!("{problem}\nmethod = {{ {method} }}"))
}

#[track_caller]
fn assert_state(found: &Value, words: &str) {
    assert!(
        found["final_state"].as_str().unwrap().contains(words),
        "{words}: {found}"
    );
}

fn dumbbell([x, y, z]: [f64; 3]) -> String {
    format!(
        "defect = {{ vacancies = [[0, 0, 0]], interstitials = {:?} }}\n",
        [[x, y, z], [-x, -y, -z]]
    )
}

fn screw(signs: [i32; 3], hand: f64, centre: &str) -> String {
    let burgers = signs.map(|sign| 0.5 * hand * f64::from(sign));
    let plane = [-signs[0], signs[1], 0];
    format!(
        "dislocation = {{ burgers = {burgers:?}, line = {signs:?}, plane = {plane:?}{centre} }}\n"
    )
}

/// The energies in this file are those of LAMMPS, which keeps the symmetry of a start.
#[test]
fn irons_interstitials_keep_their_symmetry_on_request_and_else_say_that_they_left_it() {
    let Some(iron) = iron("iron's symmetric interstitials") else {
        return;
    };
    for (defect, energy, words) in [
        (
            dumbbell([0.2; 3]),
            4.017996,
            "⟨111⟩ dumbbell along [1 1 1] at (0, 0, 0)",
        ),
        (dumbbell([0.3, 0.0, 0.0]), 4.343177, "⟨100⟩ dumbbell"),
        (
            "defect.kind = 'tetrahedral'\n".into(),
            4.171243,
            "tetrahedral interstitial at (0.5, 0.25, 0)",
        ),
    ] {
        let kept = solve(&format!("{iron}{defect}{KEPT}"), "name = 'atm', n = 6");
        assert_near(&kept, "formation_energy", energy, 1e-6);
        assert_state(&kept, words);
        assert!(
            kept["is_saddle"] == true && !warns(&kept, "left its start"),
            "{kept}"
        );
        let free = solve(&format!("{iron}{defect}"), "name = 'atm', n = 6");
        assert_state(&free, "⟨110⟩ dumbbell");
        assert!(
            free["is_saddle"] == false && warns(&free, "left its start"),
            "{free}"
        );
    }
    let stable = solve(
        &format!("{iron}defect.kind = 'dumbbell'\n{KEPT}"),
        "name = 'atm', n = 6",
    );
    assert!(
        stable["is_saddle"] == false && stable["warnings"] == serde_json::json!([]),
        "{stable}"
    );
}

#[test]
fn every_kind_of_method_holds_tungstens_dumbbell_on_its_saddle() {
    let problem = format!("{TUNGSTEN}{}{KEPT}", dumbbell([0.25; 3]));
    assert_near(
        &solve(&problem, "name = 'atm', n = 6"),
        "formation_energy",
        8.90790,
        1e-5,
    );
    for method in [
        "name = 'flexible', ra = 5",
        "name = 'bgfc', ra = 4, k = 1, n = 12",
        "name = 'b-qcf', ra = 4, k = 1, n = 12",
    ] {
        let found = solve(&problem, method);
        assert_state(&found, "⟨111⟩ dumbbell along [1 1 1] at (0, 0, 0)");
        assert_eq!(found["is_saddle"], true, "{found}");
    }
}

#[test]
fn a_load_leaves_only_the_symmetry_that_it_has_itself() {
    // The shear breaks the mirrors that hold this dumbbell, but not its centre of inversion.
    let problem = format!("{TUNGSTEN}{}{KEPT}", dumbbell([0.3, 0.0, 0.0]));
    let load = "load.strain = [[1, 0.01, 0.004], [0, 1, 0], [0, 0, 1]]";
    assert_state(&solve(&problem, "name = 'atm', n = 4"), "⟨100⟩ dumbbell");
    assert_state(
        &solve(&format!("{problem}{load}"), "name = 'atm', n = 4"),
        "⟨111⟩ dumbbell",
    );
}

#[test]
fn the_hard_core_is_held_by_its_symmetry_whatever_the_signs() {
    let Some(iron) = iron("iron's hard core") else {
        return;
    };
    for (signs, hand) in [
        ([1, 1, 1], 1.0),
        ([1, 1, 1], -1.0),
        ([1, -1, 1], 1.0),
        ([-1, -1, 1], -1.0),
    ] {
        let hard = solve(
            &format!("{iron}{}{KEPT}", screw(signs, hand, ", centre = 'hard'")),
            "name = 'atm', n = 12",
        );
        assert_near(&hard, "core_energy", 0.275, 2e-3);
        assert_state(&hard, "a hard core");
        let easy = solve(
            &format!("{iron}{}{KEPT}", screw(signs, hand, "")),
            "name = 'atm', n = 12",
        );
        assert_near(&easy, "core_energy", 0.204, 2e-3);
        assert!(
            hard["is_saddle"] == true && easy["is_saddle"] == false,
            "{hard}\n{easy}"
        );
    }
    let free = solve(
        &format!("{iron}{}", screw([1; 3], 1.0, ", centre = 'hard'")),
        "name = 'atm', n = 12",
    );
    assert_state(&free, "an easy core");
    assert!(
        warns(&free, "left its start, a hard core at (0.67, 0.33, 0)"),
        "{free}"
    );
}

#[test]
fn a_name_stands_for_the_sites_of_its_defect() {
    for (metal, keys, words) in [
        (TUNGSTEN, "kind = 'vacancy'", "a vacancy at (0, 0, 0)"),
        (
            TUNGSTEN,
            "kind = 'dumbbell', direction = [1, -1, 0]",
            "⟨110⟩ dumbbell along [1 -1 0]",
        ),
        (
            TUNGSTEN,
            "kind = 'crowdion'",
            "⟨111⟩ crowdion along [1 1 1] at (0.25, 0.25, 0.25)",
        ),
        (
            TUNGSTEN,
            "kind = 'octahedral'",
            "an octahedral interstitial",
        ),
        (TUNGSTEN, "kind = 'void', radius = 1", "15 × vacancy"),
        (
            TUNGSTEN,
            "kind = 'loop', count = 7",
            "7 × interstitial along ⟨111⟩",
        ),
        (COPPER, "kind = 'dumbbell'", "⟨100⟩ dumbbell"),
        (COPPER, "kind = 'crowdion'", "⟨110⟩ crowdion"),
        (COPPER, "kind = 'octahedral'", "an octahedral interstitial"),
        (COPPER, "kind = 'tetrahedral'", "a tetrahedral interstitial"),
        (COPPER, "kind = 'void', count = 13", "13 × vacancy"),
    ] {
        let found = solve(
            &format!("{metal}defect = {{ {keys} }}\n{KEPT}"),
            "name = 'atm', n = 4",
        );
        assert_state(&found, words);
        assert!(!warns(&found, "left its start"), "{found}");
    }
}

#[test]
fn chemical_potentials_replace_the_hosts_energy() {
    let Some(folder) = real_tables("a solute's chemical potential") else {
        return;
    };
    let solute = "defect.substitutions = [{ site = [0, 0, 0], element = 'Ni' }]";
    let copper = tabulated(&folder, "fcc", "Cu", "CuNi.eam.alloy");
    let with = |potentials: &str| {
        copper.replace(
            "'Cu' }",
            &format!("'Cu', chemical_potentials = {{ {potentials} }} }}"),
        )
    };
    let plain = solve(&format!("{copper}{solute}"), "name = 'atm', n = 2");
    assert!(
        plain["solute_reference"]
            .as_str()
            .unwrap()
            .contains("host's cohesive energy"),
        "{plain}"
    );
    let cohesive = number(&answer("material", &copper)["cohesive_energy"]);
    let energy = number(&plain["formation_energy"]);
    for (potentials, change) in [
        ("Ni = -4.45", 4.45 - cohesive),
        ("Ni = -4.45, Cu = -3", 1.45),
        ("Fe = -4", 0.0),
    ] {
        let found = solve(
            &format!("{}{solute}", with(potentials)),
            "name = 'atm', n = 2",
        );
        assert_near(&found, "formation_energy", energy + change, 1e-9);
        assert_eq!(warns(&found, "no effect"), change == 0.0);
    }
}

#[test]
fn the_dipole_stays_the_derivative_of_the_energy_with_a_chemical_potential() {
    let head = TUNGSTEN.replace("'W' }", "'W', chemical_potentials.W = -8.9 }");
    let [less, at, more] = [-1e-4, 0.0, 1e-4].map(|change: f64| {
        let strain = [
            [1.02 * (1.0 + change), 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [0.0, 0.0, 1.0],
        ];
        solve(
            &format!("{head}{VACANCY}load.strain = {strain:?}"),
            "name = 'atm', n = 2",
        )
    });
    let slope = (number(&more["formation_energy"]) - number(&less["formation_energy"])) / 2e-4;
    assert!(
        (number(&at["dipole"][0][0]) + slope).abs() < 2e-3,
        "{slope}: {at}"
    );
}

#[test]
fn an_fcc_metal_has_a_stacking_fault_energy() {
    assert!(answer("material", TUNGSTEN)["stacking_fault_energy"].is_null());
    // Ackland and others (1987) give 36 mJ/m², and Mishin and others (2001) give 44.4.
    assert_near(
        &answer("material", COPPER),
        "stacking_fault_energy",
        36.0,
        0.5,
    );
    let Some(folder) = real_tables("copper's stacking fault") else {
        return;
    };
    let found = answer(
        "material",
        tabulated(&folder, "fcc", "Cu", "Cu_mishin1.eam.alloy"),
    );
    assert_near(&found, "stacking_fault_energy", 44.4, 0.05);
}

#[test]
fn the_plain_output_opens_with_the_energy_its_error_and_its_unit() {
    let sandbox = Sandbox::with(
        "case.toml",
        format!("{TUNGSTEN}{VACANCY}method = {{ name = 'atm', n = 3 }}"),
    );
    let text = sandbox.expect(0, "solve case.toml").stdout;
    let lines = Vec::from_iter(
        text.lines()
            .map(|line| Vec::from_iter(line.split_whitespace())),
    );
    assert!(
        matches!(lines[0][..], ["formation_energy", "3.6322", "±", _, "eV"]),
        "{text}"
    );
    assert_eq!(lines[2], ["dipole", "-4.20", "0.00", "0.00", "eV"]);
    assert_eq!(
        lines[3..5],
        [["0.00", "-4.20", "0.00"], ["0.00", "0.00", "-4.20"]]
    );
}
