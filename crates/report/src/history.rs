use qcbench_records::{HistoryEntry, HistoryResult};

use crate::figure::{Chart, Curve, Identity, Marks, Scale, stack};

type Quantity = fn(&HistoryResult) -> Option<f64>;

/// An SVG figure of a history: each study's errors and times, and the peak memory, run by run.
pub fn history_figure(entries: &[HistoryEntry]) -> String {
    let short = |entry: Option<&HistoryEntry>| {
        entry.map_or(String::new(), |entry| entry.commit.chars().take(12).collect())
    };
    let axis = format!("run, from {} to {}", short(entries.first()), short(entries.last()));
    let chart = |title: &str, quantity: &str, curves| {
        Chart::new(title, (&axis, Scale::Linear), (quantity, Scale::Log), curves)
    };
    let curve = |label: &str, value: &dyn Fn(&HistoryEntry) -> Option<f64>| Curve {
        label: label.into(),
        points: (1..).zip(entries).filter_map(|(run, entry)| Some((f64::from(run), value(entry)?))).collect(),
        marks: Marks::Joined,
    };

    let mut series: Vec<(&str, &str)> = Vec::new();
    for result in entries.iter().flat_map(|entry| &entry.results) {
        if !series.contains(&(&result.study, &result.label)) {
            series.push((&result.study, &result.label));
        }
    }
    series.sort_by_key(|series| series.0);
    let mut charts = Vec::new();
    for study in series.chunk_by(|a, b| a.0 == b.0) {
        let quantities: [(&str, Quantity); 2] = [
            ("error of the largest point", |result| Some(result.error)),
            ("seconds of the largest point", |result| result.seconds),
        ];
        for (quantity, value) in quantities {
            let curves = study.iter().map(|&(name, label)| {
                curve(label, &|entry| {
                    entry
                        .results
                        .iter()
                        .find(|result| result.study == name && result.label == label)
                        .and_then(value)
                })
            });
            let identities = study.iter().map(|&(name, label)| {
                let mut results = entries.iter().flat_map(|entry| &entry.results);
                let latest = results.rfind(|result| result.study == name && result.label == label);
                Identity::from_label(label).with_method(latest.and_then(|result| result.method.as_deref()))
            });
            charts.push(chart(study[0].0, quantity, curves.collect()).showing(identities));
        }
    }
    charts.push(chart(
        "Memory",
        "megabytes",
        vec![curve("peak", &|entry| entry.peak_bytes.map(|bytes| bytes as f64 / 1e6))],
    ));
    stack(&charts)
}
