//! The commands `solve`, `barrier` and `stability`.

use std::path::PathBuf;
use std::time::Instant;

use serde_json::{Value, json};

use super::output::{print_fields, remark};
use super::{Status, arguments, heartbeat};
use crate::fields::Fields;
use crate::{Barrier, Case, Catalogue, Error, Event, ExportFormat, Relaxed, Tolerance};

pub(crate) fn solve(arguments: &arguments::Solve, started: Instant) -> Result<Status, Error> {
    // A wrong file name is refused before the solve, and not after it.
    for path in &arguments.export {
        ExportFormat::of(path)?;
    }
    let case = Case::read(&arguments.case.file, &Catalogue::default())?;
    let tolerance = arguments
        .tolerance
        .map(Tolerance::Norm)
        .or(arguments.energy_tolerance.map(Tolerance::Energy))
        .or(arguments.k_tolerance.map(Tolerance::StressIntensity));
    let mut report = Report {
        as_json: arguments.case.json,
        started,
        warnings: Vec::new(),
        results: &["residual", "energy", "strain_norm"],
    };
    let result = heartbeat::during(started, || {
        case.attempt(tolerance, |event| report.note(event))
    });
    let relaxed = result.map_err(|error| report.failure(error, &|| case.dof().ok()))?;
    let status = report.conclude(&relaxed, || relaxed.fields());
    // A torn crystal is exported too, to show where it tore.
    for path in &arguments.export {
        note_table(relaxed.export(path)?);
    }
    status
}

/// Tells the user of a second file that an export has written.
fn note_table(table: Option<PathBuf>) {
    if let Some(table) = table {
        remark(&format!(
            "wrote {}, the potential for LAMMPS",
            table.display()
        ));
    }
}

pub(crate) fn barrier(arguments: &arguments::Barrier, started: Instant) -> Result<Status, Error> {
    // A wrong file name is refused before the search, and not after it.
    for path in &arguments.export {
        Barrier::is_picture(path)?;
    }
    let case = Case::read(&arguments.case.file, &Catalogue::default())?;
    let mut report = Report {
        as_json: arguments.case.json,
        started,
        warnings: Vec::new(),
        results: &["barrier", "reverse_barrier"],
    };
    let result = heartbeat::during(started, || {
        case.attempt_barrier(arguments.energy_tolerance, |event| report.note(event))
    });
    let found = result.map_err(|error| report.failure(error, &|| None))?;
    let status = report.conclude(&found.first, || found.fields());
    for path in &arguments.export {
        found.export(path)?;
    }
    status
}

pub(crate) fn stability(
    arguments: &arguments::Stability,
    started: Instant,
) -> Result<Status, Error> {
    let case = Case::read(&arguments.case.file, &Catalogue::default())?;
    if case.0.is_opening() && arguments.stress_tolerance.is_none() {
        return trapping(&case, arguments, started);
    }
    if arguments.k_tolerance.is_some() || !arguments.export.is_empty() || arguments.plot.is_some() {
        let message = "--k-tolerance, --export and --plot are for a [crack], with \
                       load = \"opening\" in [stability]";
        return Err(Error::Argument(message.into()));
    }
    let mut report = Report {
        as_json: arguments.case.json,
        started,
        warnings: Vec::new(),
        results: if case.0.is_glide() {
            &["critical_stress", "first_instability"]
        } else {
            &["critical_strain"]
        },
    };
    let result = heartbeat::during(started, || {
        case.stability_fields(arguments.stress_tolerance, |event| report.note(event))
    });
    let fields = result.map_err(|error| report.failure(error, &|| None))?;
    print_fields(fields.with_seconds(started), arguments.case.json)
}

/// The command `stability` for a crack.
fn trapping(
    case: &Case,
    arguments: &arguments::Stability,
    started: Instant,
) -> Result<Status, Error> {
    // A wrong file name is refused before the search, and not after it.
    for path in &arguments.export {
        ExportFormat::of(path)?;
    }
    if let Some(path) = &arguments.plot
        && ExportFormat::of(path).ok() != Some(ExportFormat::Svg)
    {
        let message = format!(
            "cannot plot to {}: the name must end in .svg",
            path.display()
        );
        return Err(Error::Argument(message));
    }
    let mut report = Report {
        as_json: arguments.case.json,
        started,
        warnings: Vec::new(),
        results: &["k_plus", "k_minus", "event"],
    };
    let result = heartbeat::during(started, || {
        case.attempt_trapping(arguments.k_tolerance, |event| report.note(event))
    });
    let found = result.map_err(|error| report.failure(error, &|| None))?;
    // Without `k_plus`, Griffith's K and what the tip has done are still worth having.
    let status = print_fields(found.fields().with_seconds(started), arguments.case.json)?;
    for path in &arguments.export {
        note_table(found.export(path)?);
    }
    if let Some(path) = &arguments.plot {
        found.plot(path)?;
    }
    found.require_valid()?;
    Ok(status)
}

/// Tells the user how a computation goes, and how it has ended.
struct Report {
    as_json: bool,
    started: Instant,
    warnings: Vec<String>,
    /// The fields that are null after a failure.
    results: &'static [&'static str],
}

impl Report {
    fn note(&mut self, event: Event) {
        match event {
            Event::Warning(warning) => {
                remark(&format!("warning: {warning}"));
                self.warnings.push(warning.to_owned());
            }
            Event::Progress(line) => remark(&format!("progress: {line}")),
            Event::Note(line) => remark(&format!("note: {line}")),
            _ => {}
        }
    }

    /// Prints the JSON of a failed computation if that is asked for, and returns the error to end
    /// with.
    fn failure(&self, error: Error, dof: &dyn Fn() -> Option<u64>) -> Error {
        if !self.as_json || error.is_bad_input() {
            return error;
        }
        let mut fields = Fields::default();
        fields.plain("converged", json!(false));
        fields.plain("message", json!(error.to_string()));
        fields.plain("dof", json!(dof()));
        for name in self.results {
            fields.plain(name, Value::Null);
        }
        fields.warnings(&self.warnings);
        print_fields(fields.with_seconds(self.started), true)
            .err()
            .unwrap_or(error)
    }

    fn conclude(
        &self,
        relaxed: &Relaxed,
        fields: impl FnOnce() -> Fields,
    ) -> Result<Status, Error> {
        if relaxed.work().direct_fallback {
            remark("note: the iterative solver stalled, and a direct one took over");
        }
        relaxed
            .require_valid()
            .map_err(|error| self.failure(error, &|| Some(relaxed.dof())))?;
        print_fields(fields().with_seconds(self.started), self.as_json)
    }
}
