//! A history of runs: a file with one line of JSON for each.

use std::path::Path;
use std::process::Command;
use std::time::{SystemTime, UNIX_EPOCH};

use qcbench_records::{Folder, HistoryEntry, write_atomically};
use qcbench_report::Table;

use crate::Error;

fn current_commit() -> Option<String> {
    let output = Command::new("git")
        .args(["describe", "--always", "--dirty"])
        .output()
        .ok()?;
    output
        .status
        .success()
        .then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

/// Appends the run in a results folder to a history, and returns its number there. Without a
/// `commit`, it records the one that git reports for the current folder.
///
/// # Errors
/// [`Error::Results`] if the records cannot be read, or the history cannot be read or written.
pub fn add(
    results: impl AsRef<Path>,
    history: impl AsRef<Path>,
    commit: Option<&str>,
) -> Result<usize, Error> {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or(0, |elapsed| elapsed.as_secs());
    let commit = commit
        .map(String::from)
        .or_else(current_commit)
        .unwrap_or_else(|| "unknown".into());
    Ok(
        HistoryEntry::new(commit, now, &Folder(results.as_ref()).load_all()?)
            .append_to(history.as_ref())?,
    )
}

/// Writes an SVG figure of a history's errors, times and memory. Returns a table of its runs as
/// text.
///
/// # Errors
/// [`Error::Results`] if the history cannot be read, or the figure cannot be written.
pub fn plot(history: impl AsRef<Path>, figure: impl AsRef<Path>) -> Result<String, Error> {
    let entries = HistoryEntry::read_all(history.as_ref())?;
    let mut table = Table::new("Runs:", ["run", "commit", "machine", "series", "peak MB"]);
    for (run, entry) in (1..).zip(&entries) {
        let machines = entry
            .machines
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join("; ");
        let peak = entry
            .peak_bytes
            .map_or(String::new(), |bytes| (bytes / 1_000_000).to_string());
        table.push([
            format!("{run}"),
            entry.commit.clone(),
            machines,
            entry.results.len().to_string(),
            peak,
        ]);
    }
    write_atomically(
        figure.as_ref(),
        qcbench_report::history_figure(&entries).as_bytes(),
    )?;
    Ok(table.to_string())
}
