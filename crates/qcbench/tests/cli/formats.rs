//! What earlier releases stored still opens.

use crate::sandbox::Sandbox;

fn copy_of_format_1() -> Sandbox {
    let (sandbox, samples) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/format-1"));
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

#[test]
fn files_of_format_1_open_whole() {
    let sandbox = copy_of_format_1();
    sandbox.expect(0, "solve case.toml");
    sandbox.expect(0, "report .");
    for name in ["accuracy.csv", "stability.csv", "timings.csv"] {
        let (old, new) = (sandbox.read(&format!("expected-{name}")), sandbox.read(name));
        // Later releases may append columns.
        assert!(
            old.lines().count() == new.lines().count()
                && old.lines().zip(new.lines()).all(|(old, new)| new.starts_with(old)),
            "{name}"
        );
    }
    assert!(
        sandbox.path("figures/accuracy.setup.svg").exists()
            && sandbox.path("figures/stability.mode.svg").exists()
    );
    assert!(sandbox.expect(0, "history plot").stdout.contains("sample"));

    // Records are baselines too. The work may have changed since, but the studies have not.
    let output = sandbox
        .command("check accuracy.toml stability.toml region.toml --baselines records")
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        output.status.code() < Some(2) && !text.contains("| changed") && !text.contains("missing"),
        "{text}"
    );
}

#[test]
fn a_later_format_asks_for_an_upgrade() {
    let sandbox = copy_of_format_1();
    sandbox.write("records/accuracy.json", r#"{"format": 2, "shape": "unknown"}"#);
    assert!(sandbox.expect(2, "report .").stderr.contains("upgrade qcbench"));
}
