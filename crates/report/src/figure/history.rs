use qcbench_records::{HistoryEntry, HistoryResult};

use super::{Chart, Curve, Identity, Marks, Scale, stack};
use crate::distinct;

type Quantity = fn(&HistoryResult) -> Option<f64>;

/// An SVG figure of a history: each study's errors and times, and the peak memory, run by run.
pub fn history_figure(entries: &[HistoryEntry]) -> String {
    let short = |entry: Option<&HistoryEntry>| {
        entry.map_or(String::new(), |entry| {
            entry.commit.chars().take(12).collect()
        })
    };
    let axis = format!(
        "run, from {} to {}",
        short(entries.first()),
        short(entries.last())
    );
    let chart = |title: &str, quantity: &str, curves| {
        Chart::new(
            title,
            (&axis, Scale::Linear),
            (quantity, Scale::Log),
            curves,
        )
    };
    let curve = |label: &str, value: &dyn Fn(&HistoryEntry) -> Option<f64>| {
        let points = (1..)
            .zip(entries)
            .filter_map(|(run, entry)| Some((f64::from(run), value(entry)?)));
        Curve::new(label, Marks::Joined, points)
    };
    let quantities: [(&str, Quantity); 2] = [
        ("error of the largest point", |result| Some(result.error)),
        ("seconds of the largest point", |result| result.seconds),
    ];

    let results = || entries.iter().flat_map(|entry| &entry.results);
    let mut series = distinct(results().map(key));
    series.sort_by_key(|series| series.0);
    let mut charts = Vec::new();
    for study in series.chunk_by(|a, b| a.0 == b.0) {
        for (quantity, value) in quantities {
            let curves = study.iter().map(|&own| {
                curve(own.1, &|entry| {
                    entry
                        .results
                        .iter()
                        .find(|result| key(result) == own)
                        .and_then(value)
                })
            });
            let identities = study.iter().map(|&own| {
                let latest = results().rfind(|result| key(result) == own);
                Identity::from_label(own.1)
                    .with_method(latest.and_then(|result| result.method.as_deref()))
            });
            charts.push(chart(study[0].0, quantity, curves.collect()).showing(identities));
        }
    }
    let peak = curve("peak", &|entry| {
        entry.peak_bytes.map(|bytes| bytes as f64 / 1e6)
    });
    charts.push(chart("Memory", "megabytes", vec![peak]));
    stack(&charts)
}

/// The study and the label, which identify a series from run to run.
fn key(result: &HistoryResult) -> (&str, &str) {
    (&result.study, &result.label)
}
