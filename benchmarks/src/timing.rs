//! Runs criterion. It cannot be told to be silent, so each benchmark runs in a copy of this process
//! whose output goes to a log.

use std::fs::File;
use std::process::Command;

use criterion::{Criterion, SamplingMode};

use crate::Failure;
use crate::places::{LOCAL, criterion_home, in_workspace, of_benchmark};
use crate::timed::{Demand, Prepared, Timed};

/// Holds, in a copy of this process, the one benchmark that it is to run.
const ASSIGNMENT: &str = "QCBENCH_ONLY_BENCHMARK";

pub(crate) fn assignment() -> Option<String> {
    std::env::var(ASSIGNMENT).ok()
}

/// Times a benchmark in this process, and leaves its demand beside criterion's estimates.
pub(crate) fn here(criterion: &mut Criterion, Timed { id, prepare }: Timed) -> Result<(), Failure> {
    let Prepared { mut run, demand } = prepare();
    let (group, name) = id.rsplit_once('/').expect("every id has a group");
    criterion
        .benchmark_group(group)
        .sampling_mode(SamplingMode::Flat)
        .bench_function(name, |bencher| bencher.iter(&mut run));
    if let Some(demand) = demand {
        let path = of_benchmark(&criterion_home(), &id).join("demand.json");
        qcbench_records::write(&path, &demand, true)?;
    }
    Ok(())
}

/// The demand of a kernel that has been timed.
pub(crate) fn demand(id: &str) -> Result<Demand, Failure> {
    Ok(qcbench_records::read(
        &of_benchmark(&criterion_home(), id).join("demand.json"),
    )?)
}

/// What criterion prints during a run.
pub(crate) struct Log(File);

impl Log {
    pub(crate) fn place() -> String {
        format!("{LOCAL}/criterion.log")
    }

    pub(crate) fn create() -> Result<Self, Failure> {
        let created = std::fs::create_dir_all(in_workspace(LOCAL))
            .and_then(|()| File::create(in_workspace(&Self::place())));
        Ok(Self(created.map_err(|error| {
            format!("cannot write {}: {error}", Self::place())
        })?))
    }

    /// Times a benchmark in a copy of this process.
    pub(crate) fn time(&self, id: &str) -> Result<(), Failure> {
        let status = Command::new(std::env::current_exe()?)
            .args(std::env::args_os().skip(1))
            .env(ASSIGNMENT, id)
            .stdout(self.0.try_clone()?)
            .stderr(self.0.try_clone()?)
            .status()?;
        if status.success() {
            Ok(())
        } else {
            Err(format!("{id} failed ({status}): see {}", Self::place()).into())
        }
    }
}
