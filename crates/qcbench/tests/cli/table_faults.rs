//! The faults that public tables have, each in a small table of our own.

use serde_json::Value;

use crate::metals::{MadeUp, SCREW, SOUND, TABULATED, VACANCY, real_tables, tabulated};
use crate::sandbox::{Sandbox, answer, assert_near, number, warns};

fn with_table(table: &str, case: &str) -> Sandbox {
    let sandbox = Sandbox::with("case.toml", case);
    sandbox.write("x.pot", table);
    sandbox
}

fn material(table: &MadeUp) -> Value {
    with_table(&table.text(), TABULATED).answer("material")
}

fn vacancy(table: &MadeUp, method: &str) -> Value {
    with_table(
        &table.text(),
        &format!("{TABULATED}{VACANCY}method = {{ {method} }}"),
    )
    .answer("solve")
}

/// The distance of the sound crystal's third neighbours, which lie beyond the reach of its
/// functions.
fn third_shell() -> f64 {
    1.5_f64.sqrt() * number(&material(&SOUND)["lattice_constant"])
}

#[test]
fn a_deeper_minimum_is_warned_of_and_taken_only_on_request() {
    let sound = material(&SOUND);
    assert_eq!(sound["warnings"], serde_json::json!([]));
    let dip = MadeUp {
        embedding: &|density| -8.0 * (-(density - 2.0).powi(2)).exp(),
        ..SOUND
    };
    let table = dip.text().replace("1 X", "1 Cu");
    let case = TABULATED.replace("'X'", "'Cu'");
    let found = with_table(&table, &case).answer("material");
    assert_near(
        &found,
        "lattice_constant",
        number(&sound["lattice_constant"]),
        1e-9,
    );
    assert!(warns(&found, "deeper minimum at a = 4.77"), "{found}");

    let guessing =
        |guess: f64| with_table(&table, &case.replace("'Cu'", &format!("'Cu', a = {guess}")));
    assert_eq!(guessing(3.9).answer("material"), found);
    let other = guessing(4.6)
        .command("material case.toml")
        .output()
        .unwrap();
    assert!(
        String::from_utf8([other.stdout, other.stderr].concat())
            .unwrap()
            .contains("4.77")
    );
}

#[test]
fn a_jump_on_a_shell_of_neighbours_is_left_out_of_the_energy() {
    let shell = third_shell();
    let jumping = |cutoff: f64| MadeUp {
        last_distance: cutoff,
        cutoff,
        pair: &|_| 1e-6,
        ..SOUND
    };
    for method in [
        "name = 'atm', n = 8",
        "name = 'bgfc', ra = 2, k = 1, n = 100",
        "name = 'flexible', ra = 3",
    ] {
        let shorter = vacancy(&jumping(0.98 * shell), method);
        assert!(!warns(&shorter, "jump"), "{shorter}");
        for offset in [-3e-5, 3e-5] {
            let found = vacancy(&jumping(shell + offset), method);
            assert_near(
                &found,
                "formation_energy",
                number(&shorter["formation_energy"]),
                1e-5,
            );
            assert!(warns(&found, "jumps by 1.0e-6 eV"), "{found}");
        }
    }
}

#[test]
fn a_rounded_table_gives_the_elasticity_of_the_smooth_one() {
    let fine = MadeUp {
        strength: 1.0,
        points: 10_000,
        last_distance: 4.3,
        ..SOUND
    };
    let results = |table: &MadeUp| {
        let table = table.text();
        let head = TABULATED.replace("fcc", "bcc");
        let solve = |rest: &str| with_table(&table, &format!("{head}{rest}")).answer("solve");
        [
            with_table(&table, &head).answer("material"),
            solve(&format!(
                "{VACANCY}method = {{ name = 'flexible', ra = 3 }}"
            )),
            solve(&format!("{SCREW}method = {{ name = 'bgfc', ra = 4 }}")),
        ]
    };
    let smooth = results(&fine);
    assert!(!warns(&smooth[0], "rounded"));
    for decimals in [8, 7] {
        let rounded = results(&MadeUp { decimals, ..fine });
        for (result, field, share) in [
            (0, "c11", 1e-3),
            (0, "c12", 1e-3),
            (0, "c44", 1e-3),
            (1, "formation_energy", 1e-4),
            (1, "strain_norm", 2e-3),
            (2, "prelog", 2e-3),
            (2, "energy", 2e-3),
        ] {
            let expected = number(&smooth[result][field]);
            assert_near(&rounded[result], field, expected, share * expected.abs());
        }
        assert!(
            rounded
                .iter()
                .all(|found| warns(found, "rounded too coarsely")),
            "{rounded:?}"
        );
    }
}

#[test]
fn pairs_come_to_rest_on_a_kink_at_the_cutoff() {
    // The vacancy pulls third neighbours together, until they meet a wall that they can rest
    // against.
    let cutoff = third_shell() - 0.005;
    let energy = |slope: f64| {
        let pair = |r: f64| slope * (cutoff - r) * (-100.0 * (cutoff - r).powi(2)).exp();
        vacancy(
            &MadeUp {
                last_distance: cutoff,
                cutoff,
                pair: &pair,
                ..SOUND
            },
            "name = 'atm', n = 4",
        )
    };
    let [free, kinked, steeper] = [0.0, 0.2, 0.4].map(energy);
    assert!(
        warns(&kinked, "kink at its cutoff") && !warns(&free, "kink"),
        "{kinked}"
    );
    // Pairs on the kink have no energy there, so the wall's slope does not count.
    let held = number(&kinked["formation_energy"]);
    assert!(
        held > number(&free["formation_energy"]) + 2e-4,
        "{free}\n{kinked}"
    );
    assert_near(&steeper, "formation_energy", held, 5e-6);
}

#[test]
fn fused_atoms_and_a_collapsing_host_are_failures() {
    let soft_core = MadeUp {
        pair: &|r| -60.0 * (-(r / 0.9).powi(4)).exp(),
        ..SOUND
    };
    let close =
        "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.1, 0, 0], [-0.1, 0, 0]] }\n";
    let barely_bcc = MadeUp {
        strength: 1.375,
        ..SOUND
    };
    let atm = "method = { name = 'atm', n = 4 }";
    let mut cases = vec![
        (
            soft_core.text(),
            format!("{TABULATED}{close}{atm}"),
            "have fused",
        ),
        (
            barely_bcc.text(),
            format!(
                "{}defect.kind = 'dumbbell'\nmethod = {{ name = 'atm', n = 7 }}",
                TABULATED.replace("fcc", "bcc")
            ),
            "host collapses",
        ),
    ];
    if let Some(folder) = real_tables("fused copper and collapsing iron") {
        cases.push((
            String::new(),
            tabulated(&folder, "fcc", "Cu", "Cu_u3.eam") + close + atm,
            "have fused",
        ));
        cases.push((
            String::new(),
            tabulated(&folder, "fcc", "Fe", "Fe_mm.eam.fs") + VACANCY + atm,
            "host collapses",
        ));
    }
    for (table, case, words) in cases {
        let message = with_table(&table, &case)
            .expect(1, "solve case.toml")
            .stderr;
        assert!(
            message.contains(words) && !message.contains("load"),
            "{message}"
        );
    }
}

#[test]
fn atoms_that_come_where_the_table_has_no_values_are_a_failure() {
    let holed = MadeUp {
        pair: &|r| if r < 0.9 { f64::NAN } else { 0.0 },
        ..SOUND
    };
    assert_eq!(
        vacancy(&holed, "name = 'atm', n = 2")["energy"],
        vacancy(&SOUND, "name = 'atm', n = 2")["energy"]
    );
    let reached = MadeUp {
        pair: &|r| if r < 1.5 { f64::NAN } else { 0.0 },
        ..SOUND
    };
    assert!(
        with_table(&reached.text(), TABULATED)
            .expect(2, "material case.toml")
            .stderr
            .contains("a finite number")
    );
}

#[test]
fn nickels_dumbbell_converges_on_its_kinked_table() {
    let Some(folder) = real_tables("nickel's dumbbell") else {
        return;
    };
    let defect =
        "defect = { vacancies = [[0, 0, 0]], interstitials = [[0.3, 0, 0], [-0.3, 0, 0]] }\n";
    let case = tabulated(&folder, "fcc", "Ni", "CuNi.eam.alloy")
        + defect
        + "method = { name = 'atm', n = 4 }\n";
    // LAMMPS stays on the symmetric state, and from a shaken start stalls at 3.75508 eV.
    let symmetric = answer("solve", format!("{case}solver.keep_symmetry = true"));
    assert_near(&symmetric, "formation_energy", 3.75529, 1e-5);
    assert_eq!(symmetric["is_saddle"], true);
    assert_near(&answer("solve", case), "formation_energy", 3.75508, 3e-5);
}

#[test]
#[cfg(target_os = "linux")]
fn what_would_not_fit_in_memory_is_refused() {
    for distance in [1600, 5000] {
        let defect = format!("defect.vacancies = [[0, 0, 0], [{distance}, 0, 0]]\n");
        let case = |method: &str| {
            with_table(
                &SOUND.text(),
                &format!("{TABULATED}{defect}method = {{ {method} }}"),
            )
        };
        let message = case("name = 'flexible', ra = 2")
            .expect(2, "solve case.toml")
            .stderr;
        assert!(
            message.contains("GB of memory") && message.contains("use `bgfc` or `atm`"),
            "{message}"
        );
        case("name = 'atm', n = 2").expect(0, "solve case.toml");
    }

    // The file has 9 MB, and the functions of all pairs of its elements would take 500 MB.
    let names = Vec::from_iter(('A'..='P').map(String::from));
    let points = 30_000;
    let array = "0\n".repeat(points);
    let header = format!(
        "\n\n\n16 {}\n{points} 0.1 {points} 0.001 5.0\n",
        names.join(" ")
    );
    let table = header + &format!("1 1.0\n{array}{array}").repeat(16) + &array.repeat(16 * 17 / 2);
    let solutes = (1..)
        .zip(&names[1..])
        .map(|(x, name)| format!("{{ site = [{x}, 0, 0], element = '{name}' }}"));
    let defect = format!(
        "defect.substitutions = [{}]\n",
        Vec::from_iter(solutes).join(", ")
    );
    let sandbox = with_table(
        &table,
        &(TABULATED.replace("'X'", "'A'") + &defect + "method = { name = 'atm', n = 2 }"),
    );
    let finished = sandbox.limited("-v 500000", "solve case.toml");
    assert!(
        finished.status == Some(2) && finished.stderr.contains("GB of memory"),
        "{finished:?}"
    );
}

#[test]
fn the_cohesive_energy_is_measured_from_a_free_atom() {
    let sound = material(&SOUND);
    let shifted = material(&MadeUp {
        embedding: &|_| -8.0,
        ..SOUND
    });
    assert_near(
        &shifted,
        "cohesive_energy",
        number(&sound["cohesive_energy"]),
        1e-9,
    );
    assert_near(
        &shifted,
        "site_energy",
        -8.0 - number(&sound["cohesive_energy"]),
        1e-9,
    );
}

#[test]
fn a_crystal_far_from_the_elements_own_is_taken_only_on_request() {
    // The table's only crystal has a = 3.79 Å, and calcium has 5.58 Å.
    let table = SOUND.text().replace("1 X", "1 Ca");
    let message = with_table(&table, &TABULATED.replace("'X'", "'Ca'"))
        .expect(2, "material case.toml")
        .stderr;
    assert!(
        message.contains("measured volume") && message.contains("`a`"),
        "{message}"
    );
    let asked = with_table(&table, &TABULATED.replace("'X'", "'Ca', a = 3.8")).answer("material");
    assert_eq!(
        asked["lattice_constant"],
        material(&SOUND)["lattice_constant"]
    );
}

#[test]
fn potentials_with_angular_terms_are_named_and_sent_to_calculators() {
    let adp = SOUND.text() + &"0.0\n".repeat(2 * SOUND.points as usize);
    for (text, name) in [
        (
            "# settings\nrc = 4.0\ndelr = 0.1\nCmin(1,1,1) = 0.8\n",
            "a MEAM",
        ),
        (
            "# library\n'X' 'fcc' 12. 29 63.5\n5.1 3.6 2.2 6.0 2.2 3.62 3.54 1.07\n",
            "a MEAM",
        ),
        (
            "splines\n3\n-1.0 0.0\n1 0 1 0\n1.0 2.0 0.0\n2.0 1.0 0.0\n3.0 0.0 0.0\n",
            "a spline MEAM",
        ),
        (&adp, "an ADP"),
    ] {
        let message = with_table(text, TABULATED)
            .expect(2, "material case.toml")
            .stderr;
        assert!(
            message.contains(&format!("this is {name} potential")),
            "{message}"
        );
        assert!(message.contains("calculator"), "{message}");
    }
}
