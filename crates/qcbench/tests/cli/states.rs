//! States that are no solutions, and points that are no errors.

use serde_json::Value;

use crate::sandbox::{CASE, STUDY, Sandbox, answer, number};

const TRIANGLE: &str = "[[0, 0], [1, 0], [0, 1]]";
const ROW: &str = "[[-5,0],[-4,0],[-3,0],[-2,0],[-1,0],[0,0],[1,0],[2,0],[3,0],[4,0],[5,0]]";

fn file(vacancies: &str, [x, y]: [f64; 2], rest: &str) -> String {
    format!(
        "defect.vacancies = {vacancies}\npotential.kind = 'morse'\nload.strain = [[{x}, 0], [0, \
         {y}]]\n{rest}"
    )
}

fn run(status: i32, study: String) -> (Vec<Value>, String) {
    let sandbox = Sandbox::with("study.toml", study);
    let finished = sandbox.expect(status, "run study.toml");
    (
        sandbox
            .json("results/accuracy.json")
            .as_array()
            .unwrap()
            .clone(),
        finished.stdout + &finished.stderr,
    )
}

/// The fitted slope of a method in the printed table.
fn printed_slope(text: &str, label: &str) -> Option<f64> {
    let table = text.split("fitted to the last").nth(1).unwrap();
    let row = table.lines().find(|line| line.contains(label)).unwrap();
    row.split('|')
        .nth(1)
        .unwrap()
        .trim()
        .replace('−', "-")
        .parse()
        .ok()
}

#[test]
fn a_force_method_leaves_its_saddle_or_says_that_it_is_one() {
    let case = |stretch| {
        file(
            TRIANGLE,
            [stretch; 2],
            "method = { name = 'qcf', ra = 4, n = 9 }",
        )
    };
    // Past a saddle, rounding decides whether the crystal settles or tears.
    let settles = |stretch: &f64| {
        let output = Sandbox::with("case.toml", case(*stretch))
            .command("spectrum case.toml --json")
            .output()
            .unwrap();
        let is_stable = String::from_utf8_lossy(&output.stdout).contains(r#""stable":true"#);
        assert_eq!(
            output.status.code(),
            Some(i32::from(!is_stable)),
            "{output:?}"
        );
        is_stable
    };
    assert!(
        [0.922, 0.923, 0.925, 0.93]
            .into_iter()
            .filter(settles)
            .count()
            > 0
    );
    assert!(
        Sandbox::with("case.toml", case(0.92))
            .expect(1, "solve case.toml")
            .stderr
            .contains("saddle")
    );
}

#[test]
fn a_torn_crystal_fails_says_where_and_is_exported() {
    for (stretch, method, option, words) in [
        (
            1.06,
            "name = 'bgfc', ra = 8",
            "",
            "continuum stopped being valid",
        ),
        (
            1.06,
            "name = 'b-qcf', ra = 8",
            "",
            "continuum stopped being valid",
        ),
        (0.9, "name = 'bgfc', ra = 8", "", "inside out"),
        (
            1.048,
            "name = 'bgfc'",
            "--tolerance 1e-3",
            "continuum stopped being valid",
        ),
        (1.1, "name = 'atm', n = 20", "", "clamped boundary"),
    ] {
        let sandbox = Sandbox::with(
            "case.toml",
            file(ROW, [1.0, stretch], &format!("method = {{ {method} }}")),
        );
        let finished = sandbox.expect(
            1,
            &format!("solve case.toml --json --export torn.xyz {option}"),
        );
        for words in [words, "the site [", "lower the load"] {
            assert!(finished.stderr.contains(words), "{}", finished.stderr);
        }
        assert!(
            finished.stdout.contains(r#""converged":false"#) && sandbox.path("torn.xyz").exists()
        );
    }
}

#[test]
fn points_are_brought_into_the_minimum_of_the_reference() {
    let slopes = ["auto", "direct"].map(|linear| {
        let rest = format!(
            "solver.linear = '{linear}'\nmethod = [{{ name = 'b-qcf', ra = [4, 6, 8, 12] }}]"
        );
        let (rows, text) = run(0, file(TRIANGLE, [0.93; 2], &rest));
        assert!(
            rows.iter().all(|row| row["other_minimum"] == false),
            "{text}"
        );
        printed_slope(&text, "B-QCF").unwrap()
    });
    assert!(
        (slopes[0] - slopes[1]).abs() <= 0.01 && (-1.6..-0.8).contains(&slopes[0]),
        "{slopes:?}"
    );
}

#[test]
fn a_point_without_the_minimum_of_the_reference_is_flagged_and_left_out_of_the_fit() {
    // The void collapses, which it cannot in a small clamped domain.
    let (rows, text) = run(
        0,
        file(
            TRIANGLE,
            [0.93; 2],
            "method = [{ name = 'atm', n = [3, 32] }]",
        ),
    );
    assert!(
        rows[0]["other_minimum"] == true && rows[1]["other_minimum"] == false,
        "{text}"
    );
    assert_eq!(printed_slope(&text, "ATM"), None);
}

#[test]
fn noise_gives_no_slope_and_its_floor_follows_the_force_tolerance() {
    let (_, text) = run(
        0,
        STUDY
            .replace("[[0, 0], [1, 0]]", "[]")
            .replace("b-qcf", "bgfc"),
    );
    assert!(
        printed_slope(&text, "ATM").is_none() && !text.contains("| ≤"),
        "{text}"
    );
    let (rows, _) = run(0, format!("solver.force_tolerance = 0.02\n{STUDY}"));
    assert!(rows[0]["near_reference"] == false && rows[3]["near_reference"] == true);
}

#[test]
fn a_soft_potential_is_solved_to_its_own_scale() {
    // For a small α, Morse's potential is α²·(r − 1)², and the solution does not depend on α.
    let [soft, softer] = ["1e-3", "1e-6"].map(|alpha| {
        let case = CASE.replace("4.0", &format!("{alpha}\nshells = 1"));
        number(&answer("solve", case)["strain_norm"])
    });
    assert!(
        soft > 0.01 && (softer / soft - 1.0).abs() < 1e-3,
        "{soft}, {softer}"
    );
}

#[test]
fn points_outlive_a_failed_check_of_the_reference() {
    let (rows, text) = run(
        1,
        file(
            TRIANGLE,
            [0.93; 2],
            "reference.ra = 3\nmethod = [{ name = 'atm', n = [12, 16] }]",
        ),
    );
    assert!(
        rows.len() == 2 && rows[0]["reference_error"].is_null(),
        "{text}"
    );
    assert!(rows[0]["reference_unchecked"] == true && text.contains("reference is unchecked"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_the_address_space_is_heeded() {
    let sandbox = Sandbox::with(
        "case.toml",
        file(TRIANGLE, [1.0; 2], "method = { name = 'atm', n = 900 }"),
    );
    for option in ["-v", "-d"] {
        let finished = sandbox.limited(&format!("{option} 1500000"), "solve case.toml");
        assert!(
            finished.status == Some(2) && finished.stderr.contains("GB of memory"),
            "{finished:?}"
        );
    }
}

#[test]
fn the_work_counts_the_first_guess_and_the_errors_show_progress() {
    let sandbox = Sandbox::with("study.toml", STUDY.replace("[6, 10]", "[6, 96]"));
    assert!(
        sandbox
            .expect(0, "run study.toml")
            .stderr
            .contains("the error of ATM, n = 96")
    );
    let record = sandbox.json("results/records/study.json");
    let [small, large] = [0, 1].map(|point| {
        let found = &record["results"]["accuracy"]["series"][0]["points"][point]["measurement"];
        ["work", "newton_work"].map(|key| number(&found[key]["newton_steps"]))
    });
    assert!(
        small[0] == small[1] && large[0] >= large[1] + 2.0,
        "{small:?}, {large:?}"
    );
}
