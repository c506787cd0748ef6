//! The subtractive method against the others.

use serde_json::Value;

use crate::metals::{SCREW, TUNGSTEN, iron};
use crate::sandbox::{CASE, Sandbox, answer, assert_near, number};

fn solve(problem: &str, method: &str) -> Value {
    answer("solve", format!("{problem}method = {{ {method} }}"))
}

#[test]
fn on_one_domain_it_has_the_atomistic_energy_of_the_screw_in_iron() {
    let Some(iron) = iron("the subtractive method in iron") else {
        return;
    };
    let problem = format!("{iron}{SCREW}");
    let exact = number(&solve(&problem, "name = 'atm', n = 30")["energy"]);
    // An independent code has the errors 3e-5 and 3e-6 eV, with a cubic polynomial for W.
    for (ra, error) in [(3, 6e-5), (6, 6e-6)] {
        let found = solve(
            &problem,
            &format!("name = 'subtractive', ra = {ra}, k = {ra}, n = 30, mesh = 'full'"),
        );
        assert_near(&found, "energy", exact, error);
    }
}

#[test]
fn it_agrees_with_bgfc_in_a_metal() {
    let edge = "dislocation = { burgers = [1, 0, 0], line = [0, 0, 1], plane = [0, 1, 0], centre = \
         [0.25, 0.25, 0] }\n";
    let vacancy = "defect.vacancies = [[0, 0, 0]]\nload.strain = [[1.01, 0.01, 0], [0, 1, 0], [0, 0, \
         0.995]]\n";
    for (defect, ra, field, tolerance) in [
        (SCREW, 8, "core_energy", 1e-4),
        (edge, 12, "core_energy", 1e-3),
        (vacancy, 3, "formation_energy", 1e-3),
        (vacancy, 3, "relaxation_volume", 0.05),
    ] {
        let [found, bgfc] = ["subtractive", "bgfc"].map(|name| {
            solve(
                &format!("{TUNGSTEN}{defect}"),
                &format!("name = '{name}', ra = {ra}"),
            )
        });
        assert_near(&found, field, number(&bgfc[field]), tolerance);
    }
}

#[test]
fn it_solves_in_2d_even_with_one_layer_of_blend_but_has_no_spectrum() {
    let case = |method: &str| {
        format!(
            "{}[method]\n{method}",
            CASE.split("[method]").next().unwrap()
        )
    };
    let exact = number(&answer("solve", case("name = 'flexible'\nra = 16"))["energy"]);
    // A taper over one layer strains that layer by about u itself, so its error is far larger.
    for (sizes, tolerance) in [("ra = 16\norder = 2", 2e-6), ("ra = 16\nk = 1", 3e-3)] {
        assert_near(
            &answer("solve", case(&format!("name = 'subtractive'\n{sizes}"))),
            "energy",
            exact,
            tolerance,
        );
    }
    let sandbox = Sandbox::with("case.toml", case("name = 'subtractive'\nra = 4"));
    assert!(
        sandbox
            .expect(2, "spectrum case.toml")
            .stderr
            .contains("sparse matrix")
    );
}
