use serde::{Deserialize, Serialize};

use crate::{FORMAT, Machine, Results, Stored};

/// One run in a history, which is a file with one of these on each line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HistoryEntry {
    /// The format's version.
    pub format: u32,
    /// When it was added, in seconds since 1970.
    pub unix_time: u64,
    /// The revision of the code.
    pub commit: String,
    /// Where it ran.
    pub machines: Vec<Machine>,
    /// Its highest resident memory.
    pub peak_bytes: Option<u64>,
    /// The largest point of each series.
    pub results: Vec<HistoryResult>,
}

/// The largest point of a series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HistoryResult {
    /// The study's name.
    pub study: String,
    /// The series' label.
    pub label: String,
    /// The series' method, which gives it its look in a figure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// Its error.
    pub error: f64,
    /// Its time.
    pub seconds: Option<f64>,
}

impl HistoryEntry {
    /// Sums up the studies of a results folder.
    pub fn new(commit: String, unix_time: u64, studies: &[Stored]) -> Self {
        let mut entry = Self {
            format: FORMAT,
            unix_time,
            commit,
            machines: Vec::new(),
            peak_bytes: None,
            results: Vec::new(),
        };
        for Stored {
            record, timings, ..
        } in studies
        {
            let last_points: Vec<_> = match &record.results {
                Results::Accuracy(study) => study
                    .series
                    .iter()
                    .filter_map(|s| {
                        s.measured()
                            .next_back()
                            .map(|(sizes, m)| (&s.label, sizes, m.error, &s.method))
                    })
                    .collect(),
                Results::Stability(study) => study
                    .series
                    .iter()
                    .filter_map(|s| {
                        s.points
                            .iter()
                            .rev()
                            .find_map(|p| Some((&s.label, p.sizes, study.error(p)?, &s.method)))
                    })
                    .collect(),
            };
            entry.results.extend(
                last_points
                    .into_iter()
                    .filter(|point| point.2.is_finite())
                    .map(|(label, sizes, error, method)| HistoryResult {
                        study: record.name.clone(),
                        label: label.clone(),
                        method: Some(method.clone()),
                        error,
                        seconds: timings.seconds(label, sizes),
                    }),
            );
            entry.peak_bytes = entry.peak_bytes.max(timings.peak_bytes);
            for machine in &timings.machines {
                if !entry.machines.contains(machine) {
                    entry.machines.push(machine.clone());
                }
            }
        }
        entry
    }
}
