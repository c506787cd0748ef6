//! The commands that take a case file.

use std::path::PathBuf;
use std::time::Instant;

use qcbench::{Catalogue, Error, SolveError};
use qcbench_experiments::{Case, Solved};
use qcbench_records::{Properties, Verdict, write_atomically};
use qcbench_report::Table;
use qcbench_stability::dense::Backend;
use serde_json::{Value, json};

use crate::exports::Export;
use crate::output::{print, print_fields, remark, warn};
use crate::{Status, arguments};

fn read(arguments: &arguments::Case) -> Result<Case, Error> {
    Case::read(&arguments.file, &Catalogue::default()).inspect(|case| warn(&case.warnings()))
}

pub fn solve(arguments: &arguments::Solve, started: Instant) -> Result<Status, Error> {
    let exports = arguments.export.iter().map(|path| Export::to(path)).collect::<Result<Vec<_>, _>>()?;
    let case = read(&arguments.case)?;
    if let (Some(_), Some(key)) = (arguments.tolerance, case.overridden_key()) {
        warn(&[format!(
            "--tolerance chooses the sizes and the mesh itself, and ignores `{key}` and the like"
        )]);
    }
    let fail = |error: Error, dof: Option<u64>| {
        if arguments.case.json && !error.is_bad_input() {
            let mut fields =
                vec![("converged", json!(false)), ("message", json!(error.to_string())), ("dof", json!(dof))];
            fields.extend(["residual", "energy", "strain_norm"].map(|name| (name, Value::Null)));
            fields.push(("seconds", json!(started.elapsed().as_secs_f64())));
            print_fields(&fields, true)?;
        }
        Err(error)
    };
    let solved = match arguments.tolerance.map_or_else(|| case.solve(), |tolerance| case.solve_to(tolerance))
    {
        Ok(solved) => solved,
        Err(error) => return fail(error, case.dof().ok()),
    };
    warn(solved.solution.warning.as_slice());
    if solved.solution.work.direct_fallback {
        remark("note: the iterative solver stalled, and a direct one took over");
    }
    let status = match &solved.solution.breakdown {
        Some(breakdown) => {
            fail(Error::Solve(breakdown.clone().into()), Some(solved.solution.displacement.dof() as u64))
        }
        None => print_fields(&solution_fields(&solved, arguments.tolerance, started), arguments.case.json),
    };
    // A torn crystal is exported too, to show where it tore.
    exports.iter().try_for_each(|export| export.write(&solved))?;
    status
}

/// A size, which is null for a method that has none.
fn size(value: u32) -> Value {
    json!((value > 0).then_some(value))
}

fn solution_fields(solved: &Solved, tolerance: Option<f64>, started: Instant) -> Vec<(&'static str, Value)> {
    let Solved { method, parameters, solution, estimated_error, .. } = solved;
    let is_graded = parameters.mesh == qcbench::MeshKind::Graded;
    let mut fields = vec![
        ("method", json!(method.name())),
        ("ra", size(parameters.ra)),
        ("k", size(parameters.k)),
        ("n", size(parameters.n)),
        ("order", json!(parameters.order as u32)),
        ("spacing", json!(is_graded.then_some(parameters.grading.spacing))),
        ("grading", json!(is_graded.then_some(parameters.grading.exponent))),
        ("dof", json!(solution.displacement.dof())),
        ("converged", json!(true)),
        ("residual", json!(solution.residual)),
        ("energy", json!(solution.energy)),
        ("defect_energy", json!(solution.defect_energy)),
        ("strain_norm", json!(solution.displacement.strain_norm())),
        ("tolerance", json!(tolerance)),
        ("estimated_error", json!(estimated_error)),
        ("newton_steps", json!(solution.work.newton_steps)),
        ("linear_iterations", json!(solution.work.linear_iterations)),
        ("factorisations", json!(solution.work.factorisations)),
        ("direct_fallback", json!(solution.work.direct_fallback)),
    ];
    let properties = match solved.properties() {
        Some(Properties::Point { formation_energy, dipole, relaxation_volume }) => vec![
            ("formation_energy", json!(formation_energy)),
            ("dipole", json!(dipole)),
            ("relaxation_volume", json!(relaxation_volume)),
        ],
        Some(Properties::Line { prelog, core_energy }) => {
            vec![("prelog", json!(prelog)), ("core_energy", json!(core_energy))]
        }
        None => Vec::new(),
    };
    fields.extend(properties);
    fields.push(("seconds", json!(started.elapsed().as_secs_f64())));
    fields
}

pub fn material(arguments: &arguments::Case) -> Result<Status, Error> {
    let material = read(arguments)?.material()?;
    let fields = [
        ("lattice_constant", material.lattice_constant),
        ("cohesive_energy", material.cohesive_energy),
        ("c11", material.c11),
        ("c12", material.c12),
        ("c44", material.c44),
    ];
    print_fields(&fields.map(|(name, value)| (name, json!(value))), arguments.json)
}

pub fn stability(arguments: &arguments::Case, started: Instant) -> Result<Status, Error> {
    let setup = read(arguments)?.stability()?;
    let found = setup.critical_strain()?;
    let end = if let Verdict::NeverUnstable(end) = found.verdict { Some(end) } else { None };
    let fields = [
        ("method", json!(setup.method.name())),
        ("ra", size(setup.parameters.ra)),
        ("k", size(setup.parameters.k)),
        ("n", size(setup.parameters.n)),
        ("dof", json!(setup.dof())),
        ("status", json!(found.verdict.status())),
        ("critical_strain", json!(found.verdict.strain())),
        ("bracket", json!(found.bracket)),
        ("stable_up_to", json!(end)),
        ("infinite_lattice", json!(found.infinite_lattice.and_then(Verdict::strain))),
        ("factorisations", json!(found.work.factorisations)),
        ("linear_iterations", json!(found.work.linear_iterations)),
        ("seconds", json!(started.elapsed().as_secs_f64())),
    ];
    print_fields(&fields, arguments.json)
}

pub fn spectrum(arguments: &arguments::Spectrum) -> Result<Status, Error> {
    let spectrum = read(&arguments.case)?
        .operator(arguments.strain)?
        .spectrum(Backend::default())
        .map_err(SolveError::from)?;
    let is_stable = spectrum.symmetric_part.first().is_some_and(|&least| least > 0.0);
    let name = arguments.case.file.file_stem().unwrap_or_default().to_string_lossy();
    let plot = arguments.plot.clone().unwrap_or_else(|| PathBuf::from(format!("{name}.spectrum.svg")));
    if arguments.case.json {
        let fields = [
            ("dof", json!(spectrum.operator.len())),
            ("stable", json!(is_stable)),
            ("eigenvalues", json!(spectrum.operator)),
            ("symmetric_eigenvalues", json!(spectrum.symmetric_part)),
        ];
        print_fields(&fields, true)?;
    } else {
        let caption = format!(
            "{} eigenvalues. The state is {}.",
            spectrum.operator.len(),
            if is_stable { "stable" } else { "unstable" }
        );
        let mut table = Table::new(caption, ["real part", "imaginary part", "symmetric part"]);
        for (&[re, im], &symmetric) in spectrum.operator.iter().zip(&spectrum.symmetric_part) {
            table.push([re, im, symmetric].map(|value| format!("{value:.9e}")));
        }
        print(&table.to_string())?;
    }
    let figure = qcbench_report::spectrum_figure(
        &format!("The spectrum of {name}"),
        &spectrum.operator,
        &spectrum.symmetric_part,
    );
    write_atomically(&plot, figure.as_bytes())?;
    remark(&format!("wrote {}", plot.display()));
    Ok(Status::Done)
}
