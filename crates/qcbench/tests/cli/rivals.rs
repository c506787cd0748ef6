//! ECC, GRAC and flexible boundaries.

use crate::metals::{SCREW, TUNGSTEN, void_in_bcc};
use crate::sandbox::{Sandbox, answer, number};

fn divacancy(potential: &str) -> String {
    format!(
        "defect.vacancies = [[0, 0], [1, 0]]\npotential = {{ {potential} }}\nload.strain = \
         [[1.03, 0.03], [0, 1.03]]\n"
    )
}

fn energy(problem: &str, method: &str, field: &str) -> f64 {
    number(&answer("solve", format!("{problem}\nmethod = {{ {method} }}"))[field])
}

#[test]
fn the_flexible_boundary_gives_the_energies_of_the_infinite_crystal() {
    let found = answer(
        "solve",
        divacancy("kind = 'morse'") + "method = { name = 'flexible', ra = 32 }",
    );
    assert!(
        (number(&found["energy"]) + 0.12441806).abs() <= 2e-7,
        "{found}"
    );
    assert!(
        (number(&found["strain_norm"]) - 0.124777).abs() <= 1e-6
            && found["dof"] == 7276
            && found["n"].is_null()
    );
    let sites = void_in_bcc();
    let found = answer(
        "solve",
        format!("{TUNGSTEN}defect.vacancies = {sites:?}\nmethod = {{ name = 'flexible', ra = 6 }}"),
    );
    assert!(
        (number(&found["formation_energy"]) - 30.02210).abs() <= 5e-5,
        "{found}"
    );
    assert!(
        (number(&found["dipole"][1][1]) + 25.30).abs() <= 0.02,
        "{found}"
    );
}

#[test]
fn grac_agrees_with_quadratic_bgfc() {
    let problem = divacancy("kind = 'eam', shells = 1");
    let [grac, bgfc] = [
        "name = 'grac', ra = 16, n = 4096",
        "name = 'bgfc', ra = 16, order = 2",
    ]
    .map(|method| energy(&problem, method, "energy"));
    assert!((grac - bgfc).abs() <= 1e-4, "{grac}, {bgfc}");
}

#[test]
fn a_method_that_does_not_apply_names_those_that_do() {
    let vacancy = format!("{TUNGSTEN}defect.vacancies = [[0, 0, 0]]\n");
    for (problem, name, need, others) in [
        (
            divacancy("kind = 'eam', shells = 1"),
            "ecc",
            "a pair potential",
            "bgfc, grac, flexible, subtractive",
        ),
        (
            divacancy("kind = 'morse'"),
            "grac",
            "a potential with one shell",
            "bgfc, ecc, flexible, subtractive",
        ),
        (
            vacancy.clone(),
            "ecc",
            "triangular lattice",
            "bgfc, flexible, supercell, subtractive",
        ),
        (
            vacancy,
            "grac",
            "triangular lattice",
            "bgfc, flexible, supercell, subtractive",
        ),
        (
            format!("{TUNGSTEN}{SCREW}"),
            "flexible",
            "a point defect",
            "b-qcf, bgfc, subtractive",
        ),
    ] {
        let sandbox = Sandbox::with(
            "case.toml",
            format!("{problem}method = {{ name = '{name}', ra = 4 }}"),
        );
        for command in ["solve case.toml", "solve case.toml --tolerance 1e-3"] {
            let message = sandbox.expect(2, command).stderr;
            assert!(
                message.contains(need) && message.trim_end().ends_with(others),
                "{message}"
            );
        }
    }
}

#[test]
fn the_rivals_meet_a_tolerance_and_are_exported() {
    let planar = divacancy("kind = 'morse', shells = 1");
    let vacancy = format!("{TUNGSTEN}defect.vacancies = [[0, 0, 0]]\n");
    for (problem, name) in [
        (&planar, "ecc"),
        (&planar, "grac"),
        (&planar, "flexible"),
        (&vacancy, "flexible"),
    ] {
        let sandbox = Sandbox::with("case.toml", format!("{problem}method.name = '{name}'"));
        let finished = sandbox.expect(
            0,
            "solve case.toml --json --tolerance 3e-3 --export a.xyz --export a.vtu --export a.data",
        );
        let found: serde_json::Value = serde_json::from_str(&finished.stdout).unwrap();
        let expected = energy(problem, "name = 'bgfc', ra = 4, order = 2", "strain_norm");
        assert!(
            (number(&found["strain_norm"]) - expected).abs() <= 3e-3,
            "{found}, {expected}"
        );
        let atoms: f64 = sandbox
            .read("a.xyz")
            .lines()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        assert!(
            3.0 * atoms >= number(&found["dof"])
                && sandbox.path("a.vtu").exists()
                && sandbox.path("a.data").exists()
        );
    }
}

#[test]
fn a_study_measures_the_rivals_and_names_the_first_to_each_error() {
    let methods = "method = [{ name = 'atm', n = [4, 8] }, { name = 'ecc', ra = 16 }, { name = 'flexible', \
         ra = [6, 8] }]";
    let sandbox = Sandbox::with("study.toml", divacancy("kind = 'morse'") + methods);
    sandbox.expect(0, "run study.toml");
    let rows = sandbox.json("results/accuracy.json");
    assert!(
        (number(&rows[2]["error"]) / 1.30e-3 - 1.0).abs() < 0.25
            && (0.5..2.0).contains(&(number(&rows[4]["error"]) / 7.1e-5)),
        "{rows}"
    );
    assert!(["index.html", "timings.md"].iter().all(|page| {
        sandbox
            .read(&format!("results/{page}"))
            .contains("a displacement error first")
    }));
    let report = sandbox.read("results/README.md");
    let winners = report
        .split("## What was computed?")
        .next()
        .unwrap()
        .lines()
        .rfind(|line| line.starts_with("| study"))
        .unwrap();
    let cells: Vec<&str> = winners.split('|').map(str::trim).collect();
    assert!(
        cells[4].starts_with("flexible") && cells[6] == "–",
        "{winners}"
    );
}
