//! What earlier releases stored still opens.

use crate::sandbox::Sandbox;

fn copy_of(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let samples = format!("{}/tests/data/{folder}", env!("CARGO_MANIFEST_DIR"));
    for folder in ["", "records/"] {
        for entry in std::fs::read_dir(format!("{samples}/{folder}"))
            .unwrap()
            .map(Result::unwrap)
            .filter(|entry| entry.path().is_file())
        {
            sandbox.write(
                &format!("{folder}{}", entry.file_name().display()),
                std::fs::read(entry.path()).unwrap(),
            );
        }
    }
    sandbox
}

/// Checks that the records still give these tables.
fn gives_its_tables(sandbox: &Sandbox, tables: &[&str]) {
    sandbox.expect(0, "report .");
    for name in tables {
        let old = sandbox.read(&format!("expected-{name}"));
        let new = sandbox.read(name);
        // Later releases may append columns.
        assert!(
            old.lines().count() == new.lines().count()
                && old
                    .lines()
                    .zip(new.lines())
                    .all(|(old, new)| new.starts_with(old)),
            "{name}"
        );
    }
}

/// Checks that, and that the records still serve as baselines of these studies.
fn opens_whole(sandbox: &Sandbox, tables: &[&str], studies: &str) {
    gives_its_tables(sandbox, tables);
    // The work may have changed since, but the studies have not.
    let output = sandbox
        .command(&format!("check {studies} --baselines records"))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        matches!(output.status.code(), Some(0 | 1))
            && !text.contains("| changed")
            && !text.contains("missing"),
        "{text}"
    );
}

#[test]
fn files_of_format_1_open_whole() {
    let sandbox = copy_of("format-1");
    sandbox.expect(0, "solve case.toml");
    let tables = ["accuracy.csv", "stability.csv", "timings.csv"];
    opens_whole(
        &sandbox,
        &tables,
        "accuracy.toml stability.toml region.toml",
    );
    assert!(
        sandbox.path("figures/accuracy.setup.svg").exists()
            && sandbox.path("figures/stability.mode.svg").exists()
    );
    assert!(sandbox.expect(0, "history plot").stdout.contains("sample"));
}

#[test]
fn metals_of_format_1_open_whole() {
    let sandbox = copy_of("format-1-metals");
    opens_whole(
        &sandbox,
        &["accuracy.csv", "timings.csv"],
        "point.toml line.toml",
    );
    assert!(
        sandbox.path("figures/point.core.svg").exists()
            && sandbox.path("figures/line.core.svg").exists()
    );
}

#[test]
fn crystals_with_a_basis_of_format_1_open_whole() {
    let sandbox = copy_of("format-1-basis");
    opens_whole(&sandbox, &["accuracy.csv"], "cell.toml");
    assert!(sandbox.read("figures/cell.core.svg").contains("[1 2 0]"));
}

#[test]
fn barriers_of_format_1_open_whole() {
    let sandbox = copy_of("format-1-barriers");
    gives_its_tables(&sandbox, &["accuracy.csv", "stability.csv"]);
    for figure in ["barrier.barrier-error", "stress.dof"] {
        assert!(
            sandbox
                .path(&format!("figures/iron-peierls-{figure}.svg"))
                .exists()
        );
    }
}

#[test]
fn cracks_of_format_1_open_whole() {
    let sandbox = copy_of("format-1-cracks");
    gives_its_tables(&sandbox, &["stability.csv"]);
    let figure = "figures/tungsten-crack-reduced.imbalance-dof.svg";
    assert!(sandbox.path(figure).exists());
}

#[test]
fn a_later_format_asks_for_an_upgrade() {
    let sandbox = copy_of("format-1");
    sandbox.write(
        "records/accuracy.json",
        r#"{"format": 2, "shape": "unknown"}"#,
    );
    assert!(
        sandbox
            .expect(2, "report .")
            .stderr
            .contains("upgrade qcbench")
    );
}
