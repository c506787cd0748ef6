//! Reports on metals.

use serde_json::json;

use crate::metals::{SCREW, TUNGSTEN};
use crate::sandbox::{STUDY, Sandbox, number};

const VACANCY: &str =
    "defect.vacancies = [[0, 0, 0]]\nreference.ra = 3\nmethod = [{ name = 'atm', n = [2, 3] }]";

fn screw() -> String {
    format!("{TUNGSTEN}{SCREW}reference.ra = 6\nmethod = [{{ name = 'atm', n = [4, 6] }}]")
}

#[test]
fn metals_follow_the_plane_with_their_properties_units_and_cores() {
    let sandbox = Sandbox::with("z-plane.toml", STUDY);
    sandbox.write("a-vacancy.toml", format!("{TUNGSTEN}{VACANCY}"));
    sandbox.write("b-screw.toml", screw());
    sandbox.expect(0, "run a-vacancy.toml b-screw.toml z-plane.toml");

    let rows = sandbox.json("results/accuracy.json");
    let plane = &rows[0];
    let vacancy = &rows[5];
    let screw = &rows[7];
    assert!(
        plane["formation_energy"].is_null()
            && vacancy["prelog"].is_null()
            && screw["dipole_xx"].is_null()
    );
    assert!((number(&vacancy["formation_energy"]) - 3.6322387).abs() < 1e-6);
    assert!((number(&vacancy["dipole_zz"]) + 4.1972).abs() < 1e-3 && vacancy["dipole_xy"] == 0.0);
    assert!((number(&screw["prelog"]) - 0.59542).abs() < 1e-3);
    assert!(
        sandbox
            .read("results/accuracy.csv")
            .contains(",reference_unchecked,formation_energy,")
    );

    let opening = sandbox
        .read("results/README.md")
        .split("The method that reaches")
        .next()
        .unwrap()
        .to_owned();
    assert!(
        opening.contains("z-plane") && !opening.contains("a-vacancy"),
        "{opening}"
    );
    assert!(
        sandbox
            .read("results/README.md")
            .contains("The columns are errors in eV")
    );
    for (study, words) in [("a-vacancy", "formation energy"), ("b-screw", "one period")] {
        let page = sandbox.read(&format!("results/pages/{study}.md"));
        assert!(
            page.contains(words) && page.contains(&format!("{study}.core.svg")),
            "{page}"
        );
        assert!(
            page.contains("Å<sup>3/2</sup>") && !page.contains("Å^"),
            "{page}"
        );
        let figure = sandbox.read(&format!("results/figures/{study}.error.svg"));
        assert!(
            figure.contains("[Å<tspan")
                && figure.contains(">3/2</tspan>")
                && !figure.contains("Å^")
        );
    }
    assert!(!sandbox.read("results/pages/z-plane.md").contains('Å'));
}

#[test]
fn a_core_with_absurd_numbers_is_still_drawn() {
    let sandbox = Sandbox::with("study.toml", screw());
    sandbox.expect(0, "run study.toml");
    let name = "results/records/study.pictures.json";
    let figure = "results/figures/study.core.svg";
    let whole = sandbox.json(name);
    let drawn = sandbox.read(figure);
    for (place, value) in [
        ("line/period", json!(0.0)),
        ("line/burgers", json!([0.0, 0.0, 0.0])),
        ("line", json!(null)),
        ("lattice_constant", json!(-1e300)),
        ("rest/0", json!([1e300, -1e300, 0.0])),
    ] {
        let mut damaged = whole.clone();
        *damaged
            .pointer_mut(&format!("/core/snapshot/{place}"))
            .unwrap() = value;
        sandbox.write(name, damaged.to_string());
        sandbox.expect(0, "report results");
        assert!(sandbox.read(figure) != drawn, "{place}");
    }
}
