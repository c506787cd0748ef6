//! The command `solve`.

use std::time::Instant;

use crate::{Case, Catalogue, Error, Event, ExportFormat, Tolerance};
use serde_json::{Value, json};

use super::output::{print_fields, remark};
use super::{Status, arguments, heartbeat};
use crate::fields::Fields;

pub(crate) fn run(arguments: &arguments::Solve, started: Instant) -> Result<Status, Error> {
    arguments.export.iter().try_for_each(|path| ExportFormat::of(path).map(drop))?;
    let case = Case::read(&arguments.case.file, &Catalogue::default())?;
    let tolerance =
        arguments.tolerance.map(Tolerance::Norm).or(arguments.energy_tolerance.map(Tolerance::Energy));
    let mut warnings = Vec::new();
    let listener = |event: Event| match event {
        Event::Warning(warning) => {
            remark(&format!("warning: {warning}"));
            warnings.push(warning.to_owned());
        }
        Event::Progress(line) => remark(&format!("progress: {line}")),
        _ => {}
    };
    let result = heartbeat::during(started, || case.attempt(tolerance, listener));
    let fail = |error: Error, dof: &dyn Fn() -> Option<u64>| {
        if arguments.case.json && !error.is_bad_input() {
            let mut fields = Fields::default();
            fields.plain("converged", json!(false));
            fields.plain("message", json!(error.to_string()));
            fields.plain("dof", json!(dof()));
            ["residual", "energy", "strain_norm"]
                .into_iter()
                .for_each(|name| fields.plain(name, Value::Null));
            fields.warnings(&warnings);
            print_fields(fields.with_seconds(started), true)?;
        }
        Err(error)
    };
    let relaxed = match result {
        Ok(relaxed) => relaxed,
        Err(error) => return fail(error, &|| case.dof().ok()),
    };
    if relaxed.work().direct_fallback {
        remark("note: the iterative solver stalled, and a direct one took over");
    }
    let status = match relaxed.breakdown() {
        Some(breakdown) => fail(Error::Solve(breakdown.clone().into()), &|| Some(relaxed.dof())),
        None => print_fields(relaxed.fields().with_seconds(started), arguments.case.json),
    };
    // A torn crystal is exported too, to show where it tore.
    for path in &arguments.export {
        if let Some(table) = relaxed.export(path)? {
            remark(&format!("wrote {}, the potential for LAMMPS", table.display()));
        }
    }
    status
}
