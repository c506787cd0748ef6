//! A job, and what is stored of it once it has finished.

use qcbench_methods::SolveError;
use qcbench_records::{Machine, PointTime, Sizes, Timings};
use qcbench_solvers::SolverError;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Error;

/// A computation whose result can be stored.
pub(crate) trait Job: Sync {
    type Value: Serialize + DeserializeOwned + Send;

    /// What messages call the job.
    fn name(&self) -> String;

    /// A description of everything that the result depends on. The store uses it as the key.
    /// Entries are valid only for the build that wrote them, so the description may rest on `Debug`
    /// output, if that omits no input.
    fn inputs(&self) -> String;

    /// The result, and a long array such as a displacement, which is stored in binary.
    fn compute(&self) -> Result<(Self::Value, Vec<f64>), SolveError>;
}

/// A job's result or the reason for its failure, and what it cost.
#[derive(Serialize, Deserialize)]
pub(crate) struct Finished<T> {
    pub(crate) result: Result<T, String>,
    pub(super) seconds: f64,
    pub(super) machine: Machine,
    /// The most memory that the process had used when the job ended.
    pub(super) peak_bytes: Option<u64>,
}

impl<T> Finished<T> {
    /// Adds the job's cost to a study's timings, as the point of this series at these sizes.
    pub(crate) fn add_to(&self, timings: &mut Timings, label: &str, sizes: Sizes) {
        if self.result.is_ok() {
            timings.points.push(PointTime {
                label: label.into(),
                sizes,
                seconds: self.seconds,
            });
        }
        if !timings.machines.contains(&self.machine) {
            timings.machines.push(self.machine.clone());
        }
        timings.peak_bytes = timings.peak_bytes.max(self.peak_bytes);
    }
}

/// Returns a failure as `Ok` if it concerns only one point of a study. A calculator's failure or an
/// interruption is returned as `Err`: it ends the whole study, which keeps its finished jobs.
pub(crate) fn failure_of_one_point(error: SolveError) -> Result<SolveError, Error> {
    match error {
        SolveError::Calculator(_) | SolveError::Solver(SolverError::Interrupted) => {
            Err(error.into())
        }
        other => Ok(other),
    }
}
