//! Writing leaves links, pipes and modes as they are, and loses no line of a history.
#![cfg(unix)]

use std::fs::{File, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::{Command, Stdio};

use crate::sandbox::{CASE, STUDY, Sandbox};

fn with_results() -> Sandbox {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, "run study.toml");
    sandbox
}

#[test]
fn parallel_additions_to_a_history_all_arrive() {
    let sandbox = with_results();
    let add = |run| {
        sandbox
            .command(&format!("history add results --commit run-{run}-"))
            .stderr(Stdio::null())
            .spawn()
    };
    let children: Vec<_> = (0..24).map(add).collect();
    assert!(
        children
            .into_iter()
            .all(|child| child.unwrap().wait().unwrap().success())
    );
    let listed = sandbox.expect(0, "history plot").stdout;
    assert!(
        (0..24).all(|run| listed.matches(&format!("run-{run}-")).count() == 1),
        "{listed}"
    );

    sandbox.write("history.jsonl", sandbox.read("history.jsonl").trim_end());
    assert!(
        sandbox
            .expect(0, "history add results")
            .stderr
            .contains("run 25")
    );
    assert_eq!(sandbox.read("history.jsonl").lines().count(), 25);
}

#[test]
fn links_are_followed_and_modes_are_kept() {
    let sandbox = with_results();
    sandbox.write("case.toml", CASE);
    for (link, line) in [
        ("a.xyz", "solve case.toml --export a.xyz"),
        ("history.jsonl", "history add results"),
    ] {
        let target = format!("shared/{link}");
        sandbox.write(&target, "");
        std::fs::set_permissions(sandbox.path(&target), Permissions::from_mode(0o640)).unwrap();
        symlink(&target, sandbox.path(link)).unwrap();
        sandbox.expect(0, line);
        assert!(
            sandbox.path(link).is_symlink() && !sandbox.read(&target).is_empty(),
            "{link}"
        );
        assert_eq!(
            sandbox
                .path(&target)
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o777,
            0o640
        );
    }
    symlink("later.svg", sandbox.path("shared/dangling.svg")).unwrap();
    sandbox.expect(0, "history plot --out shared/dangling.svg");
    assert!(sandbox.read("shared/later.svg").contains("<svg"));
    symlink("loop.svg", sandbox.path("loop.svg")).unwrap();
    assert!(
        sandbox
            .expect(1, "history plot --out loop.svg")
            .stderr
            .contains("form a loop")
    );
}

#[test]
fn named_pipes_are_written_into() {
    let sandbox = with_results();
    sandbox.write("case.toml", CASE);
    std::fs::remove_file(sandbox.path("results/accuracy.csv")).unwrap();
    for (name, line, words) in [
        ("a.xyz", "solve case.toml --export a.xyz", "Properties="),
        ("history.jsonl", "history add results", "unix_time"),
        ("results/accuracy.csv", "report results", "max_strain_error"),
    ] {
        let pipe = sandbox.path(name);
        assert!(
            Command::new("mkfifo")
                .arg(&pipe)
                .status()
                .unwrap()
                .success()
        );
        let reader = std::thread::spawn(move || std::fs::read_to_string(pipe).unwrap());
        sandbox.expect(0, line);
        assert!(
            sandbox.path(name).metadata().unwrap().file_type().is_fifo(),
            "{name}"
        );
        assert!(reader.join().unwrap().contains(words), "{name}");
    }
}

#[test]
fn a_link_to_standard_output_reaches_the_file_that_it_is_redirected_to() {
    let sandbox = with_results();
    sandbox.expect(0, "history add results");
    symlink("/dev/stdout", sandbox.path("history.svg")).unwrap();
    let log = File::options()
        .append(true)
        .create(true)
        .open(sandbox.path("log"))
        .unwrap();
    assert!(
        sandbox
            .command("history plot")
            .stdout(log)
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(
        ["</svg>", "Runs:"]
            .iter()
            .all(|part| sandbox.read("log").contains(part))
    );
}
