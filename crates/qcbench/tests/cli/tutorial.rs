//! The commands of docs/tutorial.md run, and print what that page shows for a metal.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::metals::real_tables;
use crate::sandbox::Sandbox;

/// The heading from which on the page's output is compared with the program's.
const METAL_HEADING: &str = "\n## A defect in your own metal\n";

/// The language and the content of each fenced block of a Markdown text.
fn blocks(text: &str) -> Vec<(&str, &str)> {
    text.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
        .collect()
}

/// Runs a shell script with the program first on the path, and returns its standard output.
fn run(sandbox: &Sandbox, tables: &Path, script: &str) -> String {
    let folder = Path::new(env!("CARGO_BIN_EXE_qcbench")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-e", "-c", script])
        .current_dir(sandbox.path(""))
        .env(
            "PATH",
            format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()),
        )
        .env("LAMMPS_POTENTIALS", tables)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{script}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_tutorial_runs_and_prints_what_it_shows() {
    let Some(tables) = real_tables("the tutorial") else {
        return;
    };
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/tutorial.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (first_study, metal) = page.split_once(METAL_HEADING).unwrap();
    let sandbox = Sandbox::new();

    for (language, script) in blocks(first_study) {
        if language == "sh" {
            run(&sandbox, &tables, script);
        }
    }
    assert!(sandbox.path("results/index.html").exists());

    // Each block of output belongs to the block of commands before it.
    let mut printed = String::new();
    let mut compared = 0;
    for (language, content) in blocks(metal) {
        if language == "sh" {
            printed = run(&sandbox, &tables, content);
        } else if language == "text" {
            let shown = content.lines().next().unwrap();
            assert!(
                printed.lines().any(|line| line == shown),
                "`{shown}` is not in:\n{printed}"
            );
            compared += 1;
        }
    }
    assert!(compared > 0, "the tutorial shows no output for a metal");
}
