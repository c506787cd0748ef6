//! Exports of metals, and LAMMPS data files.

use std::collections::HashSet;

use crate::metals::{COPPER, SCREW, TABULATED, TUNGSTEN, table};
use crate::sandbox::{CASE, Sandbox, number};

const CROWDED: &str =
    "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.3, 0, 0], [-0.3, 0, 0]] }\n";

/// The case's folder with an export in each format, and its number of unknowns.
fn exported(sandbox: Sandbox) -> (Sandbox, usize) {
    let line =
        "solve case.toml --json --export a.xyz --export a.vtu --export data.a --export a.svg";
    let fields: serde_json::Value = serde_json::from_str(&sandbox.expect(0, line).stdout).unwrap();
    (sandbox, number(&fields["dof"]) as usize)
}

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace()
        .filter_map(|word| word.parse().ok())
        .collect()
}

fn xyz_rows(xyz: &str) -> Vec<Vec<f64>> {
    xyz.lines().skip(2).map(numbers).collect()
}

fn vtu_array(vtu: &str, name: &str) -> Vec<f64> {
    numbers(
        vtu.split(&format!("Name=\"{name}\""))
            .nth(1)
            .unwrap()
            .split(['<', '>'])
            .nth(1)
            .unwrap(),
    )
}

/// How many atoms a data file leaves free, and the position of each, which must lie in its box.
fn read_data(data: &str) -> (usize, Vec<Vec<f64>>) {
    let after = |words: &str| data.split(words).nth(1).unwrap();
    let ends = Vec::from_iter(
        data.lines()
            .filter(|line| line.ends_with("hi"))
            .map(numbers),
    );
    let rows = Vec::from_iter(after("Atoms # atomic\n\n").lines().map(numbers));
    assert!(data.contains(&format!("\n{} atoms\n", rows.len())));
    for (id, row) in (1..).zip(&rows) {
        assert!(
            row[0] == f64::from(id)
                && (0..3).all(|axis| (ends[axis][0]..ends[axis][1]).contains(&row[2 + axis]))
        );
    }
    let free = after("group shell id > ")
        .lines()
        .next()
        .unwrap()
        .parse()
        .unwrap();
    (free, rows.iter().map(|row| row[2..].to_vec()).collect())
}

#[test]
fn a_point_defect_is_the_same_in_every_format() {
    let case = format!("{COPPER}{CROWDED}method = {{ name = 'atm', n = 3 }}");
    let (sandbox, dof) = exported(Sandbox::with("case.toml", case));
    let xyz = sandbox.read("a.xyz");
    let vtu = sandbox.read("a.vtu");
    assert!(xyz.contains("pbc=\"F F F\"") && !xyz.contains("Lattice") && xyz.contains("\nCu "));
    let rows = xyz_rows(&xyz);
    let points = vtu_array(&vtu, "position");
    assert_eq!(
        Vec::from_iter(rows.iter().flat_map(|row| &row[..3]).copied()),
        points
    );
    assert_eq!(
        Vec::from_iter(rows.iter().flat_map(|row| &row[7..16]).copied()),
        vtu_array(&vtu, "grad_u")
    );

    let (free, atoms) = read_data(&sandbox.read("data.a"));
    assert_eq!(3 * free, dof);
    assert!((0..free).all(|atom| atoms[atom] == rows[atom][..3] && rows[atom][3..6] != [0.0; 3]));
    assert!(rows[free..].iter().all(|row| row[3..6] == [0.0; 3]));

    // Every tetrahedron is positive, and the two interstitials are cells of their own.
    let corners = vtu_array(&vtu, "connectivity");
    let types = vtu_array(&vtu, "types");
    assert!(types.ends_with(&[10.0, 1.0, 1.0]));
    assert_eq!(
        HashSet::<usize>::from_iter(corners.iter().map(|&corner| corner as usize)).len(),
        rows.len()
    );
    for cell in corners.chunks_exact(4) {
        let edge = |corner: usize| {
            [0, 1, 2].map(|axis| rows[cell[corner] as usize][axis] - rows[cell[0] as usize][axis])
        };
        let [a, b, c] = [1, 2, 3].map(edge);
        let term =
            |i: usize| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]);
        assert!((0..3).map(term).sum::<f64>() > 0.0);
    }
    let picture = sandbox.read("a.svg");
    assert!(
        [
            "interstitial",
            "vacancy",
            "in the plane × ",
            "fcc Cu (Finnis–Sinclair)",
            "[1 0 0]"
        ]
        .iter()
        .all(|words| picture.contains(words))
    );
}

#[test]
fn a_dislocation_is_periodic_along_its_line() {
    let case = format!("{TUNGSTEN}{SCREW}method = {{ name = 'atm', n = 6 }}");
    let (sandbox, dof) = exported(Sandbox::with("case.toml", case));
    let xyz = sandbox.read("a.xyz");
    let data = sandbox.read("data.a");
    let cell = numbers(xyz.split('"').nth(1).unwrap());
    assert!(xyz.contains("pbc=\"F F T\"") && cell[0] > 0.0 && cell[4] > 0.0);
    assert!((cell[8] - 3.1652 * 0.75_f64.sqrt()).abs() < 1e-5);
    assert!(data.contains("boundary f f p") && data.contains(&format!("\n0 {} zlo zhi", cell[8])));
    assert_eq!(3 * read_data(&data).0, dof);
    // The three arrows around the core add up to b.
    assert!(
        ["longest arrow: 0.33 b", "bcc W", "[1 1 −2]"]
            .iter()
            .all(|words| sandbox.read("a.svg").contains(words))
    );
}

#[test]
fn the_plane_has_a_data_file_under_each_of_its_names() {
    let case = format!(
        "{}[method]\nname = 'atm'\nn = 5",
        CASE.split("[method]").next().unwrap()
    );
    let (sandbox, dof) = exported(Sandbox::with("case.toml", case));
    let data = sandbox.read("data.a");
    assert!(data.contains("dimension 2") && 2 * read_data(&data).0 == dof);
    sandbox.expect(
        0,
        "solve case.toml --export b.data --export b.LMP --export b.lammps --export data.xyz",
    );
    for name in ["b.data", "b.LMP", "b.lammps"] {
        assert_eq!(
            sandbox.read(name),
            data.replace("/data.a", &format!("/{name}"))
        );
    }
    assert_eq!(sandbox.read("data.xyz"), sandbox.read("a.xyz"));
    assert!(sandbox.read("a.svg").contains("ATM, n = 5"));
    assert!(
        sandbox
            .expect(2, "solve case.toml --export a.dat")
            .stderr
            .contains("data.NAME")
    );
}

#[test]
fn an_elements_name_stays_text() {
    let name = "W<b>&$x";
    let head = TABULATED.replace("'X'", &format!("'{name}'"));
    let sandbox = Sandbox::with(
        "case.toml",
        head + "defect.vacancies = [[0, 0, 0]]\nmethod = { name = 'atm', n = 2 }",
    );
    sandbox.write(
        "x.pot",
        table(1.0, 40.0).replace("1 X", &format!("1 {name}")),
    );
    let (sandbox, _) = exported(sandbox);
    assert!(
        sandbox
            .read("a.xyz")
            .lines()
            .skip(2)
            .all(|line| line.starts_with("X "))
    );
    assert!(sandbox.read("data.a").contains("\n1 60 # W_b___x\n"));
    assert!(sandbox.read("a.svg").contains("&lt;b&gt;&amp;$x"));
}
