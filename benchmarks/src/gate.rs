//! Turns a slowdown against a named criterion baseline into a failure, which criterion does not.

use std::path::{Component, Path, PathBuf};

use qcbench_records::{FileError, Machine};
use qcbench_report::Table;
use serde::{Deserialize, Serialize};

use crate::Failure;
use crate::places::of_benchmark;
use crate::selection::Selection;

/// By this fraction a time may grow beyond the noise, unless `QCBENCH_THRESHOLD` gives another.
const THRESHOLD: f64 = 0.25;

/// The folders that criterion itself writes to, beside a benchmark's baselines.
const RESERVED: [&str; 4] = ["new", "change", "report", "profile"];

/// Where a baseline was measured.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Origin {
    host: String,
    machine: Machine,
}

#[derive(Deserialize)]
struct Estimates {
    median: Estimate,
}

/// In nanoseconds.
#[derive(Clone, Copy, Deserialize)]
struct Estimate {
    point_estimate: f64,
    confidence_interval: Interval,
}

#[derive(Clone, Copy, Deserialize)]
struct Interval {
    lower_bound: f64,
    upper_bound: f64,
}

pub(crate) struct Gate {
    home: PathBuf,
    ids: Vec<String>,
    /// The name under which this run's estimates are, if they are kept.
    current: Option<String>,
    saved: Option<String>,
    compared: Option<String>,
    threshold: f64,
}

impl Origin {
    fn here() -> Self {
        Self {
            host: sysinfo::System::host_name().unwrap_or_default(),
            machine: qcbench_experiments::machine::describe(),
        }
    }

    /// Why times from here cannot be compared with those from there.
    fn mismatch(&self, there: &Self) -> Option<String> {
        let describe = |Self { host, machine }: &Self| {
            format!(
                "{host} ({}, {}, {} cores)",
                machine.processor, machine.system, machine.cores
            )
        };
        if describe(self) != describe(there) {
            return Some(format!(
                "it was measured on {}, and this is {}",
                describe(there),
                describe(self)
            ));
        }
        let now = self.machine.threads;
        let then = there.machine.threads;
        (now != then).then(|| {
            format!(
                "it was measured with {then} threads, and this run has {now}: set RAYON_NUM_THREADS={then}"
            )
        })
    }
}

/// Whether the two confidence intervals are further apart than the threshold. NaN is.
fn is_slower(before: Interval, after: Interval, threshold: f64) -> bool {
    after
        .lower_bound
        .partial_cmp(&((1.0 + threshold) * before.upper_bound))
        .is_none_or(std::cmp::Ordering::is_gt)
}

/// The folder that a baseline's name stands for, as a file system that ignores case would see it.
fn checked_folder(name: &str) -> Result<Vec<String>, Failure> {
    let parts = Path::new(name)
        .components()
        .filter(|part| *part != Component::CurDir)
        .map(|part| match part {
            Component::Normal(part) => Some(
                part.to_string_lossy()
                    .trim_end_matches(['.', ' '])
                    .to_lowercase(),
            ),
            _ => None,
        });
    match parts.collect::<Option<Vec<String>>>() {
        Some(parts) if parts.first().is_some_and(|first| !RESERVED.contains(&first.as_str())) => Ok(parts),
        _ => Err(format!("`{name}` cannot name a baseline, since later runs would overwrite it: choose another, such as `before`").into()),
    }
}

/// The limits measure the machine, not the code.
fn is_gated(id: &str) -> bool {
    !id.contains("/limit-")
}

impl Gate {
    /// Checks, before anything runs, that the baseline to compare with can be used.
    pub(crate) fn open(
        home: PathBuf,
        selection: &Selection,
        mut ids: Vec<String>,
    ) -> Result<Self, Failure> {
        let threshold = match std::env::var("QCBENCH_THRESHOLD") {
            Ok(text) => text
                .parse()
                .ok()
                .filter(|value| (0.0..=100.0).contains(value))
                .ok_or("QCBENCH_THRESHOLD must be a fraction, such as 0.1")?,
            Err(_) => THRESHOLD,
        };
        let named = |option: &str| {
            selection
                .value(option)
                .filter(|_| selection.measures())
                .map(String::from)
        };
        let compared = named("baseline").or(named("baseline-lenient"));
        let loaded = named("load-baseline");
        let is_kept = !selection.has("discard-baseline");
        let saved = (is_kept && compared.is_none() && loaded.is_none())
            .then(|| named("save-baseline").unwrap_or("base".into()));
        let folder_of = |name: &Option<String>| name.as_deref().map(checked_folder).transpose();
        folder_of(&saved)?;
        if compared.is_some() && folder_of(&compared)? == folder_of(&loaded)? {
            return Err(
                "--load-baseline and --baseline would compare a baseline with itself".into(),
            );
        }
        if let (Some(name), true) = (&compared, selection.has("baseline-lenient")) {
            ids.retain(|id| folder(&home, id, name).exists());
        }
        if let Some(name) = compared
            .as_ref()
            .filter(|_| !ids.iter().any(|id| is_gated(id)))
        {
            return Err(format!(
                "nothing would be compared: the filter selects no timing that has a baseline `{name}`"
            )
            .into());
        }
        let gate = Self {
            current: is_kept.then(|| loaded.clone().unwrap_or("new".into())),
            home,
            ids,
            saved,
            compared,
            threshold,
        };
        for id in &gate.ids {
            let origin = |name: &str| {
                let missing = |_| {
                    format!(
                        "there is no baseline `{name}` of {id}: save one with --save-baseline {name}"
                    )
                };
                qcbench_records::read::<Origin>(&folder(&gate.home, id, name).join("origin.json"))
                    .map_err(missing)
            };
            let here = loaded
                .as_deref()
                .map_or_else(|| Ok(Origin::here()), origin)?;
            if let Some(name) = &gate.compared
                && let Some(reason) = here.mismatch(&origin(name)?)
            {
                return Err(format!("the baseline `{name}` is refused: {reason}").into());
            }
        }
        Ok(gate)
    }

    pub(crate) fn keeps_estimates(&self) -> bool {
        self.current.is_some()
    }

    fn estimate(&self, id: &str, name: &str) -> Result<Estimate, Failure> {
        let path = folder(&self.home, id, name).join("estimates.json");
        let bytes = std::fs::read(&path).map_err(|error| FileError::Read(path.clone(), error))?;
        let damaged = |error: serde_json::Error| FileError::Damaged(path, error.to_string());
        Ok(serde_json::from_slice::<Estimates>(&bytes)
            .map_err(damaged)?
            .median)
    }

    /// This run's median time.
    pub(crate) fn seconds(&self, id: &str) -> Result<f64, Failure> {
        Ok(1e-9
            * self
                .estimate(id, self.current.as_deref().unwrap_or("new"))?
                .point_estimate)
    }

    /// Notes where a saved baseline was measured, and returns what got slower, if there was a comparison.
    pub(crate) fn close(&self) -> Result<Option<Vec<String>>, Failure> {
        if let Some(name) = &self.saved {
            self.ids.iter().try_for_each(|id| {
                qcbench_records::write(
                    &folder(&self.home, id, name).join("origin.json"),
                    &Origin::here(),
                    true,
                )
            })?;
        }
        let (Some(name), Some(current)) = (&self.compared, &self.current) else {
            return Ok(None);
        };
        let caption = format!(
            "Medians against the baseline `{name}`. Slower means that the confidence intervals are more than {:.0}% apart.",
            100.0 * self.threshold
        );
        let mut table = Table::new(
            caption,
            ["benchmark", "baseline ms", "now ms", "ratio", "verdict"],
        );
        let mut slower = Vec::new();
        for id in self.ids.iter().filter(|id| is_gated(id)) {
            let before = self.estimate(id, name)?;
            let after = self.estimate(id, current)?;
            let is_slower = is_slower(
                before.confidence_interval,
                after.confidence_interval,
                self.threshold,
            );
            slower.extend(is_slower.then(|| id.clone()));
            let [before, after] = [before, after].map(|estimate| estimate.point_estimate / 1e6);
            let figures = [before, after, after / before].map(|value| format!("{value:.2}"));
            table.push(
                [id.clone()]
                    .into_iter()
                    .chain(figures)
                    .chain([if is_slower { "SLOWER" } else { "ok" }.into()]),
            );
        }
        println!("{table}");
        Ok(Some(slower))
    }
}

fn folder(home: &Path, id: &str, baseline: &str) -> PathBuf {
    of_benchmark(home, id).join(baseline)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ID: &str = "timing/divacancy/atm-128";

    fn open(home: &std::path::Path, line: &str) -> Result<Gate, Failure> {
        Gate::open(
            home.into(),
            &Selection::parse(line.split_whitespace().map(String::from))?,
            vec![ID.into()],
        )
    }

    fn record(home: &std::path::Path, name: &str, [lower, upper]: [f64; 2]) {
        let median = serde_json::json!({"point_estimate": lower, "confidence_interval": {"lower_bound": lower, "upper_bound": upper}});
        let text = serde_json::json!({ "median": median }).to_string();
        qcbench_records::write_atomically(
            &folder(home, ID, name).join("estimates.json"),
            text.as_bytes(),
        )
        .unwrap();
    }

    #[test]
    fn only_a_slowdown_beyond_the_noise_and_the_threshold_fails() {
        let home = tempfile::tempdir().unwrap();
        record(home.path(), "old", [95.0, 105.0]);
        assert_eq!(
            open(home.path(), "--bench -sold").unwrap().close().unwrap(),
            None
        );
        for (interval, holds) in [
            ([50.0, 60.0], true),
            ([120.0, 125.0], true),
            ([110.0, 300.0], true),
            ([190.0, 210.0], false),
        ] {
            record(home.path(), "new", interval);
            for line in ["--bench --baseline old", "--bench -bold", "--bench -nb=old"] {
                assert_eq!(
                    open(home.path(), line)
                        .unwrap()
                        .close()
                        .unwrap()
                        .unwrap()
                        .is_empty(),
                    holds,
                    "{line}"
                );
            }
        }
        let unknown = Interval {
            lower_bound: f64::NAN,
            upper_bound: f64::NAN,
        };
        assert!(is_slower(
            unknown,
            Interval {
                lower_bound: 1.0,
                upper_bound: 1.0
            },
            THRESHOLD
        ));
    }

    #[test]
    fn a_gate_that_could_not_fail_is_refused() {
        let home = tempfile::tempdir().unwrap();
        open(home.path(), "--bench -s feature/new")
            .unwrap()
            .close()
            .unwrap();
        for (line, reason) in [
            ("-s new", "cannot name"),
            ("-b new", "cannot name"),
            ("--baseline-lenient ./New/", "cannot name"),
            ("-b old/../new", "cannot name"),
            ("-s change", "cannot name"),
            (
                "--load-baseline feature/new -b ./feature/new",
                "with itself",
            ),
            ("--baseline-lenient absent", "nothing would be compared"),
        ] {
            let refusal = open(home.path(), &format!("--bench {line}"))
                .err()
                .unwrap()
                .to_string();
            assert!(refusal.contains(reason), "{line}: {refusal}");
        }
    }

    #[test]
    fn foreign_and_missing_baselines_are_refused_with_the_reason() {
        let home = tempfile::tempdir().unwrap();
        let refusal = || {
            open(home.path(), "--bench --baseline old")
                .err()
                .unwrap()
                .to_string()
        };
        assert!(refusal().contains("no baseline `old`"));
        type Change = fn(&mut Origin);
        let changes: [(Change, &str); 2] = [
            (|origin| origin.machine.threads += 1, "threads"),
            (|origin| origin.machine.processor = "Z80".into(), "Z80"),
        ];
        for (change, reason) in changes {
            let mut origin = Origin::here();
            change(&mut origin);
            qcbench_records::write(
                &folder(home.path(), ID, "old").join("origin.json"),
                &origin,
                true,
            )
            .unwrap();
            assert!(refusal().contains(reason));
        }
    }
}
