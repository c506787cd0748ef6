//! The commands that take a case file, other than `solve`.

use std::path::PathBuf;
use std::time::Instant;

use qcbench::{Catalogue, Error, SolveError};
use qcbench_experiments::Case;
use qcbench_records::{Verdict, write_atomically};
use qcbench_report::Table;
use qcbench_stability::dense::Backend;
use serde_json::json;

use crate::fields::{Fields, fixed};
use crate::output::{print, remark, warn};
use crate::{Status, arguments, heartbeat};

fn read(arguments: &arguments::Case) -> Result<Case, Error> {
    Case::read(&arguments.file, &Catalogue::default()).inspect(|case| warn(&case.warnings()))
}

pub fn material(arguments: &arguments::Case) -> Result<Status, Error> {
    let case = read(arguments)?;
    let (host, mut fields) = (case.host()?, Fields::default());
    warn(&host.warnings);
    let show =
        |decimals: usize, unit: &'static str| move |value: f64| format!("{} {unit}", fixed(value, decimals));
    fields.number("lattice_constant", host.material.lattice_constant, show(6, "Å"));
    fields.number("cohesive_energy", host.material.cohesive_energy, show(6, "eV"));
    for (name, modulus) in
        [("c11", host.material.c11), ("c12", host.material.c12), ("c44", host.material.c44)]
    {
        fields.number(name, modulus, show(1, "GPa"));
    }
    fields.number("stacking_fault_energy", host.stacking_fault_energy(), show(1, "mJ/m²"));
    fields.warnings(&[case.warnings(), host.warnings].concat());
    fields.print(arguments.json)
}

pub fn stability(arguments: &arguments::Case, started: Instant) -> Result<Status, Error> {
    let case = read(arguments)?;
    let setup = case.stability()?;
    let found = heartbeat::during(started, || setup.critical_strain())?;
    let end = if let Verdict::NeverUnstable(end) = found.verdict { Some(end) } else { None };
    let (mut fields, strain) = (Fields::default(), |strain: f64| fixed(strain, 9));
    fields.number("critical_strain", found.verdict.strain(), strain);
    fields.plain("status", json!(found.verdict.status()));
    fields.number("stable_up_to", end, strain);
    fields.number("infinite_lattice", found.infinite_lattice.and_then(Verdict::strain), strain);
    fields.plain("bracket", json!(found.bracket));
    fields.method(setup.method.name(), &setup.parameters);
    fields.plain("dof", json!(setup.dof()));
    fields.plain("factorisations", json!(found.work.factorisations));
    fields.plain("linear_iterations", json!(found.work.linear_iterations));
    fields.warnings(&case.warnings());
    fields.seconds(started);
    fields.print(arguments.json)
}

pub fn spectrum(arguments: &arguments::Spectrum) -> Result<Status, Error> {
    let case = read(&arguments.case)?;
    let spectrum = case.operator(arguments.strain)?.spectrum(Backend::default()).map_err(SolveError::from)?;
    let is_stable = spectrum.symmetric_part.first().is_some_and(|&least| least > 0.0);
    let name = arguments.case.file.file_stem().unwrap_or_default().to_string_lossy();
    let plot = arguments.plot.clone().unwrap_or_else(|| PathBuf::from(format!("{name}.spectrum.svg")));
    if arguments.case.json {
        let mut fields = Fields::default();
        fields.plain("dof", json!(spectrum.operator.len()));
        fields.plain("stable", json!(is_stable));
        fields.plain("eigenvalues", json!(spectrum.operator));
        fields.plain("symmetric_eigenvalues", json!(spectrum.symmetric_part));
        fields.warnings(&case.warnings());
        fields.print(true)?;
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
