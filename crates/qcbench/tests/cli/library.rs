//! The public interface gives what the command line gives.

use std::path::Path;

use qcbench::methods::{Atm, BQcf, Bgfc, Supercell};
use qcbench::{
    Blend, Case, CaseBuilder, Catalogue, Error, Lattice, Morse, Order, Potential, Preset, Shells,
    SolverOptions, Tolerance,
};
use serde_json::json;

use crate::sandbox::{Sandbox, answer};

const TUNGSTEN: &str =
    "crystal = { lattice = 'bcc', element = 'W' }\npotential.kind = 'finnis-sinclair'\n";

fn tungsten() -> CaseBuilder {
    Case::metal(Lattice::Bcc, "W")
}

fn divacancy(strain: [[f64; 2]; 2]) -> CaseBuilder {
    let morse = Potential::pair(Morse::new(4.0).unwrap(), Shells::Two);
    Case::plane(morse, strain)
        .vacancy([0.0, 0.0])
        .vacancy([1.0, 0.0])
}

/// One case of each geometry, an interstitial and two other crystals, in code and as a file.
fn twins() -> [(CaseBuilder, String); 6] {
    let mut symmetric = SolverOptions::default();
    symmetric.keep_symmetry = true;
    let in_plane = divacancy([[1.03, 0.03], [0.0, 1.03]])
        .method(BQcf)
        .ra(6)
        .k(3)
        .n(40);
    [
        (
            in_plane
                .preset(Preset::Tuned)
                .order(Order::Quadratic)
                .blend(Blend::Cubic),
            "defect.vacancies = [[0, 0], [1, 0]]\npotential.kind = 'morse'\nload.strain = [[1.03, \
             0.03], [0, 1.03]]\nmethod = { name = 'b-qcf', ra = 6, k = 3, n = 40, parameters = \
             'tuned', order = 2, blend = 'cubic' }"
                .into(),
        ),
        (
            tungsten().vacancy([0.0; 3]).method(Atm).n(3),
            format!("{TUNGSTEN}defect.vacancies = [[0, 0, 0]]\nmethod = {{ name = 'atm', n = 3 }}"),
        ),
        (
            tungsten()
                .interstitial([0.25; 3], "W")
                .method(Atm)
                .n(4)
                .solver(symmetric),
            format!(
                "{TUNGSTEN}defect.interstitials = [[0.25, 0.25, 0.25]]\nmethod = {{ name = 'atm', \
                 n = 4 }}\nsolver.keep_symmetry = true"
            ),
        ),
        (
            tungsten()
                .dislocation([0.5; 3], [1.0; 3], [-1.0, 1.0, 0.0])
                .method(Bgfc)
                .ra(4),
            format!(
                "{TUNGSTEN}dislocation = {{ burgers = [0.5, 0.5, 0.5], line = [1, 1, 1], plane = \
                 [-1, 1, 0] }}\nmethod = {{ name = 'bgfc', ra = 4 }}"
            ),
        ),
        (
            Case::compound(Lattice::Wurtzite, ["Si", "Si"])
                .named_defect("split", "Si")
                .method(Supercell)
                .repeats([4, 4, 3]),
            "crystal = { lattice = 'wurtzite', elements = ['Si', 'Si'] }\npotential.kind = \
             'stillinger-weber'\ndefect.kind = 'split'\nmethod = { name = 'supercell', repeats = \
             [4, 4, 3] }"
                .into(),
        ),
        (
            Case::crystal(
                [[3.2, 0.0, 0.0], [0.0, 3.2, 0.0], [1.6, 1.6, 1.6]],
                &[("W", [0.0; 3])],
            )
            .vacancy([0.0, 0.0, 1.0])
            .method(Atm)
            .n(3),
            "crystal = { cell = [[3.2, 0, 0], [0, 3.2, 0], [1.6, 1.6, 1.6]], basis = [{ element = \
             'W', site = [0, 0, 0] }] }\npotential.kind = 'finnis-sinclair'\ndefect.vacancies = \
             [[0, 0, 1]]\nmethod = { name = 'atm', n = 3 }"
                .into(),
        ),
    ]
}

#[test]
fn a_case_made_in_code_gives_the_result_of_its_file() {
    for (builder, text) in twins() {
        let sandbox = Sandbox::with("case.toml", &text);
        let made = builder.build().unwrap().solve().unwrap();
        let read = Case::read(sandbox.path("case.toml"), &Catalogue::default())
            .unwrap()
            .solve()
            .unwrap();
        assert_eq!(made.properties(), read.properties(), "{text}");
        assert_eq!(made.warnings(), read.warnings());
        assert!(made.atoms().unwrap() == read.atoms().unwrap(), "{text}");

        sandbox.expect(0, "solve case.toml --export command.xyz");
        made.export(sandbox.path("library.xyz")).unwrap();
        assert!(
            sandbox.read("command.xyz") == sandbox.read("library.xyz"),
            "{text}"
        );
    }
}

#[test]
fn the_atoms_of_a_vacancy_start_with_its_eight_neighbours() {
    let case = tungsten()
        .vacancy([0.0; 3])
        .method(Atm)
        .n(3)
        .build()
        .unwrap();
    let half_edge = 0.5 * case.material().unwrap().lattice_constant;
    let relaxed = case.solve().unwrap();
    let atoms = relaxed.atoms().unwrap();
    for (position, displacement) in atoms.positions().iter().zip(atoms.displacements()).take(8) {
        assert!(
            (0..3).all(
                |axis| ((position[axis] - displacement[axis]).abs() - half_edge).abs() < 1e-12
            )
        );
        assert!(displacement[0].abs() > 1e-3);
    }
    assert_eq!(3 * atoms.resolved() as u64, relaxed.dof());
    assert!(
        atoms.displacements()[atoms.resolved()..]
            .iter()
            .all(|&clamped| clamped == [0.0; 3])
    );
    assert_eq!(
        Vec::from_iter(atoms.species()),
        vec!["W"; atoms.positions().len()]
    );
}

#[test]
fn a_case_from_text_meets_a_tolerance_as_the_command_does() {
    let text = format!("{TUNGSTEN}defect.vacancies = [[0, 0, 0]]");
    let case = Case::parse("vacancy", &text, &Catalogue::default()).unwrap();
    let relaxed = case.solve_to(Tolerance::Energy(0.01)).unwrap();
    assert!(relaxed.properties().estimated_energy_error.unwrap() <= 0.01);
    let printed = answer("solve --energy-tolerance 0.01", &text);
    assert_eq!(
        [&printed["method"], &printed["dof"]],
        [&json!(relaxed.method()), &json!(relaxed.dof())]
    );
}

#[test]
fn errors_of_a_case_made_in_code_name_the_cause_and_no_line() {
    let faults = [
        (
            tungsten().vacancy([f64::NAN; 3]).method(Atm).n(3),
            "not a finite number",
        ),
        (
            tungsten().vacancy([0.0; 2]).method(Atm).n(3),
            "expected 3 entries",
        ),
        (
            tungsten().substitution([0.0; 3], "Xx").method(Atm).n(3),
            "Xx",
        ),
        (
            tungsten().table("absent.eam").method(Atm).n(3),
            "absent.eam",
        ),
        (
            tungsten().lattice_constant_near(0.1).method(Atm).n(3),
            "no lattice constant",
        ),
        (tungsten().method(Atm), "needs the key `n`"),
        (
            divacancy([[0.03, 0.0], [0.0, 0.03]]).method(Atm).n(8),
            "engineering strain",
        ),
    ];
    for (builder, cause) in faults {
        let error = builder.build().and_then(|case| case.solve()).unwrap_err();
        assert!(matches!(error, Error::File { line: None, .. }), "{error:?}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn the_command_line_uses_only_the_public_crate() {
    fn check(path: &Path) {
        if path.is_dir() {
            for entry in path.read_dir().unwrap() {
                check(&entry.unwrap().path());
            }
        } else {
            let text = std::fs::read_to_string(path).unwrap();
            assert!(
                !text.contains("qcbench_"),
                "{} names an internal crate",
                path.display()
            );
        }
    }
    check(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/cli"));
}
