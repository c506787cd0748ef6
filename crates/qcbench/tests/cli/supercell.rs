//! Point defects in periodic cells. The expected values are from an independent NumPy code with
//! LAMMPS.

use serde_json::Value;

use crate::metals::{COPPER, SCREW, TUNGSTEN, iron};
use crate::sandbox::{CASE, Sandbox, answer, assert_near, number};

const VACANCY: &str = "defect.vacancies = [[0, 0, 0]]\n";
const IRON_DUMBBELL: &str = "defect = { kind = 'dumbbell', direction = [1, 1, 0] }\n";
const COPPER_DUMBBELL: &str = "defect = { kind = 'dumbbell', direction = [1, 0, 0] }\n";

fn solve(metal: &str, defect: &str, n: u32) -> Value {
    answer(
        "solve",
        format!("{metal}{defect}method = {{ name = 'supercell', n = {n} }}"),
    )
}

/// Checks the corrected energy's error, which is known to two digits, and that the estimate covers
/// it.
fn assert_error(found: &Value, limit: f64, error: f64) {
    assert_near(found, "formation_energy", limit + error, 0.1 * error.abs());
    assert!(
        number(&found["estimated_energy_error"]) >= error.abs(),
        "{found}"
    );
}

#[test]
fn the_built_in_metals_match() {
    assert_near(&solve(COPPER, VACANCY, 5), "cell_energy", 1.188613, 2e-6);
    assert_near(&solve(TUNGSTEN, VACANCY, 6), "cell_energy", 3.632003, 2e-6);
    for (n, error) in [(5, 4.7e-3), (8, 2.8e-4)] {
        assert_error(&solve(COPPER, COPPER_DUMBBELL, n), 3.614335, error);
    }
}

#[test]
fn iron_matches() {
    let Some(iron) = iron("periodic cells of iron") else {
        return;
    };
    assert_near(&solve(&iron, VACANCY, 6), "cell_energy", 1.712932, 2e-6);
    assert_near(
        &solve(&iron, IRON_DUMBBELL, 9),
        "cell_energy",
        3.528751,
        2e-6,
    );
    let found = solve(&iron, IRON_DUMBBELL, 6);
    assert_near(&found, "cell_energy", 3.538836, 2e-6);
    assert_error(&found, 3.524710, -2.1e-4);
}

#[test]
fn it_meets_the_flexible_boundary_under_a_load_and_away_from_the_origin() {
    let problem = format!(
        "{TUNGSTEN}defect.vacancies = [[7, -3, 2], [7.5, -2.5, 2.5]]\nload.strain = [[1.01, 0.01, \
         0], [0, 1, 0], [0, 0, 0.995]]\n"
    );
    let flexible = answer(
        "solve",
        format!("{problem}method = {{ name = 'flexible', ra = 6 }}"),
    );
    let found = solve(&problem, "", 9);
    assert_near(
        &found,
        "formation_energy",
        number(&flexible["formation_energy"]),
        5e-5,
    );
    assert_near(
        &found,
        "strain_norm",
        number(&flexible["strain_norm"]),
        5e-3,
    );
    assert_near(
        &found,
        "relaxation_volume",
        number(&flexible["relaxation_volume"]),
        0.05,
    );
    assert_eq!(found["final_state"], flexible["final_state"]);
}

#[test]
fn it_meets_an_energy_tolerance_and_exports_its_atoms() {
    let sandbox = Sandbox::with(
        "case.toml",
        format!("{COPPER}{COPPER_DUMBBELL}method.name = 'supercell'"),
    );
    let found = sandbox.answer("solve --energy-tolerance 2e-3 --export atoms.xyz");
    assert_eq!(found["method"], "supercell");
    assert_near(&found, "formation_energy", 3.614335, 2e-3);
    assert!(sandbox.read("atoms.xyz").lines().count() > 100);
}

#[test]
fn a_study_measures_the_uncorrected_cell_too() {
    let study =
        format!("{TUNGSTEN}{VACANCY}reference.ra = 3\n[[method]]\nname = 'supercell'\nn = [4, 6]");
    let sandbox = Sandbox::with("study.toml", study);
    sandbox.expect(0, "run study.toml");
    let row = &sandbox.json("results/accuracy.json")[1];
    let limit = number(
        &sandbox.json("results/records/study.json")["results"]["accuracy"]["reference"]["properties"]
            ["formation_energy"],
    );
    assert_near(
        row,
        "uncorrected_energy_error",
        (3.632003 - limit).abs(),
        3e-6,
    );
    assert!(
        sandbox
            .read("results/figures/study.energy-error.svg")
            .contains("supercell, uncorrected")
    );
}

#[test]
fn a_cell_that_is_too_small_and_other_geometries_are_refused() {
    let plane = CASE.split("[method]").next().unwrap();
    for (case, words) in [
        (
            format!("{TUNGSTEN}{VACANCY}method = {{ name = 'supercell', n = 2 }}"),
            "periodic images",
        ),
        (
            format!("{TUNGSTEN}{VACANCY}method = {{ name = 'supercell', n = 90000 }}"),
            "memory",
        ),
        (
            format!("{TUNGSTEN}{SCREW}method = {{ name = 'supercell', n = 8 }}"),
            "a point defect in a metal",
        ),
        (
            format!("{plane}[method]\nname = 'supercell'\nn = 8"),
            "a point defect in a metal",
        ),
    ] {
        let message = Sandbox::with("case.toml", case)
            .expect(2, "solve case.toml")
            .stderr;
        assert!(message.contains(words), "{message}");
    }
}
