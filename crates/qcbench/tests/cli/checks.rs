//! The accuracy gate.

use serde_json::{Value, json};

use crate::cracks::CRACK;
use crate::metals::TUNGSTEN;
use crate::sandbox::{STUDY, Sandbox, number};

const CHECK: &str = "check study.toml --baselines baselines --out results";

fn accepted() -> Sandbox {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, &format!("{CHECK} --accept"));
    sandbox
}

#[test]
fn worse_values_nan_and_missing_rows_fail_and_better_ones_pass() {
    let sandbox = accepted();
    assert!(sandbox.expect(0, CHECK).stdout.contains("Nothing moved"));
    let baseline = sandbox.json("baselines/study.json");
    let scale = |factor: f64| move |value: &mut Value| *value = json!(factor * number(value));
    type Edit<'a> = &'a dyn Fn(&mut Value);
    let edits: [(&str, Edit, i32, &str); 8] = [
        ("/points/1/measurement/error", &scale(0.99), 1, "error"),
        ("/points/0/measurement/error", &scale(1.5), 1, "fitted rate"),
        (
            "/points/0/measurement/energy_error",
            &scale(1.01),
            0,
            "improved",
        ),
        (
            "/points/1/measurement/error",
            &|value| *value = Value::Null,
            1,
            "NaN",
        ),
        (
            "/points/1/measurement/dof",
            &|value| *value = json!(100),
            1,
            "DoF",
        ),
        (
            "/points/1/measurement/work/linear_iterations",
            &|value| *value = json!(3),
            1,
            "linear iterations",
        ),
        ("/points/1/ra", &|value| *value = json!(7), 1, "missing"),
        ("/label", &|value| *value = json!("gone"), 1, "missing"),
    ];
    for (place, edit, status, words) in edits {
        let mut edited = baseline.clone();
        edit(
            edited
                .pointer_mut(&format!("/results/accuracy/series/1{place}"))
                .unwrap(),
        );
        sandbox.write("baselines/study.json", edited.to_string());
        assert!(
            sandbox.expect(status, CHECK).stdout.contains(words),
            "{place}"
        );
    }
    std::fs::remove_file(sandbox.path("baselines/study.json")).unwrap();
    assert!(sandbox.expect(1, CHECK).stdout.contains("missing"));
}

#[test]
fn a_changed_study_is_no_regression_and_hides_none() {
    let sandbox = accepted();
    sandbox.write(
        "study.toml",
        format!(
            "# A comment.\n{}",
            STUDY.replace("4.0", "4").replace("b-qcf", "BQCF")
        ),
    );
    assert!(sandbox.expect(0, CHECK).stdout.contains("Nothing moved"));
    sandbox.write("study.toml", STUDY.replace("[6, 10]", "[6, 9]"));
    let text = sandbox.expect(0, CHECK).stdout;
    assert!(text.contains("changed") && !text.contains("REGRESSION"));
    let mut baseline = sandbox.json("baselines/study.json");
    baseline["results"]["accuracy"]["series"][1]["points"][0]["measurement"]["error"] = json!(1e-3);
    sandbox.write("baselines/study.json", baseline.to_string());
    sandbox.expect(1, CHECK);
}

#[test]
fn a_check_that_compares_nothing_fails() {
    let sandbox = accepted();
    let every_series = STUDY
        .replace("[6, 10]", "[6, 9]")
        .replace("[4, 6]", "[4, 5]");
    let other_kind =
        "[potential]\nkind = 'morse'\n[stability]\nload = 'shear'\n[[method]]\nname = 'atm'\nn = 6";
    for changed in [&STUDY.replace("1.03", "1.04"), &every_series, other_kind] {
        sandbox.write("study.toml", changed);
        assert!(
            sandbox
                .expect(1, CHECK)
                .stdout
                .contains("nothing was compared"),
            "{changed}"
        );
    }
}

#[test]
fn records_are_not_compared_with_themselves() {
    let sandbox = accepted();
    let before = sandbox.read("results/records/study.json");
    sandbox.write("study.toml", STUDY.replace("1.03", "1.04"));
    let line = "check study.toml --baselines ./results/records --out results";
    assert!(sandbox.expect(2, line).stderr.contains("with themselves"));
    assert_eq!(sandbox.read("results/records/study.json"), before);
}

#[test]
fn a_cracks_check_allows_for_rounding_and_no_more() {
    let study = format!(
        "{TUNGSTEN}{CRACK}stability.load = 'opening'\nreference.ra = 5\n\
         method = [{{ name = 'bgfc', ra = [4], k = 2, n = 10000, spacing = 5 }}]\n"
    );
    let sandbox = Sandbox::with("study.toml", &study);
    sandbox.expect(0, &format!("{CHECK} --accept"));
    let baseline = sandbox.json("baselines/study.json");
    for (place, growth, status) in [
        ("work/linear_iterations", 1.3, 0),
        ("work/linear_iterations", 1.6, 1),
        ("work/newton_steps", 1.2, 1),
        ("verdict/critical", 1.001, 1),
    ] {
        let mut edited = baseline.clone();
        let pointer = format!("/results/stability/series/0/points/0/{place}");
        let value = edited.pointer_mut(&pointer).unwrap();
        let before = number(value) / growth;
        *value = if value.is_u64() {
            json!(before as u64)
        } else {
            json!(before)
        };
        sandbox.write("baselines/study.json", edited.to_string());
        sandbox.expect(status, CHECK);
    }
}
