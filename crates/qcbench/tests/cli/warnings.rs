//! Warnings reach every output, and outlive the run that found them.

use crate::metals::{MadeUp, SOUND, TABULATED};
use crate::sandbox::{CASE, STABILITY_CASE, Sandbox, answer, warns};

#[test]
fn a_study_keeps_its_warnings_in_every_file_and_in_a_cached_rerun() {
    let rest = "defect.kind = 'octahedral'\nsolver.keep_symmetry = true\nreference.ra = 3\nmethod = [{ \
         name = 'atm', n = [2, 3], k = 1 }]";
    let sandbox = Sandbox::with("study.toml", format!("{TABULATED}{rest}"));
    sandbox.write(
        "x.pot",
        MadeUp {
            strength: 1.0,
            last_density: 18.0,
            ..SOUND
        }
        .text()
            + "0.0\n",
    );
    let all = ["F goes on linearly", "one value more", "has no effect"];
    for computed in [4, 0] {
        let message = sandbox.expect(0, "run study.toml").stderr;
        assert!(
            message.contains(&format!("jobs computed: {computed}")),
            "{message}"
        );
        let files = [
            "accuracy.csv",
            "records/study.json",
            "pages/study.md",
            "pages/study.html",
        ];
        for text in files
            .map(|name| sandbox.read(&format!("results/{name}")))
            .into_iter()
            .chain([message])
        {
            assert!(all.iter().all(|words| text.contains(words)), "{text}");
        }
        assert!(
            all.iter()
                .all(|words| warns(&sandbox.json("results/accuracy.json")[1], words))
        );
        assert!(
            sandbox
                .read("results/index.html")
                .contains("Studies with warnings")
        );
    }
}

#[test]
fn every_command_lists_its_warnings_even_after_a_failure() {
    assert_eq!(answer("solve", CASE)["warnings"], serde_json::json!([]));
    assert_eq!(
        answer("stability", STABILITY_CASE)["warnings"],
        serde_json::json!([])
    );
    let rest = "defect.vacancies = [[0, 0, 0]]\nload.strain = [[0.82, 0, 0], [0, 1.1, 0], [0, 0, 1.1]]\n\
         method = { name = 'atm', n = 2 }";
    let sandbox = Sandbox::with("case.toml", format!("{TABULATED}{rest}"));
    sandbox.write("x.pot", SOUND.text() + "0.0\n");
    assert!(warns(&sandbox.answer("material"), "one value more"));
    let failed = sandbox.expect(1, "solve case.toml --json");
    assert!(warns(
        &serde_json::from_str(&failed.stdout).unwrap(),
        "one value more"
    ));
    assert!(
        failed
            .stderr
            .contains("warning: the table has one value more")
    );
}

#[test]
fn a_failure_advises_a_lower_load_only_if_there_is_one() {
    let crowdion = format!(
        "{}defect.kind = 'crowdion'\nmethod = {{ name = 'qcf', ra = 2, n = 8 }}\n",
        crate::metals::TUNGSTEN
    );
    for (load, is_advised) in [
        ("", false),
        ("load.strain = [[0.999, 0, 0], [0, 1, 0], [0, 0, 1]]", true),
    ] {
        let message = Sandbox::with("case.toml", format!("{crowdion}{load}"))
            .expect(1, "solve case.toml")
            .stderr;
        assert!(
            message.contains("enlarge ra") && message.contains("lower the load") == is_advised,
            "{message}"
        );
    }
}
