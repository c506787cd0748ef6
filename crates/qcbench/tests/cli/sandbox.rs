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

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("qc bench").tempdir().unwrap())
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

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_qcbench"));
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    #[track_caller]
    pub fn expect(&self, status: i32, line: &str) -> Finished {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let finished = Finished { status: output.status.code(), stdout, stderr };
        assert_eq!(finished.status, Some(status), "{line}: {}{}", finished.stdout, finished.stderr);
        finished
    }
}

/// The JSON that a command prints for a case.
#[track_caller]
pub fn answer(command: &str, case: impl AsRef<[u8]>) -> Value {
    serde_json::from_str(
        &Sandbox::with("case.toml", case).expect(0, &format!("{command} case.toml --json")).stdout,
    )
    .unwrap()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}
