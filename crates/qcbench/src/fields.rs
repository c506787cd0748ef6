//! The fields of a result: in full for JSON, and to the digits that mean something for people.

use std::time::Instant;

use crate::Parameters;
use qcbench_potentials::Readable;
use serde_json::{Value, json};

/// Named values, in the order of their importance.
#[derive(Default)]
pub(crate) struct Fields(Vec<Field>);

struct Field {
    name: &'static str,
    value: Value,
    /// What people see, if they see it. It may have several lines.
    text: Option<String>,
}

impl Fields {
    /// Adds a value that people see as it is, unless it is null.
    pub(crate) fn plain(&mut self, name: &'static str, value: Value) {
        let text =
            (!value.is_null()).then(|| value.as_str().map_or(value.to_string(), String::from));
        self.0.push(Field { name, value, text });
    }

    /// Adds a number that people see as `show` writes it.
    pub(crate) fn number(
        &mut self,
        name: &'static str,
        value: impl Into<Option<f64>>,
        show: impl Fn(f64) -> String,
    ) {
        let value = value.into();
        self.0.push(Field {
            name,
            value: json!(value),
            text: value.map(show),
        });
    }

    /// Adds a matrix that people see row by row, with this many decimals and a unit.
    pub(crate) fn matrix<const N: usize>(
        &mut self,
        name: &'static str,
        rows: [[f64; N]; N],
        decimals: usize,
        unit: &str,
    ) {
        let cells = rows.map(|row| row.map(|entry| fixed(entry, decimals)));
        let width = cells
            .as_flattened()
            .iter()
            .map(String::len)
            .max()
            .unwrap_or(0);
        let mut lines = cells.map(|row| row.map(|cell| format!("{cell:>width$}")).join("  "));
        lines[0] += &format!("  {unit}");
        self.0.push(Field {
            name,
            value: json!(Vec::from_iter(rows.map(Vec::from))),
            text: Some(lines.join("\n")),
        });
    }

    /// Adds the atoms of a cell, in the form of the key `basis`. People see them line by line.
    pub(crate) fn basis(&mut self, atoms: &[(String, [f64; 3])]) {
        let entry =
            |(element, site): &(String, [f64; 3])| json!({ "element": element, "site": site });
        let line = |(element, site): &(String, [f64; 3])| {
            format!(
                "{element:2}  {}",
                site.map(|fraction| fixed(fraction, 6)).join("  ")
            )
        };
        self.0.push(Field {
            name: "basis",
            value: atoms.iter().map(entry).collect(),
            text: Some(Vec::from_iter(atoms.iter().map(line)).join("\n")),
        });
    }

    /// Keeps the fields from the one with this name on for JSON alone.
    pub(crate) fn hide_from(&mut self, name: &str) {
        for field in self.0.iter_mut().skip_while(|field| field.name != name) {
            field.text = None;
        }
    }

    /// Adds pairs of a position and an energy, which people see line by line.
    pub(crate) fn points(&mut self, name: &'static str, points: &[[f64; 2]], unit: &str) {
        let lines = points
            .iter()
            .map(|&[position, energy]| format!("{position:.3}  {:>8} {unit}", fixed(energy, 5)));
        self.0.push(Field {
            name,
            value: json!(points),
            text: lines.reduce(|all, line| format!("{all}\n{line}")),
        });
    }

    /// Adds texts, which people see line by line.
    pub(crate) fn lines(&mut self, name: &'static str, lines: &[String]) {
        self.0.push(Field {
            name,
            value: json!(lines),
            text: (!lines.is_empty()).then(|| lines.join("\n")),
        });
    }

    /// Adds a method's name and its sizes. A size that it lacks is null.
    pub(crate) fn method(&mut self, name: &str, parameters: &Parameters) {
        self.plain("method", json!(name));
        for (name, size) in [
            ("ra", parameters.ra),
            ("k", parameters.k),
            ("n", parameters.n),
        ] {
            self.plain(name, json!((size > 0).then_some(size)));
        }
    }

    /// Adds what a calculator was asked. Both are null for any other potential.
    pub(crate) fn calls(&mut self, force_calls: Option<u64>, atoms_evaluated: Option<u64>) {
        self.plain("force_calls", json!(force_calls));
        self.plain("atoms_evaluated", json!(atoms_evaluated));
    }

    /// Adds the time since the program started.
    pub(crate) fn with_seconds(mut self, started: Instant) -> Self {
        self.number("seconds", started.elapsed().as_secs_f64(), |seconds| {
            fixed(seconds, 3)
        });
        self
    }

    /// Adds the warnings. People have seen them on standard error.
    pub(crate) fn warnings(&mut self, warnings: &[String]) {
        self.0.push(Field {
            name: "warnings",
            value: json!(warnings),
            text: None,
        });
    }

    /// One JSON object.
    pub(crate) fn to_json(&self) -> String {
        let members = self
            .0
            .iter()
            .map(|Field { name, value, .. }| format!(",\"{name}\":{value}"));
        format!(
            "{{\"format\":{}{}}}\n",
            crate::FORMAT,
            members.collect::<String>()
        )
    }

    /// A line for each field.
    pub(crate) fn to_text(&self) -> String {
        let shown = || {
            self.0
                .iter()
                .filter_map(|field| Some((field.name, field.text.as_ref()?)))
        };
        let width = shown().map(|(name, _)| name.len()).max().unwrap_or(0);
        let line = |(name, text): (&str, &String)| {
            format!(
                "{name:width$}  {}\n",
                text.replace('\n', &format!("\n{:width$}  ", ""))
            )
        };
        shown().map(line).collect()
    }
}

/// A number with this many decimals, and no sign if that makes it zero.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", Readable(value));
    if text.contains(|c| ('1'..='9').contains(&c)) {
        text
    } else {
        text.replace('-', "")
    }
}

/// Writes numbers with this many decimals and a unit.
pub(crate) fn in_unit(decimals: usize, unit: &'static str) -> impl Fn(f64) -> String {
    move |value| format!("{} {unit}", fixed(value, decimals))
}

/// A value to the second digit of its error, with that error and the unit. No energy is known
/// beyond 1e-7.
pub(crate) fn with_error(value: f64, error: Option<f64>, unit: &str) -> String {
    let Some(error) = error else {
        return format!("{} {unit}", fixed(value, 6));
    };
    let decimals = (1.0 - error.log10().floor()).clamp(1.0, 7.0) as usize;
    let rounded_up =
        (error * 10_f64.powi(decimals as i32)).ceil().max(1.0) / 10_f64.powi(decimals as i32);
    format!(
        "{} ± {} {unit}",
        fixed(value, decimals),
        fixed(rounded_up, decimals)
    )
}
