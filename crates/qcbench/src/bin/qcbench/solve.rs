//! The command `solve`.

use std::time::Instant;

use qcbench::{Case, Catalogue, Error, Event, ExportFormat, MeshKind, Properties, Relaxed, Tolerance};
use serde_json::{Value, json};

use crate::fields::{Fields, fixed, in_unit, with_error};
use crate::output::remark;
use crate::{Status, arguments, heartbeat};

pub fn run(arguments: &arguments::Solve, started: Instant) -> Result<Status, Error> {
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
            fields.seconds(started);
            fields.print(true)?;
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
        None => {
            let properties = relaxed.properties();
            let mut fields = Fields::default();
            results(&mut fields, &properties);
            numerics(&mut fields, &relaxed, properties.estimated_error, arguments);
            fields.warnings(relaxed.warnings());
            fields.seconds(started);
            fields.print(arguments.case.json)
        }
    };
    // A torn crystal is exported too, to show where it tore.
    for path in &arguments.export {
        if let Some(table) = relaxed.export(path)? {
            remark(&format!("wrote {}, the potential for LAMMPS", table.display()));
        }
    }
    status
}

/// The physical results: the energies, and in a metal the defect's properties and final state.
fn results(fields: &mut Fields, found: &Properties) {
    let error = found.estimated_energy_error;
    let energy_unit = if found.period.is_some() { "eV a period" } else { "eV" };
    let energy = |value: f64| with_error(value, error, energy_unit);
    if let Some(dipole) = found.dipole {
        fields.number("formation_energy", found.formation_energy, energy);
        fields.number("cell_energy", found.cell_energy, in_unit(6, "eV"));
        fields.plain("solute_reference", json!(found.solute_reference));
        fields.plain("final_state", json!(found.final_state));
        fields.matrix("dipole", dipole, 2, "eV");
        fields.number("relaxation_volume", found.relaxation_volume, in_unit(2, "Å³"));
    } else if let (Some(core_energy), Some(period)) = (found.core_energy, found.period) {
        // The core energy is an average over rings of atoms, which is good to four decimals at most.
        let shown_error = error.map(|error| (error / period).max(1e-3));
        fields.number("core_energy", core_energy, |value| with_error(value, shown_error, "eV/Å"));
        fields.plain("final_state", json!(found.final_state));
        fields.number("prelog", found.prelog, in_unit(5, "eV/Å"));
        fields.number("period", period, in_unit(5, "Å"));
    } else {
        fields.number("energy", found.energy, |energy| fixed(energy, 9));
        fields.number("defect_energy", found.defect_energy, |energy| fixed(energy, 9));
        fields.number("strain_norm", found.strain_norm, |norm| fixed(norm, 8));
        return;
    }
    fields.plain("is_saddle", json!(found.is_saddle));
    fields.number("energy", found.energy, energy);
    fields.number("defect_energy", found.defect_energy, energy);
    fields.number("estimated_energy_error", error, |error| format!("{error:.1e} {energy_unit}"));
    fields.number("strain_norm", found.strain_norm, in_unit(4, "Å^(3/2)"));
}

/// The method, the mesh and the solver's work.
fn numerics(fields: &mut Fields, relaxed: &Relaxed, error: Option<f64>, arguments: &arguments::Solve) {
    let parameters = relaxed.parameters();
    let work = relaxed.work();
    let is_graded = parameters.mesh == MeshKind::Graded;
    let small = |value: f64| format!("{value:.1e}");
    fields.method(relaxed.method(), parameters);
    fields.plain("order", json!(parameters.order as u32));
    fields.plain("spacing", json!(is_graded.then_some(parameters.grading.spacing)));
    fields.plain("grading", json!(is_graded.then_some(parameters.grading.exponent)));
    fields.plain("dof", json!(relaxed.dof()));
    fields.plain("converged", json!(true));
    fields.number("residual", relaxed.residual(), small);
    fields.plain("tolerance", json!(arguments.tolerance));
    fields.plain("energy_tolerance", json!(arguments.energy_tolerance));
    fields.number("estimated_error", error, small);
    fields.plain("newton_steps", json!(work.newton_steps));
    fields.plain("linear_iterations", json!(work.linear_iterations));
    fields.plain("factorisations", json!(work.factorisations));
    fields.plain("direct_fallback", json!(work.direct_fallback));
}
