//! The studies that `init` writes, with and without the lines that they offer in comments.

use crate::metals::real_tables;
use crate::sandbox::Sandbox;

/// The text with those of its commented keys and sections switched on that `is_wanted` accepts.
fn switched_on(text: &str, is_wanted: impl Fn(&str) -> bool) -> String {
    let switch = |line: &str| {
        let is_setting =
            |rest: &&str| rest.starts_with("[load]") || rest.split(' ').nth(1) == Some("=");
        let setting = line
            .strip_prefix("# ")
            .filter(is_setting)
            .filter(|rest| is_wanted(rest));
        setting.unwrap_or(line).to_owned() + "\n"
    };
    text.lines().map(switch).collect()
}

fn runs_cleanly(option: &str) {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("init {option}"));
    let plain = sandbox.read("study.toml");
    let is_of_table = |line: &str| line.starts_with("kind") || line.starts_with("file");
    let mut variants = vec![
        plain.clone(),
        switched_on(&plain, |line| !is_of_table(line)),
    ];
    let folder = real_tables("the templates with a table");
    if folder.is_some() && plain.contains("# file") {
        variants.push(switched_on(
            &plain.replace("kind = \"finnis-sinclair\"", "#"),
            is_of_table,
        ));
    }
    variants.dedup();
    assert!(variants.len() > 1 || folder.is_none());
    for variant in variants {
        sandbox.write("study.toml", &variant);
        let mut command = sandbox.command("run study.toml");
        let output = command
            .env("LAMMPS_POTENTIALS", folder.clone().unwrap_or_default())
            .output()
            .unwrap();
        let [tables, remarks] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(
            output.status.success() && !remarks.contains("warning"),
            "{variant}{remarks}"
        );
        // A flagged point gets a note, and a curve without a slope gets a dash.
        let slopes = tables
            .split("fitted to the last")
            .nth(1)
            .unwrap()
            .split("The degrees")
            .next()
            .unwrap();
        assert!(
            !tables.contains("note") && !slopes.contains('–'),
            "{variant}{tables}"
        );
    }
}

#[test]
fn the_template_of_the_plane_runs_cleanly() {
    runs_cleanly("");
}

#[test]
fn the_template_of_a_point_defect_runs_cleanly() {
    runs_cleanly("--crystal");
}

#[test]
fn the_template_of_a_dislocation_runs_cleanly() {
    runs_cleanly("--dislocation");
}

#[test]
fn each_family_has_a_point_defect_and_a_dislocation_that_run() {
    let folder = real_tables("the templates of other crystals");
    for family in ["hcp", "diamond", "compound", "cell"] {
        for option in ["", "--dislocation"] {
            let sandbox = Sandbox::new();
            sandbox.expect(0, &format!("init --family {family} {option}"));
            let is_wanted = |line: &str| option.is_empty() && !line.starts_with('`');
            let study = switched_on(&sandbox.read("study.toml"), is_wanted);
            let Some(folder) = &folder else { continue };
            // The smallest size shows a mistake in the file as well as all would.
            let (problem, _) = study.split_once("# One curve").unwrap();
            let n = if option.is_empty() { 3 } else { 12 };
            let problem = problem.replace("file = \"", &format!("file = \"{}/", folder.display()));
            sandbox.write(
                "case.toml",
                format!("{problem}[method]\nname = 'atm'\nn = {n}").replace("title =", "#"),
            );
            let found = sandbox.answer("solve");
            assert_eq!(found["prelog"].is_number(), !option.is_empty(), "{found}");
        }
    }
}
