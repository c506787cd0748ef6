//! The names and titles of studies.

use crate::sandbox::{STUDY, Sandbox};

fn named(name: &str) -> String {
    format!("name = '{name}'\n{STUDY}")
}

#[test]
fn a_merge_keeps_the_title_that_came_from_the_name_of_the_file() {
    let sandbox = Sandbox::with("void(α=4).toml", STUDY);
    sandbox.expect(0, "run void(α=4).toml --out whole");
    sandbox.expect(0, "merge whole --out merged");
    sandbox.expect(0, "merge merged");
    assert_eq!(
        sandbox.json("merged/records/void-α-4.json")["title"],
        "void(α=4)"
    );
}

#[test]
fn names_that_differ_only_in_case_are_refused() {
    let sandbox = Sandbox::with("a.toml", named("Void"));
    sandbox.write("b.toml", named("void"));
    assert!(
        sandbox
            .expect(2, "run a.toml b.toml")
            .stderr
            .contains("but for its case")
    );
    sandbox.expect(
        0,
        "check a.toml --baselines baselines --out results --accept",
    );
    sandbox.expect(0, "run a.toml --out shard --shard 1/9");
    sandbox.expect(0, "run b.toml --out other");
    for line in [
        "run b.toml",
        "run b.toml --out shard --shard 2/9",
        "merge other --out results",
        "check b.toml --baselines baselines --out other --accept",
    ] {
        assert!(
            sandbox.expect(2, line).stderr.contains("ignores case"),
            "{line}"
        );
    }
    assert!(
        sandbox
            .expect(0, "run a.toml")
            .stderr
            .contains("Void: jobs computed: 0")
    );
}

#[test]
fn no_file_has_the_name_of_a_device_but_those_stored_under_one_still_open() {
    const CHECK: &str = "check aux.toml --baselines baselines --out results";
    let sandbox = Sandbox::with("aux.toml", STUDY);
    sandbox.expect(0, "run aux.toml");
    sandbox.expect(0, &format!("{CHECK} --accept"));
    sandbox.expect(0, "merge results --out merged");
    assert_eq!(sandbox.json("merged/accuracy.json")[0]["study"], "aux");
    for folder in [
        "baselines",
        "results/records",
        "results/figures",
        "results/pages",
        "results/store/studies",
    ] {
        for path in sandbox.files(folder) {
            let name = path.file_name().unwrap().to_str().unwrap();
            assert!(name.starts_with("aux-."), "{name}");
            std::fs::rename(&path, path.with_file_name(name.replace("aux-.", "aux."))).unwrap();
        }
    }
    assert!(sandbox.expect(0, CHECK).stdout.contains("Nothing moved"));
    sandbox.expect(0, "report results");
    assert_eq!(sandbox.files("results/records").len(), 3);
    assert_eq!(
        sandbox.read("results/accuracy.csv"),
        sandbox.read("merged/accuracy.csv")
    );
}
