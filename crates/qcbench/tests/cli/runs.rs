//! Resuming, damage, shards and failures.

use std::process::Stdio;

use crate::sandbox::{STUDY, Sandbox};

const RESULTS: [&str; 5] = [
    "accuracy.csv",
    "accuracy.json",
    "README.md",
    "records/study.json",
    "figures/study.error-map.svg",
];

fn results(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    RESULTS
        .iter()
        .map(|name| sandbox.read(&format!("{folder}/{name}")))
        .collect()
}

#[track_caller]
fn computed(sandbox: &Sandbox, line: &str) -> usize {
    let stderr = sandbox.expect(0, line).stderr;
    stderr
        .split("jobs computed: ")
        .nth(1)
        .unwrap()
        .split([';', '\n'])
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn a_rerun_does_only_what_changed() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    assert_eq!(computed(&sandbox, "run study.toml"), 6);
    let first = results(&sandbox, "results");
    assert_eq!(computed(&sandbox, "run study.toml"), 0);
    assert!(results(&sandbox, "results") == first);
    sandbox.write("study.toml", STUDY.replace("[6, 10]", "[6, 8, 10]"));
    assert_eq!(computed(&sandbox, "run study.toml"), 1);
    sandbox.write("study.toml", STUDY.replace("4.0", "4.000001"));
    assert_eq!(computed(&sandbox, "run study.toml"), 6);
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, "run study.toml --out one --threads 1");
    sandbox.expect(0, "run study.toml --out three --threads 3");
    assert!(results(&sandbox, "one") == results(&sandbox, "three"));
}

#[test]
fn damaged_results_are_recomputed_with_a_warning() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, "run study.toml");
    let first = results(&sandbox, "results");
    let jobs = sandbox.files("results/store/jobs");
    for (index, path) in jobs.iter().enumerate() {
        let mut bytes = std::fs::read(path).unwrap();
        match index % 3 {
            0 => bytes.truncate(bytes.len() / 2),
            1 => *bytes.last_mut().unwrap() ^= 1,
            _ => bytes.clear(),
        }
        std::fs::write(path, bytes).unwrap();
    }
    sandbox.write("results/records/study.json", "{");
    assert!(
        sandbox
            .expect(2, "report results")
            .stderr
            .contains("study.json is damaged")
    );
    assert_eq!(
        sandbox
            .expect(0, "run study.toml")
            .stderr
            .matches("is damaged")
            .count(),
        jobs.len()
    );
    assert!(results(&sandbox, "results") == first);
}

#[test]
fn results_of_other_code_are_not_reused() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, "run study.toml");
    for path in sandbox.files("results/store/jobs") {
        // The header ends in the hash of the program.
        let mut bytes = std::fs::read(&path).unwrap();
        let end = bytes.iter().position(|&byte| byte == b'\n').unwrap();
        bytes[end - 1] = if bytes[end - 1] == b'0' { b'1' } else { b'0' };
        std::fs::write(path, bytes).unwrap();
    }
    assert!(
        sandbox
            .expect(1, "merge results --out merged")
            .stderr
            .contains("another build")
    );
    assert_eq!(computed(&sandbox, "run study.toml"), 6);
}

#[test]
fn a_killed_run_resumes() {
    let sandbox = Sandbox::with(
        "study.toml",
        STUDY.replace("[6, 10]", "[6, 10, 60, 70, 80, 90]"),
    );
    let mut child = sandbox
        .command("run study.toml")
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let finished = || {
        sandbox
            .files("results/store/jobs")
            .iter()
            .filter(|path| !path.to_string_lossy().contains(".partial"))
            .count()
    };
    while finished() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let saved = finished().min(10);
    assert!(saved >= 3);
    assert_eq!(computed(&sandbox, "run study.toml"), 10 - saved);
    sandbox.expect(0, "run study.toml --out whole");
    assert!(results(&sandbox, "results") == results(&sandbox, "whole"));
}

#[test]
fn shards_merge_to_the_records_of_one_run_and_compute_each_job_once() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    let whole = computed(&sandbox, "run study.toml --out whole");
    let apart: usize = (1..=4)
        .map(|shard| {
            computed(
                &sandbox,
                &format!("run study.toml --shard {shard}/4 --out s{shard}"),
            )
        })
        .sum();
    assert_eq!(apart, whole);
    assert!(
        sandbox
            .expect(1, "merge s1 s2 s4 --out part")
            .stderr
            .contains("lacks 1 of its jobs")
    );
    assert_eq!(computed(&sandbox, "merge s4 s2 s3 s1 --out merged"), 0);
    assert!(results(&sandbox, "merged") == results(&sandbox, "whole"));

    let together = [1, 2].map(|shard| {
        sandbox
            .command(&format!("run study.toml --shard {shard}/2 --out shared"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    });
    assert!(together.map(|mut child| child.wait().unwrap().success()) == [true; 2]);
    sandbox.expect(0, "merge shared");
    assert!(results(&sandbox, "shared") == results(&sandbox, "whole"));

    sandbox.write("study.toml", STUDY.replace("4.0", "5.0"));
    sandbox.expect(0, "run study.toml --shard 1/4 --out other");
    assert!(
        sandbox
            .expect(2, "merge other s2")
            .stderr
            .contains("different versions")
    );
}

#[test]
fn a_failed_point_does_not_stop_the_others_and_is_not_plotted() {
    use qcbench::{Catalogue, Equations, Method, Regions, Run, Study};

    #[derive(Debug)]
    struct Broken;
    impl Method for Broken {
        fn name(&self) -> &str {
            "broken"
        }
        fn regions(&self) -> Regions {
            Regions::Blended
        }
        fn equations(&self) -> Equations {
            Equations::blend_energies(|beta| 1.0 - beta, |_| f64::NAN)
        }
    }

    let sandbox = Sandbox::new();
    let text = STUDY.replacen(
        "[[method]]",
        "[[method]]\nname = \"broken\"\nra = 4\n[[method]]",
        1,
    );
    let study = Study::parse("study", &text, &Catalogue::default().with_method(Broken)).unwrap();
    let outcome = Run::new(sandbox.path("results")).study(&study).unwrap();
    assert_eq!(
        outcome.failures,
        ["BROKEN, ra = 4, k = 4, n = 16: the forces are not finite"]
    );
    assert!(
        sandbox
            .expect(0, "report results")
            .stdout
            .contains("These points failed")
    );
    assert_eq!(
        sandbox
            .json("results/accuracy.json")
            .as_array()
            .unwrap()
            .len(),
        4
    );
    assert!(qcbench::accept(&[study], sandbox.path("results"), sandbox.path("baselines")).is_err());
}

#[test]
fn a_point_near_the_error_of_the_reference_is_flagged() {
    let sandbox = Sandbox::with(
        "study.toml",
        format!(
            "[reference]\nra = 4\n{}",
            STUDY.replace("[4, 6]", "[4, 24]")
        ),
    );
    assert!(
        sandbox
            .expect(0, "run study.toml")
            .stdout
            .contains("too near the reference's error")
    );
    let rows = sandbox.json("results/accuracy.json");
    assert!(rows[0]["near_reference"] == false && rows[3]["near_reference"] == true);
}

#[test]
fn an_error_that_is_only_noise_is_flagged_against_an_exact_reference() {
    let sandbox = Sandbox::with("study.toml", STUDY.replace("[[0, 0], [1, 0]]", "[]"));
    sandbox.expect(0, "run study.toml");
    let rows = sandbox.json("results/accuracy.json");
    assert!(rows[0]["reference_error"] == 0.0 && rows[0]["near_reference"] == true);
}

#[test]
fn the_template_runs() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "init");
    assert!(
        !sandbox
            .expect(0, "run study.toml")
            .stdout
            .contains("too near")
    );
}
