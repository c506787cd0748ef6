//! Files as people save them, and files that are wrong.

use qcbench::{Catalogue, Study};

use crate::sandbox::{CASE, STABILITY_CASE, STUDY, Sandbox, answer};

#[test]
fn bad_input_exits_2_and_names_the_cause() {
    let table: toml::Table = include_str!("../data/bad-input.toml").parse().unwrap();
    for (kind, command, good) in [
        ("case", "solve", CASE),
        ("stability", "stability", STABILITY_CASE),
        ("study", "run", STUDY),
    ] {
        for entry in table[kind].as_array().unwrap() {
            let [from, to] = ["from", "to"].map(|key| entry[key].as_str().unwrap());
            let (before, after) = good.rsplit_once(from).unwrap();
            let sandbox = Sandbox::with("bad.toml", [before, to, after].concat());
            let finished = sandbox.expect(2, &format!("{command} bad.toml"));
            for words in entry["says"].as_array().unwrap() {
                assert!(
                    finished.stderr.contains(words.as_str().unwrap()),
                    "{entry}: {}",
                    finished.stderr
                );
            }
            assert!(finished.stdout.is_empty() && !sandbox.path("results").exists());
        }
    }
}

#[test]
fn unreadable_files_and_bad_arguments_exit_2() {
    let sandbox = Sandbox::with("case.toml", CASE);
    sandbox.write("huge.toml", "#".repeat(2 << 20));
    sandbox.write("latin.toml", b"title = \"caf\xe9\"");
    sandbox.write("empty.toml", "");
    let lines = [
        ("solve absent.toml", "absent.toml: cannot be read"),
        ("solve .", "cannot be read"),
        ("solve huge.toml", "1 MiB"),
        (
            "run latin.toml",
            "line 1: this line has characters that are not UTF-8",
        ),
        ("solve empty.toml", "missing key `potential`"),
        ("solve case.toml --threads 0", "--threads"),
        ("solve case.toml --export out.pdb", ".vtu"),
        ("solve case.toml --tolerance -1", "tolerance"),
        ("solve case.toml --tolerance nan", "tolerance"),
        ("stability case.toml", "[stability]"),
        ("spectrum case.toml", "too many"),
        ("run case.toml", "qcbench solve"),
        ("run divacansy", "divacancy"),
        ("run divacancy --shard 0/2", "I from 1 to N"),
        ("report .", "no finished study"),
        ("merge .", "no shard"),
        ("check", "--baselines"),
        ("init case.toml", "exists already"),
    ];
    for (line, words) in lines {
        assert!(sandbox.expect(2, line).stderr.contains(words), "{line}");
    }
    assert_eq!(sandbox.read("case.toml"), CASE);
}

#[test]
fn an_unstable_lattice_exits_1_and_says_so() {
    let sandbox = Sandbox::with("case.toml", CASE.replace("0.03]", "0.3]"));
    let finished = sandbox.expect(1, "solve case.toml --json");
    assert!(
        finished.stderr.contains("perfect lattice is unstable")
            && finished.stdout.contains(r#""converged":false"#)
    );
    sandbox.write("study.toml", STUDY.replace("0.03]", "0.3]"));
    assert!(
        sandbox
            .expect(1, "run study.toml")
            .stderr
            .contains("perfect lattice is unstable")
    );
}

#[test]
fn spellings_and_encodings_give_the_same_result() {
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{}", CASE.replace('\n', "\r\n"));
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CASE, u16::to_le_bytes),
        CASE.replace('\n', "\r").into(),
        [b"# \xc5ngstr\xf6m \x96 \xb5m\n", CASE.as_bytes()].concat(),
        CASE.replace("4.0", "4")
            .replace("0.0,", "0,")
            .replace("ra = 8", "ra = 8.0")
            .into(),
        CASE.replace("\"b-qcf", "\"BQCF")
            .replace("morse", "Morse")
            .into(),
        CASE.replace("\"b-qcf", "\"B-QCF").into(),
        CASE.replace("\"b-qcf", "\"b_qcf").into(),
        CASE.replace("[[0, 0], [1, 0]]", "[[1,0],[0,0],]")
            .replace("ra = 8", "ra = 8\nk = \"ra\"\nn = 64")
            .into(),
    ];
    let expected = answer("solve", CASE);
    for variant in variants {
        assert_eq!(
            answer("solve", &variant)["strain_norm"],
            expected["strain_norm"],
            "{}",
            String::from_utf8_lossy(&variant)
        );
    }
}

#[test]
fn a_key_without_effect_is_a_warning() {
    let finished = Sandbox::with("case.toml", CASE.replace("\"b-qcf", "\"qcf") + "k = 3")
        .expect(0, "solve case.toml");
    assert!(
        finished
            .stderr
            .contains("`k` has no effect on the method `qcf`")
    );
}

#[test]
fn no_mutation_of_a_study_panics() {
    let pieces = [
        "0",
        "-1",
        "1e308",
        "4294967295",
        "[",
        "]",
        ",",
        "\"",
        "\n",
        "é",
        "ra",
        "=",
        ".",
        "99999",
        "#",
    ];
    let mut rng = fastrand::Rng::with_seed(11);
    let mut accepted = 0;
    for _ in 0..3000 {
        let mut text =
            [STUDY, include_str!("../../studies/crack-reduced.toml")][rng.usize(0..2)].to_owned();
        for _ in 0..rng.usize(1..3) {
            let start = text.floor_char_boundary(rng.usize(0..text.len()));
            text.replace_range(
                start..text.floor_char_boundary(start + rng.usize(0..3)),
                rng.choice(pieces).unwrap(),
            );
        }
        match Study::parse("mutant", &text, &Catalogue::default()) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.is_bad_input(), "{text}"),
        }
    }
    assert!((100..2000).contains(&accepted), "{accepted}");
}
