//! A temporary folder to run the program in. Its path has a space.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

pub const CASE: &str = include_str!("../../examples/divacancy.toml");
pub const STABILITY_CASE: &str = include_str!("../../examples/shear.toml");
pub const STUDY: &str = r#"
[defect]
vacancies = [[0, 0], [1, 0]]
[potential]
kind = "morse"
alpha = 4.0
[load]
strain = [[1.03, 0.03], [0.0, 1.03]]
[[method]]
name = "atm"
n = [6, 10]
[[method]]
name = "b-qcf"
ra = [4, 6]
"#;

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Finished {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code(),
            stdout,
            stderr,
        }
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(
            tempfile::Builder::new()
                .prefix("qc bench")
                .tempdir()
                .unwrap(),
        )
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        std::fs::read_dir(self.path(folder))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path())
            .collect()
    }

    /// The JSON that a command prints for `case.toml`.
    #[track_caller]
    pub fn answer(&self, command: &str) -> Value {
        serde_json::from_str(
            &self
                .expect(0, &format!("{command} case.toml --json"))
                .stdout,
        )
        .unwrap()
    }

    /// Runs a command line with a limit of the shell's `ulimit`, such as `-v 1000000`.
    #[cfg(target_os = "linux")]
    pub fn limited(&self, limit: &str, line: &str) -> Finished {
        let script = format!("ulimit {limit}; exec \"$0\" {line} --threads 2");
        let mut command = Command::new("sh");
        Finished::of(command.current_dir(self.0.path()).args([
            "-c",
            &script,
            env!("CARGO_BIN_EXE_qcbench"),
        ]))
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_qcbench"));
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace());
        command
    }

    #[track_caller]
    pub fn expect(&self, status: i32, line: &str) -> Finished {
        let finished = Finished::of(&mut self.command(line));
        assert_eq!(
            finished.status,
            Some(status),
            "{line}: {}{}",
            finished.stdout,
            finished.stderr
        );
        finished
    }
}

/// The JSON that a command prints for a case.
#[track_caller]
pub fn answer(command: &str, case: impl AsRef<[u8]>) -> Value {
    Sandbox::with("case.toml", case).answer(command)
}

#[track_caller]
pub fn assert_near(found: &Value, field: &str, expected: f64, tolerance: f64) {
    assert!(
        (number(&found[field]) - expected).abs() <= tolerance,
        "{field} should be {expected}: {found}"
    );
}

/// Whether one of a result's warnings has these words.
#[track_caller]
pub fn warns(found: &Value, words: &str) -> bool {
    found["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .any(|warning| warning.as_str().unwrap().contains(words))
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}
