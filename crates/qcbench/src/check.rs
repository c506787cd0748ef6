//! Results against their baselines.

use std::path::{Path, PathBuf};

use qcbench_experiments::baseline::{Status, compare};
use qcbench_records::{Folder, Record, names};
use qcbench_report::Table;

use crate::{Error, Study};

/// How results stand to their baselines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// How many values are worse, NaN or missing. A study of which nothing could be compared counts
    /// as one.
    pub regressions: usize,
    /// Whether anything differs, for better or worse.
    pub has_moved: bool,
    /// A table of what moved, and a closing line, for a terminal.
    pub text: String,
}

fn baseline_path(baselines: &Path, study: &Study) -> PathBuf {
    names::study_file(baselines, study.name(), "json")
}

/// Compares the records of studies in a results folder with those in a folder of baselines.
///
/// # Errors
/// If a record is missing, or a record or a baseline cannot be read.
pub fn check(
    studies: &[Study],
    results: impl AsRef<Path>,
    baselines: impl AsRef<Path>,
) -> Result<Check, Error> {
    check_folders(studies, results.as_ref(), baselines.as_ref())
}

fn check_folders(studies: &[Study], results: &Path, baselines: &Path) -> Result<Check, Error> {
    let mut table = Table::new(
        "What moved:",
        ["study", "where", "what", "baseline", "now", "verdict"],
    );
    let mut statuses = Vec::new();
    for study in studies {
        let record = Folder(results).load(study.name())?.record;
        let path = baseline_path(baselines, study);
        if !path.exists() {
            statuses.push(Status::Regression);
            table.push(
                [
                    study.name(),
                    &path.display().to_string(),
                    "baseline",
                    "missing",
                    "",
                    "REGRESSION",
                ]
                .map(String::from),
            );
            continue;
        }
        for moved in compare(&qcbench_records::read::<Record>(&path)?, &record) {
            let verdict = match moved.status {
                Status::Improved => "improved",
                Status::Changed => "changed",
                Status::Regression => "REGRESSION",
            };
            statuses.push(moved.status);
            table.push([
                study.name().into(),
                moved.subject,
                moved.quantity.into(),
                moved.before,
                moved.after,
                verdict.into(),
            ]);
        }
    }
    let count = |status: Status| statuses.iter().filter(|&&found| found == status).count();
    let regressions = count(Status::Regression);
    let improved = count(Status::Improved);
    let changed = count(Status::Changed);
    let names = studies
        .iter()
        .map(Study::name)
        .collect::<Vec<_>>()
        .join(", ");
    let text = if statuses.is_empty() {
        format!("Nothing moved from the baselines of {names}.\n")
    } else {
        format!(
            "{table}\nRegressions: {regressions}. Improved: {improved}. Changed in the study \
             file: {changed}.\n`qcbench check --accept` makes the new values the baselines.\n"
        )
    };
    Ok(Check {
        regressions,
        has_moved: !statuses.is_empty(),
        text,
    })
}

/// Makes the records of studies their baselines.
///
/// # Errors
/// If a record is missing or has a failed point, a baseline has its name in another case, or a
/// baseline cannot be written.
pub fn accept(
    studies: &[Study],
    results: impl AsRef<Path>,
    baselines: impl AsRef<Path>,
) -> Result<(), Error> {
    let records = studies
        .iter()
        .map(|study| Ok(Folder(results.as_ref()).load(study.name())?.record));
    let records: Vec<Record> = records.collect::<Result<_, Error>>()?;
    if let Some(failure) = records.iter().flat_map(Record::failures).next() {
        return Err(Error::Argument(format!(
            "a failed point cannot be a baseline: {failure}"
        )));
    }
    for study in studies {
        names::require_distinct(baselines.as_ref(), study.name(), "json")?;
    }
    for (study, record) in studies.iter().zip(&records) {
        qcbench_records::write(&baseline_path(baselines.as_ref(), study), record, true)?;
    }
    Ok(())
}
