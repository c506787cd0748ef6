//! A crystal that is given as a cell with a basis.

use serde_json::Value;

use crate::metals::{SILICON, TUNGSTEN, VACANCY};
use crate::sandbox::{Sandbox, answer, assert_near, number};

const COPPER: &str = "potential.kind = 'finnis-sinclair'\n";
const HCP: &str = "crystal = { lattice = 'hcp', element = 'Cu' }\n";

fn cell(element: &str, rows: [[f64; 3]; 3], sites: &[[f64; 3]]) -> String {
    let atom = |site| format!("{{ element = '{element}', site = {site:?} }}");
    let basis = Vec::from_iter(sites.iter().map(atom)).join(", ");
    format!("crystal = {{ cell = {rows:?}, basis = [{basis}] }}\n")
}

/// A row turned by 0.6 about z, and then by 0.3 about x.
fn turned([x, y, z]: [f64; 3]) -> [f64; 3] {
    let turn = |angle: f64, first: f64, second: f64| {
        let (sin, cos) = angle.sin_cos();
        [cos * first - sin * second, sin * first + cos * second]
    };
    let [x, y] = turn(0.6, x, y);
    let [y, z] = turn(0.3, y, z);
    [x, y, z]
}

#[track_caller]
fn assert_same(first: &Value, second: &Value, fields: &[&str], tolerance: f64) {
    assert_eq!(first["dof"], second["dof"]);
    for field in fields {
        assert_near(second, field, number(&first[field]), tolerance);
    }
}

/// Each problem gives the same results as the first, with each of these methods.
#[track_caller]
fn check_same_defect(problems: &[String], methods: &[&str]) {
    for method in methods {
        let solve = |problem| answer("solve", format!("{problem}method = {{ {method} }}"));
        let first = solve(&problems[0]);
        for other in &problems[1..] {
            let other = solve(other);
            assert_same(&first, &other, &["formation_energy"], 1e-6);
            // The continuum's third derivatives are differences along the cell's own axes.
            assert_same(&first, &other, &["relaxation_volume"], 1e-3);
        }
    }
}

#[test]
fn a_rotated_cell_and_a_doubled_one_with_another_origin_are_the_named_crystal() {
    let third = 1.0 / 3.0;
    let rows = |c| {
        [
            [2.6, 0.0, 0.0],
            [-1.3, 1.3 * 3.0_f64.sqrt(), 0.0],
            [0.0, 0.0, c],
        ]
    };
    let sites = [[third, 2.0 * third, 0.25], [2.0 * third, third, 0.75]];
    let rotated = cell("Cu", rows(4.1).map(turned), &sites);
    let moved = |[x, y, z]: [f64; 3]| [0.0, 0.5].map(|up| [x + 0.1, y + 0.2, z / 2.0 + up + 0.07]);
    let doubled = cell("Cu", rows(8.5), sites.map(moved).as_flattened());
    let crystals = [HCP.to_owned(), rotated, doubled].map(|crystal| crystal + COPPER);

    let named = answer("material", &crystals[0]);
    for other in &crystals[1..] {
        let fields = ["lattice_constant", "site_energy", "stacking_fault_energy"];
        assert_same(&named, &answer("material", other), &fields, 1e-6);
    }
    let vacancies = crystals.clone().map(|it| it + "defect.kind = 'vacancy'\n");
    check_same_defect(
        &vacancies,
        &["name = 'atm', n = 4", "name = 'b-qcf', ra = 2"],
    );
    let screws = crystals.map(|crystal| {
        let line = "dislocation = { burgers = [1, 0, 0], line = [1, 0, 0], plane = [0, 1, 0] }";
        answer(
            "solve",
            format!("{crystal}{line}\nmethod = {{ name = 'atm', n = 12 }}"),
        )
    });
    for other in &screws[1..] {
        assert_same(
            &screws[0],
            other,
            &["energy", "prelog", "core_energy"],
            1e-6,
        );
    }
}

#[test]
fn bcc_is_b2_with_one_element_twice() {
    let b2 = TUNGSTEN.replace("'bcc', element = 'W'", "'b2', elements = ['W', 'W']");
    let [first, second] = [TUNGSTEN, &b2].map(|crystal| answer("material", crystal));
    assert_same(&first, &second, &["lattice_constant", "c11", "c44"], 1e-9);
    let methods = [
        "name = 'supercell', n = 5",
        "name = 'b-qcf', ra = 2",
        "name = 'flexible', ra = 2",
    ];
    check_same_defect(&[format!("{TUNGSTEN}{VACANCY}"), b2 + VACANCY], &methods);
}

#[test]
fn the_primitive_cell_of_silicon_has_the_same_interstitial() {
    let rows = [[0.0, 2.7, 2.7], [2.7, 0.0, 2.7], [2.7, 2.7, 0.0]];
    let primitive =
        cell("Si", rows, &[[0.0; 3], [0.25; 3]]) + "potential.kind = 'stillinger-weber'\n";
    let [first, second] = [SILICON, &primitive].map(|crystal| {
        let problem = format!("{crystal}defect.kind = 'tetrahedral'");
        answer("solve --energy-tolerance 1e-3", problem)
    });
    assert_near(
        &second,
        "formation_energy",
        number(&first["formation_energy"]),
        1e-3,
    );
}

#[test]
fn each_fault_of_a_crystal_is_named() {
    let cube = [[3.2, 0.0, 0.0], [0.0, 3.2, 0.0], [0.0, 0.0, 3.2]];
    let [x, y, z] = cube;
    let bcc = [[0.0; 3], [0.5; 3]];
    let row = Vec::from_iter((0..33).map(|k| [0.0, 0.01 * f64::from(k % 2), f64::from(k) / 33.0]));
    let of_crystal = |crystal: String| format!("{crystal}{COPPER}defect.kind = 'vacancy'");
    let in_hcp = |rest: &str| format!("{HCP}{COPPER}{rest}");
    let cases = [
        (of_crystal(cell("W", [x, y, x], &bcc)), "singular"),
        (of_crystal(cell("W", [y, x, z], &bcc)), "left-handed"),
        (
            of_crystal(cell("W", cube, &[[0.0; 3], [1.0, 0.0, 0.01]])),
            "sites 1 and 2 of the basis overlap",
        ),
        (of_crystal(cell("W", cube, &[])), "the basis has 0 sites"),
        (
            of_crystal(cell("W", [x, y, [0.0, 0.0, 90.0]], &row)),
            "at most 32",
        ),
        (of_crystal(cell("Fe", cube, &bcc)), "no element `Fe`"),
        (
            of_crystal(cell("W", [x, y, [0.0, 0.0, 3.4]], &bcc)),
            "relaxes into",
        ),
        (
            of_crystal("crystal = { lattice = 'b2', element = 'W' }\n".into()),
            "`elements`",
        ),
        (in_hcp(VACANCY), "no site of the hcp lattice"),
        (in_hcp("defect.kind = 'antisite'"), "compound"),
        (
            in_hcp("defect = { kind = 'vacancy', charge = 1 }"),
            "Coulomb",
        ),
        (
            in_hcp("defect.kind = 'vacancy'\nmethod = { name = 'flexible', ra = 3 }"),
            "`supercell`",
        ),
        (
            in_hcp("dislocation = { burgers = [0.5, 0, 0], line = [1, 0, 0], plane = [0, 1, 0] }"),
            "no vector of the hcp lattice",
        ),
        (
            in_hcp(
                "dislocation = { burgers = [1, 0, 0], line = [2, -1, 1, 0], plane = [0, 1, 0] }",
            ),
            "sum",
        ),
    ];
    for (case, words) in cases {
        let finished = Sandbox::with("case.toml", &case).expect(2, "solve case.toml");
        assert!(
            finished.stderr.contains(words),
            "{case}\n{}",
            finished.stderr
        );
    }
}
