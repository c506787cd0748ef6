//! Cases of metals that cannot be solved.

use crate::metals::{COPPER, SCREW, TABULATED, TUNGSTEN, VACANCY, table};
use crate::sandbox::{CASE, Sandbox};

const ATM: &str = "method = { name = 'atm', n = 3 }\n";

#[track_caller]
fn refused(case: String, table: &str, words: &str) {
    let sandbox = Sandbox::with("case.toml", &case);
    sandbox.write("x.pot", table);
    let message = sandbox.expect(2, "solve case.toml").stderr;
    assert!(message.contains(words), "{case}{message}");
}

#[test]
fn each_fault_of_a_point_defect_is_named() {
    let defect = |lists: &str| format!("{TUNGSTEN}defect = {{ {lists} }}\n{ATM}");
    let with = |rest: &str| format!("{TUNGSTEN}{VACANCY}{rest}");
    let cases = [
        (
            format!("{}{VACANCY}{ATM}", TABULATED.replace("'X'", "'Fe'")),
            "line 1: the potential has no element `Fe`: it has X",
        ),
        (
            format!("{}{VACANCY}{ATM}", TUNGSTEN.replace("'W'", "'Fe'")),
            "it has W, Cu",
        ),
        (
            defect("substitutions = [{ site = [0, 0, 0], element = 'Cu' }]"),
            "line 3: the potential has no element `Cu`",
        ),
        (
            defect("vacancies = [[0.5, 0.5, 0]]"),
            "line 3: the vacancy [0.5, 0.5, 0.0] is no site of the bcc lattice",
        ),
        (
            defect("vacancies = [[1, 0, 0], [1.0, 0, 0]]"),
            "listed twice",
        ),
        (
            defect(
                "vacancies = [[1, 0, 0]], substitutions = [{ site = [1, 0, 0], element = 'W' }]",
            ),
            "also listed as a vacancy",
        ),
        (
            defect("interstitials = [[0.5, 0.5, 0.5]]"),
            "on top of the atom at [0.5, 0.5, 0.5]",
        ),
        (
            defect("interstitials = [[0.25, 0.5, 0], [0.25, 0.5, 0.01]]"),
            "on top of",
        ),
        (defect("kind = 'dumbell'"), "did you mean `dumbbell`?"),
        (defect("kind = 'vacancy', radius = 2"), "has no `radius`"),
        (
            defect("direction = [1, 1, 0]"),
            "`direction` needs a `kind`",
        ),
        (
            defect("kind = 'dumbbell', direction = [0, 0, 0]"),
            "a direction of the lattice",
        ),
        (
            defect("kind = 'crowdion', direction = [1, 1, 0]"),
            "close-packed",
        ),
        (defect("kind = 'void'"), "either a `radius`"),
        (defect("kind = 'loop', count = 100000"), "either a `radius`"),
        (defect("kind = 'void', radius = 19"), "at most 20000 sites"),
        (
            format!("{}{VACANCY}{ATM}", TUNGSTEN.replace("'W'", "'W', a = -3")),
            "no lattice constant",
        ),
        (
            format!("solver.keep_symmetry = true\n{CASE}"),
            "is for defects in metals",
        ),
        (
            defect("vacancies = [[0, 0]]"),
            "expected 3 entries, but found 2",
        ),
        (defect("vacancies = [[1e9, 0, 0]]"), "beyond"),
        (
            with(&format!("load.strain = [[1, 0], [0, 1]]\n{ATM}")),
            "3×3 strain",
        ),
        (
            with(&format!(
                "load.strain = [[0.01, 0, 0], [0, 0, 0], [0, 0, 0]]\n{ATM}"
            )),
            "engineering strain",
        ),
        (
            with(&format!(
                "load.strain = [[-1, 0, 0], [0, 1, 0], [0, 0, 1]]\n{ATM}"
            )),
            "determinant",
        ),
        (
            with("method = { name = 'bgfc', ra = 1 }"),
            "at least 2, the cutoff",
        ),
        (
            with("method = { name = 'bgfc', ra = 3, k = 2, n = 6 }"),
            "ra + max(k, 1) + 2 = 7",
        ),
        (with("method = { name = 'atm', n = 9000 }"), "GB of memory"),
        (
            with(&format!("stability.load = 'shear'\n{ATM}")),
            "critical strains are for",
        ),
        (
            format!("{}{VACANCY}{ATM}", TABULATED.replace("fcc", "bcc")),
            "the bcc lattice is unstable with this potential",
        ),
        (
            format!(
                "{}{VACANCY}{ATM}",
                TUNGSTEN.replace("finnis-sinclair", "morse")
            ),
            "unknown potential for a crystal",
        ),
        (
            format!("{}{VACANCY}{ATM}", TABULATED.replace("x.pot", "y.pot")),
            "the table `y.pot` is n",
        ),
        (
            CASE.replace("[[0, 0], [1, 0]]", "[[0, 0, 0]]"),
            "a metal needs a [crystal] section",
        ),
    ];
    for (case, words) in cases {
        refused(case, &table(2.0, 40.0), words);
    }
}

#[test]
fn each_fault_of_a_dislocation_is_named() {
    for (good, bad, words) in [
        (
            "[0.5, 0.5, 0.5]",
            "[0.25, 0.25, 0.25]",
            "`burgers` = [0.25, 0.25, 0.25] is no vector of the bcc lattice",
        ),
        ("[0.5, 0.5, 0.5]", "[0, 0, 0]", "is no vector"),
        (
            "[0.5, 0.5, 0.5]",
            "[1, 0, 0]",
            "`burgers` = [1.0, 0.0, 0.0] lies outside the glide plane",
        ),
        (
            "[1, 1, 1]",
            "[1, 0, 1]",
            "`line` = [1.0, 0.0, 1.0] lies outside the glide plane",
        ),
        ("[1, 1, 1]", "[0, 0, 0]", "is no direction"),
        (
            "[0.3333333333333333, 0.6666666666666666, 0]",
            "[1.3, 0.3, 0.3]",
            "lies on a column",
        ),
        (
            "[0.3333333333333333, 0.6666666666666666, 0]",
            "'soft'",
            "unknown core `soft`",
        ),
        ("dislocation =", "defect = {}\ndislocation =", "not both"),
        (
            "dislocation =",
            "load.strain = [[1.01, 0, 0], [0, 1, 0], [0, 0, 1]]\ndislocation =",
            "takes no [load]",
        ),
    ] {
        refused(
            format!("{TUNGSTEN}{}{ATM}", SCREW.replace(good, bad)),
            "",
            words,
        );
    }
}

#[test]
fn a_damaged_or_huge_table_is_refused_with_its_line() {
    let case = format!("{TABULATED}{VACANCY}{ATM}");
    let good = table(1.0, 40.0);
    refused(
        case.clone(),
        &good.replacen("fcc\n", "fcc\nNaN\n", 1),
        "x.pot, line 7: expected a finite number",
    );
    refused(
        case.clone(),
        &good.replace(" 500 ", " 4000000000 "),
        "the limit is",
    );
    let sandbox = Sandbox::with("case.toml", case);
    std::fs::File::create(sandbox.path("x.pot"))
        .unwrap()
        .set_len(1 << 32)
        .unwrap();
    assert!(
        sandbox
            .expect(2, "solve case.toml")
            .stderr
            .contains("limit of 200 MB")
    );
}

#[test]
fn a_table_reads_the_same_in_utf_16_and_with_any_line_ends() {
    let sandbox = Sandbox::with("case.toml", TABULATED);
    let clean = table(2.0, 40.0);
    let wide = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let [expected, others @ ..] = [
        clean.clone().into(),
        wide,
        clean.replace('\n', "\r").into(),
        clean.replace('\n', "\r\n").into(),
    ]
    .map(|bytes: Vec<u8>| {
        sandbox.write("x.pot", bytes);
        sandbox.expect(0, "material case.toml").stdout
    });
    assert!(others.iter().all(|other| *other == expected), "{others:?}");
}

#[test]
fn a_table_is_found_beside_the_case_before_the_shared_folder() {
    let sandbox = Sandbox::with("cases/case.toml", TABULATED);
    let constants = ["shared", "cases"].map(|folder| {
        sandbox.write(
            &format!("{folder}/x.pot"),
            table(if folder == "shared" { 1.0 } else { 2.0 }, 40.0),
        );
        let output = sandbox
            .command("material cases/case.toml")
            .env("LAMMPS_POTENTIALS", sandbox.path("shared"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        output.stdout
    });
    assert_ne!(constants[0], constants[1]);
}

#[test]
fn a_density_beyond_the_table_is_warned_of_and_an_unstable_load_fails() {
    let sandbox = Sandbox::with(
        "case.toml",
        format!("{TABULATED}defect.interstitials = [[0.5, 0, 0]]\n{ATM}"),
    );
    for (last_density, warns) in [(60.0, false), (18.0, true)] {
        sandbox.write("x.pot", table(1.0, last_density));
        assert_eq!(
            sandbox
                .expect(0, "solve case.toml")
                .stderr
                .contains("F goes on linearly"),
            warns
        );
    }
    sandbox.write(
        "case.toml",
        format!("{COPPER}{VACANCY}load.strain = [[0.82, 0, 0], [0, 1.1, 0], [0, 0, 1.1]]\n{ATM}"),
    );
    assert!(
        sandbox
            .expect(1, "solve case.toml")
            .stderr
            .contains("unstable under this load")
    );
}
