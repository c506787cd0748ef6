//! A history of runs: a file with a line of JSON for each.

use std::path::Path;
use std::process::Command;
use std::time::{SystemTime, UNIX_EPOCH};

use qcbench::Error;
use qcbench_records::{Folder, HistoryEntry, write_atomically};
use qcbench_report::Table;

use crate::Status;
use crate::arguments::History;
use crate::output::{print, remark};

pub fn run(command: &History) -> Result<Status, Error> {
    match command {
        History::Add { folder, file, commit } => add(folder, file, commit.clone()),
        History::Plot { file, out } => plot(file, out),
    }
}

fn current_commit() -> Option<String> {
    let output = Command::new("git").args(["describe", "--always", "--dirty"]).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

fn add(folder: &Path, file: &Path, commit: Option<String>) -> Result<Status, Error> {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs());
    let entry = HistoryEntry::new(
        commit.or_else(current_commit).unwrap_or_else(|| "unknown".into()),
        now,
        &Folder(folder).load_all()?,
    );
    let run = entry.append_to(file)?;
    remark(&format!("added run {run} to {}", file.display()));
    Ok(Status::Done)
}

fn plot(file: &Path, out: &Path) -> Result<Status, Error> {
    let entries = HistoryEntry::read_all(file)?;
    let mut table = Table::new("Runs:", ["run", "commit", "machine", "series", "peak MB"]);
    for (run, entry) in (1..).zip(&entries) {
        let machines = entry.machines.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ");
        let peak = entry.peak_bytes.map_or(String::new(), |bytes| (bytes / 1_000_000).to_string());
        table.push([format!("{run}"), entry.commit.clone(), machines, entry.results.len().to_string(), peak]);
    }
    write_atomically(out, qcbench_report::history_figure(&entries).as_bytes())?;
    remark(&format!("wrote {}", out.display()));
    print(&table.to_string())
}
