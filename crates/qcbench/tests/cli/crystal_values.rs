//! Against LAMMPS, and against the infinite crystal.

use serde_json::Value;

use crate::metals::{COPPER, TUNGSTEN, iron, real_tables, void_in_bcc};
use crate::sandbox::{Sandbox, answer, number};

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(
        || vec![number(value)],
        |items| items.iter().flat_map(numbers).collect(),
    )
}

fn check(entries: impl Iterator<Item = Value>, count: usize) {
    let compare = |entry: Value| {
        let found = answer(
            entry["command"].as_str().unwrap(),
            toml::to_string(&entry["case"]).unwrap(),
        );
        for (field, expected) in entry["expect"].as_object().unwrap() {
            let tolerance = match field.as_str() {
                "dipole" => 1e-3,
                "energy" => 1e-4,
                "c11" | "c12" | "c44" | "prelog" => 0.005 * number(expected),
                _ => 1e-6,
            };
            // The reference lists −V₀, which leaves out the free atom's energy.
            let found = if field == "cohesive_energy" {
                vec![-number(&found["site_energy"])]
            } else {
                numbers(&found[field])
            };
            let expected = numbers(expected);
            let agree = found.len() == expected.len()
                && found
                    .iter()
                    .zip(&expected)
                    .all(|(a, b)| (a - b).abs() <= tolerance);
            assert!(agree, "{entry}: {field} = {found:?}");
        }
    };
    assert_eq!(entries.map(compare).count(), count);
}

fn entries(kind: &str) -> impl Iterator<Item = Value> {
    let all: Vec<Value> =
        serde_json::from_str(include_str!("../data/crystal-values.json")).unwrap();
    all.into_iter()
        .filter(move |entry| entry["case"]["potential"]["kind"] == kind)
}

#[test]
fn the_built_in_metals_match() {
    check(entries("finnis-sinclair"), 8);
}

#[test]
fn real_tables_match() {
    let Some(folder) = real_tables("LAMMPS's results for its own tables") else {
        return;
    };
    let locate = |mut entry: Value| {
        let file = &mut entry["case"]["potential"]["file"];
        *file = folder.join(file.as_str().unwrap()).to_str().into();
        entry
    };
    check(entries("table").map(locate), 10);
}

#[test]
fn every_real_table_of_the_three_styles_loads_and_no_other() {
    let Some(folder) = real_tables("reading all of LAMMPS's tables") else {
        return;
    };
    let mut loaded = 0;
    for path in folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
    {
        let is_ours = [".eam", ".eam.alloy", ".eam.fs"]
            .iter()
            .any(|ending| path.to_string_lossy().ends_with(ending));
        let table = qcbench_potentials::Table::parse(&std::fs::read(&path).unwrap());
        assert_eq!(
            table.is_ok(),
            is_ours,
            "{}: {:?}",
            path.display(),
            table.err()
        );
        loaded += usize::from(is_ours);
    }
    assert!(loaded >= 25, "{loaded}");
}

#[test]
fn the_dumbbell_of_tungsten_leaves_its_saddle() {
    let defect = "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.25, 0.25, 0.25], [-0.25, -0.25, \
         -0.25]] }";
    let found = answer(
        "solve",
        format!("{TUNGSTEN}{defect}\nmethod = {{ name = 'atm', n = 6 }}"),
    );
    assert!(
        (number(&found["formation_energy"]) - 8.88201).abs() < 1e-5,
        "{found}"
    );
}

fn reaches(problem: &str, energy: f64, dipole: [f64; 3]) {
    for name in ["bgfc", "b-qcf"] {
        let found = answer(
            "solve",
            format!(
                "{problem}\nmethod = {{ name = '{name}', ra = 5, k = 2, n = 100, order = 2, \
                 spacing = 3 }}"
            ),
        );
        assert!(
            (number(&found["formation_energy"]) - energy).abs() <= 1e-4,
            "{found}"
        );
        assert!(
            (0..3).all(|axis| (number(&found["dipole"][axis][axis]) - dipole[axis]).abs() <= 0.02),
            "{found}"
        );
    }
}

#[test]
fn coupled_methods_reach_the_void_of_infinite_tungsten() {
    let sites = void_in_bcc();
    reaches(
        &format!("{TUNGSTEN}defect.vacancies = {sites:?}"),
        30.02210,
        [-25.30; 3],
    );
}

#[test]
fn coupled_methods_reach_the_dumbbell_of_infinite_copper() {
    let defect =
        "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.3, 0, 0], [-0.3, 0, 0]] }";
    reaches(&format!("{COPPER}{defect}"), 3.61434, [19.14, 24.43, 24.43]);
}

#[test]
fn coupled_methods_reach_the_dumbbell_of_infinite_iron() {
    let Some(iron) = iron("the dumbbell of infinite iron") else {
        return;
    };
    let defect = "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.25, 0.25, 0], [-0.25, -0.25, 0]] \
         }";
    reaches(&format!("{iron}{defect}"), 3.52471, [14.62, 14.62, 17.80]);
}

#[test]
fn results_follow_the_symmetries_of_the_cube_and_the_translations() {
    let solve = |defect: &str, strain: &str| {
        let method = "method = { name = 'bgfc', ra = 2, k = 1, n = 12, order = 2, spacing = 4 }";
        answer(
            "solve",
            format!("{TUNGSTEN}defect.vacancies = {defect}\nload.strain = {strain}\n{method}"),
        )
    };
    let one = solve(
        "[[0, 0, 0], [0.5, 0.5, 0.5], [1, 0, 0]]",
        "[[1.01, 0.004, 0], [0, 1, 0], [0, 0, 0.995]]",
    );
    // (x, y, z) becomes (z, −x, y), and then moves by (1000.5, −7.5, 0.5).
    let moved = "[[1000.5, -8.5, 0.5], [1001, -8, 1], [1000.5, -7.5, 0.5]]";
    let other = solve(moved, "[[0.995, 0, 0], [0, 1.01, -0.004], [0, 0, 1]]");
    assert_eq!(one["dof"], other["dof"]);
    for field in ["formation_energy", "relaxation_volume", "strain_norm"] {
        assert!(
            (number(&one[field]) - number(&other[field])).abs() < 1e-6,
            "{one}\n{other}"
        );
    }
    assert!((number(&one["dipole"][0][1]) + number(&other["dipole"][1][2])).abs() < 1e-6);
}

#[test]
fn the_dipole_is_the_derivative_of_the_formation_energy_and_gives_the_volume() {
    for method in [
        "name = 'bgfc', ra = 2, k = 2, n = 7",
        "name = 'b-qce', ra = 2, k = 2, n = 7",
        "name = 'atm', n = 3",
    ] {
        let [less, at, more] = [-1e-4, 0.0, 1e-4].map(|change: f64| {
            let strain = [
                [1.01 * (1.0 + change), 0.02 * (1.0 + change), 0.0],
                [0.0, 1.0, 0.0],
                [0.0, 0.0, 1.0],
            ];
            let rest = format!("load.strain = {strain:?}\nmethod = {{ {method} }}");
            answer(
                "solve",
                format!("{TUNGSTEN}defect.vacancies = [[0, 0, 0]]\n{rest}"),
            )
        });
        let slope = (number(&more["formation_energy"]) - number(&less["formation_energy"])) / 2e-4;
        assert!(
            (number(&at["dipole"][0][0]) + slope).abs() < 2e-3,
            "{slope}: {at}"
        );
        let trace: f64 = (0..3).map(|axis| number(&at["dipole"][axis][axis])).sum();
        assert!(
            (number(&at["relaxation_volume"]) * (522.44 + 2.0 * 204.41) / (160.2177 * trace) - 1.0)
                .abs()
                < 1e-4
        );
    }
}

#[test]
fn no_digit_depends_on_the_number_of_threads() {
    let sandbox = Sandbox::with(
        "case.toml",
        format!("{TUNGSTEN}defect.vacancies = [[0, 0, 0]]\nmethod = {{ name = 'b-qcf', ra = 2 }}"),
    );
    let [one, three] = [1, 3].map(|threads| {
        let text = sandbox
            .expect(0, &format!("solve case.toml --json --threads {threads}"))
            .stdout;
        text.split("\"seconds\"").next().unwrap().to_owned()
    });
    assert_eq!(one, three);
}
