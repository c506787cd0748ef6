//! The command `solve`.

use std::time::Instant;

use qcbench::{Catalogue, Error};
use qcbench_experiments::{Case, News, Solved, Tolerance};
use qcbench_methods::{Geometry, Model};
use qcbench_records::Properties;
use serde_json::{Value, json};

use crate::exports::Export;
use crate::fields::{Fields, fixed, with_error};
use crate::output::remark;
use crate::{Status, arguments, heartbeat};

pub fn run(arguments: &arguments::Solve, started: Instant) -> Result<Status, Error> {
    let exports = arguments.export.iter().map(|path| Export::to(path)).collect::<Result<Vec<_>, _>>()?;
    let case = Case::read(&arguments.case.file, &Catalogue::default())?;
    let tolerance =
        arguments.tolerance.map(Tolerance::Norm).or(arguments.energy_tolerance.map(Tolerance::Energy));
    let mut warnings = Vec::new();
    let mut listener = |news: News| match news {
        News::Warning(warning) => {
            remark(&format!("warning: {warning}"));
            warnings.push(warning.to_owned());
        }
        News::Progress(line) => remark(&format!("progress: {line}")),
        _ => {}
    };
    let result = heartbeat::during(started, || case.solve_with(tolerance, &mut listener));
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
            fields.seconds(started);
            fields.print(true)?;
        }
        Err(error)
    };
    let solved = match result {
        Ok(solved) => solved,
        Err(error) => return fail(error, &|| case.dof().ok()),
    };
    if solved.solution.work.direct_fallback {
        remark("note: the iterative solver stalled, and a direct one took over");
    }
    let status = match &solved.solution.breakdown {
        Some(breakdown) => {
            fail(Error::Solve(breakdown.clone().into()), &|| Some(solved.solution.displacement.dof() as u64))
        }
        None => {
            let mut fields = Fields::default();
            results(&mut fields, &solved);
            numerics(&mut fields, &solved, arguments);
            fields.warnings(&solved.warnings);
            fields.seconds(started);
            fields.print(arguments.case.json)
        }
    };
    // A torn crystal is exported too, to show where it tore.
    exports.iter().try_for_each(|export| export.write(&solved))?;
    status
}

/// What was asked for: the energies, and in a metal what the defect has become.
fn results(fields: &mut Fields, solved: &Solved) {
    let solution = &solved.solution;
    let (Model::Crystal(crystal), Some(properties)) = (&solved.model, solved.properties()) else {
        fields.number("energy", solution.energy, |energy| fixed(energy, 9));
        fields.number("defect_energy", solution.defect_energy, |energy| fixed(energy, 9));
        fields.number("strain_norm", solution.displacement.strain_norm(), |norm| fixed(norm, 8));
        return;
    };
    let error = solution.estimated_energy_error;
    let energy = |unit: &'static str| move |value: f64| with_error(value, error, unit);
    let mut energy_unit = "eV";
    match properties {
        Properties::Point { formation_energy, dipole, relaxation_volume } => {
            fields.number("formation_energy", formation_energy, energy("eV"));
            fields.plain("solute_reference", json!(crystal.solute_reference()));
            fields.plain("final_state", json!(solution.final_state));
            fields.matrix("dipole", dipole, 2, "eV");
            fields
                .number("relaxation_volume", relaxation_volume, |volume| format!("{} Å³", fixed(volume, 2)));
        }
        Properties::Line { prelog, core_energy } => {
            let period = if let Geometry::Line(line) = crystal.geometry() { line.period() } else { 1.0 };
            let for_each_length = error.map(|error| error / period);
            // The average over the rings of atoms leaves the core's energy with four decimals at most.
            let shown_error = for_each_length.map(|error| error.max(1e-3));
            fields.number("core_energy", core_energy, |value| with_error(value, shown_error, "eV/Å"));
            fields.plain("final_state", json!(solution.final_state));
            fields.number("prelog", prelog, |prelog| format!("{} eV/Å", fixed(prelog, 5)));
            fields.number("period", period, |period| format!("{} Å", fixed(period, 5)));
            energy_unit = "eV a period";
        }
    }
    fields.plain("is_saddle", json!(solution.is_saddle));
    fields.number("energy", solution.energy, energy(energy_unit));
    fields.number("defect_energy", solution.defect_energy, energy(energy_unit));
    fields.number("estimated_energy_error", error, |error| format!("{error:.1e} {energy_unit}"));
    fields.number("strain_norm", solution.displacement.strain_norm(), |norm| {
        format!("{} Å^(3/2)", fixed(norm, 4))
    });
}

/// How it was computed.
fn numerics(fields: &mut Fields, solved: &Solved, arguments: &arguments::Solve) {
    let Solved { method, parameters, solution, estimated_error, .. } = solved;
    let is_graded = parameters.mesh == qcbench::MeshKind::Graded;
    let small = |value: f64| format!("{value:.1e}");
    fields.method(method.name(), parameters);
    fields.plain("order", json!(parameters.order as u32));
    fields.plain("spacing", json!(is_graded.then_some(parameters.grading.spacing)));
    fields.plain("grading", json!(is_graded.then_some(parameters.grading.exponent)));
    fields.plain("dof", json!(solution.displacement.dof()));
    fields.plain("converged", json!(true));
    fields.number("residual", solution.residual, small);
    fields.plain("tolerance", json!(arguments.tolerance));
    fields.plain("energy_tolerance", json!(arguments.energy_tolerance));
    fields.number("estimated_error", *estimated_error, small);
    fields.plain("newton_steps", json!(solution.work.newton_steps));
    fields.plain("linear_iterations", json!(solution.work.linear_iterations));
    fields.plain("factorisations", json!(solution.work.factorisations));
    fields.plain("direct_fallback", json!(solution.work.direct_fallback));
}
