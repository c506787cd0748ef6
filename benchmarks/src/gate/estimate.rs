//! The times that criterion estimates and stores.

use std::cmp::Ordering;
use std::path::Path;

use qcbench_records::FileError;
use serde::Deserialize;

#[derive(Deserialize)]
struct Estimates {
    median: Estimate,
}

/// A time in nanoseconds, with its uncertainty.
#[derive(Clone, Copy, Deserialize)]
pub(super) struct Estimate {
    pub(super) point_estimate: f64,
    pub(super) confidence_interval: Interval,
}

#[derive(Clone, Copy, Deserialize)]
pub(super) struct Interval {
    pub(super) lower_bound: f64,
    pub(super) upper_bound: f64,
}

/// The median time in the folder of a benchmark's baseline.
pub(super) fn median(folder: &Path) -> Result<Estimate, FileError> {
    let path = folder.join("estimates.json");
    let bytes = std::fs::read(&path).map_err(|error| FileError::Read(path.clone(), error))?;
    let estimates: Estimates = serde_json::from_slice(&bytes)
        .map_err(|error| FileError::Damaged(path, error.to_string()))?;
    Ok(estimates.median)
}

/// Whether the two confidence intervals are further apart than the threshold. NaN counts as slower.
pub(super) fn is_slower(before: Interval, after: Interval, threshold: f64) -> bool {
    let limit = (1.0 + threshold) * before.upper_bound;
    after
        .lower_bound
        .partial_cmp(&limit)
        .is_none_or(Ordering::is_gt)
}
