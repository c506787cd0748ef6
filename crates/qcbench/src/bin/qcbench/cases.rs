//! The commands that take a case file, other than `solve`.

use std::path::PathBuf;
use std::time::Instant;

use qcbench::{Case, Catalogue, Error};
use serde_json::json;

use crate::fields::{Fields, fixed, in_unit};
use crate::output::{print, remark, warn};
use crate::{Status, arguments, heartbeat};

fn read(arguments: &arguments::Case) -> Result<Case, Error> {
    Case::read(&arguments.file, &Catalogue::default()).inspect(|case| warn(&case.warnings()))
}

pub fn material(arguments: &arguments::Case) -> Result<Status, Error> {
    let case = read(arguments)?;
    let material = case.material()?;
    warn(&material.warnings);
    let mut fields = Fields::default();
    fields.number("lattice_constant", material.lattice_constant, in_unit(6, "Å"));
    fields.number("cohesive_energy", material.cohesive_energy, in_unit(6, "eV"));
    for (name, modulus) in [("c11", material.c11), ("c12", material.c12), ("c44", material.c44)] {
        fields.number(name, modulus, in_unit(1, "GPa"));
    }
    fields.number("stacking_fault_energy", material.stacking_fault_energy, in_unit(1, "mJ/m²"));
    fields.warnings(&[case.warnings(), material.warnings].concat());
    fields.print(arguments.json)
}

pub fn stability(arguments: &arguments::Case, started: Instant) -> Result<Status, Error> {
    let case = read(arguments)?;
    let found = heartbeat::during(started, || case.critical_strain())?;
    let strain = |strain: f64| fixed(strain, 9);
    let mut fields = Fields::default();
    fields.number("critical_strain", found.strain, strain);
    fields.plain("status", json!(found.status));
    fields.number("stable_up_to", found.stable_up_to, strain);
    fields.number("infinite_lattice", found.infinite_lattice, strain);
    fields.plain("bracket", json!(found.bracket));
    fields.method(&found.method, &found.parameters);
    fields.plain("dof", json!(found.dof));
    fields.plain("factorisations", json!(found.factorisations));
    fields.plain("linear_iterations", json!(found.linear_iterations));
    fields.warnings(&case.warnings());
    fields.seconds(started);
    fields.print(arguments.json)
}

pub fn spectrum(arguments: &arguments::Spectrum) -> Result<Status, Error> {
    let case = read(&arguments.case)?;
    let spectrum = case.spectrum(arguments.strain)?;
    let name = arguments.case.file.file_stem().unwrap_or_default().to_string_lossy();
    let plot = arguments.plot.clone().unwrap_or_else(|| PathBuf::from(format!("{name}.spectrum.svg")));
    if arguments.case.json {
        let mut fields = Fields::default();
        fields.plain("dof", json!(spectrum.eigenvalues.len()));
        fields.plain("stable", json!(spectrum.is_stable()));
        fields.plain("eigenvalues", json!(spectrum.eigenvalues));
        fields.plain("symmetric_eigenvalues", json!(spectrum.symmetric_eigenvalues));
        fields.warnings(&case.warnings());
        fields.print(true)?;
    } else {
        print(&spectrum.to_string())?;
    }
    spectrum.plot(&format!("The spectrum of {name}"), &plot)?;
    remark(&format!("wrote {}", plot.display()));
    Ok(Status::Done)
}
