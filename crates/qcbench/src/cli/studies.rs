//! The commands that take studies or their results.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Catalogue, Error, FileError, Outcome, Run, Study};

use super::output::{print, remark};
use super::{Status, arguments, templates};

pub(crate) fn init(arguments: &arguments::Init) -> Result<Status, Error> {
    let template = templates::for_flags(arguments);
    let path = &arguments.file;
    if path.exists() {
        return Err(Error::Argument(format!(
            "{} exists already: give another name, as in `qcbench init other.toml`",
            path.display()
        )));
    }
    let written =
        std::fs::File::create_new(path).and_then(|mut file| file.write_all(template.as_bytes()));
    written.map_err(|error| FileError::Write(path.into(), error))?;
    remark(&format!(
        "wrote {}: edit it, and give it to `qcbench run`",
        path.display()
    ));
    Ok(Status::Done)
}

/// Reads and checks all studies before any is run.
fn read(names: &[PathBuf]) -> Result<Vec<Study>, Error> {
    let mut studies: Vec<Study> = Vec::new();
    for name in names {
        // A results folder may well be named after its study.
        let mut named = if name.is_file() {
            Vec::new()
        } else {
            crate::built_in_studies(&name.to_string_lossy())?
        };
        if named.is_empty() && !name.exists() && name.extension().is_none() {
            let known = crate::built_in_names().join(", ");
            return Err(Error::Argument(format!(
                "`{}` is neither a file nor one of the built-in studies: {known}",
                name.display()
            )));
        } else if named.is_empty() {
            named.push(Study::read(name, &Catalogue::default())?);
        }
        for study in named {
            if let Some(known) = studies.iter().find(|known| known.shares_files_with(&study)) {
                let spelling = if known.name() == study.name() {
                    String::new()
                } else {
                    format!(" but for its case (`{}`)", known.name())
                };
                return Err(Error::Argument(format!(
                    "two studies have the name `{}`{spelling}, and would share their files",
                    study.name()
                )));
            }
            for warning in study.warnings() {
                remark(&format!("warning: {}: {warning}", study.name()));
            }
            studies.push(study);
        }
    }
    Ok(studies)
}

pub(crate) fn run(arguments: &arguments::Run) -> Result<Status, Error> {
    let studies = read(&arguments.studies)?;
    crate::check_results_folder(&arguments.out, &studies)?;
    let mut run = Run::new(&arguments.out).with_progress();
    if let Some(shard) = arguments.shard {
        run = run.with_shard(shard);
    }
    let mut outcomes = Vec::new();
    for study in &studies {
        outcomes.push(run.study(study)?);
    }
    conclude(&outcomes, &arguments.out)
}

pub(crate) fn merge(arguments: &arguments::Merge) -> Result<Status, Error> {
    let out = arguments.out.as_ref().unwrap_or(&arguments.shards[0]);
    crate::check_results_folder(out, &[])?;
    conclude(
        &Run::new(out)
            .with_progress()
            .merge(&arguments.shards, &Catalogue::default())?,
        out,
    )
}

/// Reports the studies that are complete, and says what became of each.
fn conclude(outcomes: &[Outcome], folder: &Path) -> Result<Status, Error> {
    let complete: Vec<&str> = outcomes
        .iter()
        .filter(|outcome| outcome.pending.is_empty())
        .map(|outcome| outcome.study.as_str())
        .collect();
    if !complete.is_empty() {
        print(&crate::report_studies(folder, &complete)?)?;
        remark(&format!("wrote {}", folder.join("index.html").display()));
    }
    for Outcome {
        study,
        computed,
        pending,
        failures,
        warnings,
        ..
    } in outcomes
    {
        let rest = if pending.is_empty() {
            String::new()
        } else {
            format!(
                "; left to other shards: {}. Then run `qcbench merge`",
                pending.len()
            )
        };
        remark(&format!("{study}: jobs computed: {computed}{rest}"));
        for warning in warnings {
            remark(&format!("warning: {study}: {warning}"));
        }
        for failure in failures {
            remark(&format!("error: {study}: {failure}"));
        }
    }
    Ok(
        if outcomes.iter().all(|outcome| outcome.failures.is_empty()) {
            Status::Done
        } else {
            Status::Failed
        },
    )
}

pub(crate) fn check(arguments: &arguments::Check) -> Result<Status, Error> {
    let studies = read(&arguments.studies)?;
    let baselines = &arguments.baselines;
    if !arguments.accept && !baselines.is_dir() {
        return Err(Error::Argument(format!(
            "there is no folder of baselines at {}: name one with --baselines, or make it with \
             --accept",
            baselines.display()
        )));
    }
    let scratch =
        tempfile::tempdir().map_err(|error| FileError::Write(std::env::temp_dir(), error))?;
    let folder = arguments.out.as_deref().unwrap_or(scratch.path());
    let run = Run::new(folder).with_progress();
    let is_same = |one: &Path, other: &Path| {
        one.canonicalize()
            .is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
    };
    if !arguments.accept && is_same(baselines, &run.records_folder()) {
        return Err(Error::Argument(format!(
            "the run would overwrite the baselines in {}, and compare them with themselves: \
             choose another --out",
            baselines.display()
        )));
    }
    for study in &studies {
        run.study(study)?;
    }
    if arguments.accept {
        crate::accept(&studies, folder, baselines)?;
        return print(&format!(
            "Accepted as baselines in {}: {}.\n",
            baselines.display(),
            studies
                .iter()
                .map(Study::name)
                .collect::<Vec<_>>()
                .join(", ")
        ));
    }
    let check = crate::check(&studies, folder, baselines)?;
    print(&check.text)?;
    Ok(if check.regressions == 0 {
        Status::Done
    } else {
        Status::Failed
    })
}

pub(crate) fn history(command: &arguments::History) -> Result<Status, Error> {
    match command {
        arguments::History::Add {
            folder,
            file,
            commit,
        } => {
            let run = crate::history::add(folder, file, commit.as_deref())?;
            remark(&format!("added run {run} to {}", file.display()));
            Ok(Status::Done)
        }
        arguments::History::Plot { file, out } => {
            let table = crate::history::plot(file, out)?;
            remark(&format!("wrote {}", out.display()));
            print(&table)
        }
    }
}
