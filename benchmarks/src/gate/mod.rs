//! Turns a slowdown against a named criterion baseline into a failure, which criterion does not.

mod baseline_name;
mod estimate;
mod origin;

use std::path::{Path, PathBuf};

use qcbench_report::Table;

use crate::Failure;
use crate::places::of_benchmark;
use crate::selection::Selection;
use baseline_name::checked_folder;
use estimate::{is_slower, median};
use origin::Origin;

/// By this fraction a time may grow beyond the noise, unless `QCBENCH_THRESHOLD` gives another.
const THRESHOLD: f64 = 0.25;
/// The name under which criterion keeps the estimates of its latest run.
const LATEST: &str = "new";

/// The timings of a run, and the baselines that they are saved as or compared with.
pub(crate) struct Gate {
    /// criterion's folder.
    home: PathBuf,
    ids: Vec<String>,
    /// The name under which this run's estimates are, if they are kept.
    current: Option<String>,
    saved: Option<String>,
    compared: Option<String>,
    threshold: f64,
}

/// The limits measure the machine, not the code.
fn is_gated(id: &str) -> bool {
    !id.contains("/limit-")
}

fn threshold() -> Result<f64, Failure> {
    let Ok(text) = std::env::var("QCBENCH_THRESHOLD") else {
        return Ok(THRESHOLD);
    };
    match text.parse() {
        Ok(value) if (0.0..=100.0).contains(&value) => Ok(value),
        _ => Err("QCBENCH_THRESHOLD must be a fraction, such as 0.1".into()),
    }
}

impl Gate {
    /// Checks, before anything runs, that the baseline to compare with can be used.
    pub(crate) fn open(
        home: PathBuf,
        selection: &Selection,
        ids: Vec<String>,
    ) -> Result<Self, Failure> {
        let named = |option: &str| {
            let name = selection.value(option).filter(|_| selection.measures());
            name.map(String::from)
        };
        let mut gate = Self {
            home,
            ids,
            current: None,
            saved: None,
            compared: named("baseline").or(named("baseline-lenient")),
            threshold: threshold()?,
        };
        let loaded = named("load-baseline");
        if !selection.has("discard-baseline") {
            gate.current = Some(loaded.clone().unwrap_or(LATEST.into()));
            if gate.compared.is_none() && loaded.is_none() {
                let name = named("save-baseline").unwrap_or("base".into());
                checked_folder(&name)?;
                gate.saved = Some(name);
            }
        }
        if let Some(name) = &gate.compared {
            let compared_folder = checked_folder(name)?;
            if let Some(loaded) = &loaded
                && checked_folder(loaded)? == compared_folder
            {
                return Err(
                    "--load-baseline and --baseline would compare a baseline with itself".into(),
                );
            }
            if selection.has("baseline-lenient") {
                gate.ids.retain(|id| folder(&gate.home, id, name).exists());
            }
            if !gate.ids.iter().any(|id| is_gated(id)) {
                return Err(format!(
                    "nothing would be compared: the filter selects no timing that has a baseline \
                     `{name}`"
                )
                .into());
            }
        }
        gate.require_one_machine(loaded.as_deref())?;
        Ok(gate)
    }

    /// Checks that the baseline to compare with comes from this machine, or from that of `loaded`.
    fn require_one_machine(&self, loaded: Option<&str>) -> Result<(), Failure> {
        for id in &self.ids {
            let here = match loaded {
                Some(name) => self.origin(id, name)?,
                None => Origin::here(),
            };
            if let Some(name) = &self.compared
                && let Some(reason) = here.mismatch(&self.origin(id, name)?)
            {
                return Err(format!("the baseline `{name}` is refused: {reason}").into());
            }
        }
        Ok(())
    }

    fn origin(&self, id: &str, name: &str) -> Result<Origin, String> {
        qcbench_records::read(&folder(&self.home, id, name).join("origin.json")).map_err(|_| {
            format!("there is no baseline `{name}` of {id}: save one with --save-baseline {name}")
        })
    }

    pub(crate) fn keeps_estimates(&self) -> bool {
        self.current.is_some()
    }

    /// This run's median time.
    pub(crate) fn seconds(&self, id: &str) -> Result<f64, Failure> {
        let name = self.current.as_deref().unwrap_or(LATEST);
        Ok(1e-9 * median(&folder(&self.home, id, name))?.point_estimate)
    }

    /// Notes where a saved baseline was measured. Returns what got slower, if there was a
    /// comparison.
    pub(crate) fn close(&self) -> Result<Option<Vec<String>>, Failure> {
        if let Some(name) = &self.saved {
            for id in &self.ids {
                let path = folder(&self.home, id, name).join("origin.json");
                qcbench_records::write(&path, &Origin::here(), true)?;
            }
        }
        match (&self.compared, &self.current) {
            (Some(baseline), Some(current)) => Ok(Some(self.compare(baseline, current)?)),
            _ => Ok(None),
        }
    }

    /// Prints a table of the medians under two names, and returns the benchmarks that got slower.
    fn compare(&self, baseline: &str, current: &str) -> Result<Vec<String>, Failure> {
        let caption = format!(
            "Medians against the baseline `{baseline}`. Slower means that the confidence intervals \
             are more than {:.0}% apart.",
            100.0 * self.threshold
        );
        let header = ["benchmark", "baseline ms", "now ms", "ratio", "verdict"];
        let mut table = Table::new(caption, header);
        let mut slower = Vec::new();
        for id in self.ids.iter().filter(|id| is_gated(id)) {
            let before = median(&folder(&self.home, id, baseline))?;
            let after = median(&folder(&self.home, id, current))?;
            let mut verdict = "ok";
            if is_slower(
                before.confidence_interval,
                after.confidence_interval,
                self.threshold,
            ) {
                verdict = "SLOWER";
                slower.push(id.clone());
            }
            let before_ms = before.point_estimate / 1e6;
            let after_ms = after.point_estimate / 1e6;
            table.push([
                id.clone(),
                format!("{before_ms:.2}"),
                format!("{after_ms:.2}"),
                format!("{:.2}", after_ms / before_ms),
                verdict.into(),
            ]);
        }
        println!("{table}");
        Ok(slower)
    }
}

fn folder(home: &Path, id: &str, baseline: &str) -> PathBuf {
    of_benchmark(home, id).join(baseline)
}

#[cfg(test)]
mod tests {
    use super::estimate::Interval;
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
