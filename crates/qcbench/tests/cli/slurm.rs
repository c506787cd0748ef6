//! The Slurm script, against a stand-in for sbatch.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::sandbox::{STUDY, Sandbox};

/// Submits two shards, and returns the script's exit status.
fn submit(options: &str, environment: &[(&str, &str)]) -> (Sandbox, Option<i32>) {
    let sandbox = Sandbox::with("study.toml", STUDY);
    let here = env!("CARGO_MANIFEST_DIR");
    std::os::unix::fs::symlink(
        format!("{here}/tests/data/mock-sbatch.sh"),
        sandbox.path("sbatch"),
    )
    .unwrap();
    let output = Command::new(format!("{here}/../../scripts/slurm_array.sh"))
        .current_dir(sandbox.path(""))
        .env(
            "PATH",
            format!(
                "{}:{}",
                sandbox.path("").display(),
                std::env::var("PATH").unwrap()
            ),
        )
        .env("QCBENCH", env!("CARGO_BIN_EXE_qcbench"))
        .envs(environment.iter().copied())
        .args(["study.toml", "results", "2"])
        .args(options.split_whitespace())
        .output()
        .unwrap();
    (sandbox, output.status.code())
}

#[test]
fn the_users_array_and_dependency_concern_only_the_shards() {
    for (options, environment) in [
        ("--array=1-2%1 --dependency=afterok:7 -p long -H", &[][..]),
        ("--arr %1 --partition long --depend afterok:7 --hold", &[]),
        ("-Ha1-2%1 -d afterok:7 -plong", &[]),
        ("-Hdafterok:7 -plong", &[("SBATCH_ARRAY_INX", "1-2%1")]),
    ] {
        let (sandbox, status) = submit(options, environment);
        assert_eq!(
            sandbox.read("sbatch.log"),
            "array=1-2%1 dependency=afterok:7 partition=long hold=yes\n\
             array= dependency=afterany:101 partition=long hold=yes\n",
            "{options}"
        );
        assert!(
            status == Some(0) && sandbox.path("results/accuracy.csv").exists(),
            "{options}"
        );
    }
}

#[test]
fn tasks_that_are_no_shards_are_refused_before_anything_is_submitted() {
    for options in ["--array=0-1", "-a 1-3", "--array=1,5", "--array"] {
        let (sandbox, status) = submit(options, &[]);
        assert!(
            status == Some(2) && !sandbox.path("sbatch.log").exists(),
            "{options}"
        );
    }
}

#[test]
fn a_job_uses_the_cores_that_it_was_given() {
    for (options, threads) in [("--exclusive", 3), ("--exclusive -c 2", 2), ("", 1)] {
        let (sandbox, _) = submit(options, &[]);
        let timings = sandbox.json("results/records/study.timings.json");
        assert_eq!(timings["machines"][0]["threads"], threads, "{options}");
    }
}
