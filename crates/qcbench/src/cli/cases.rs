//! The commands that take a case file, and are over at once.

use std::path::PathBuf;

use crate::{Case, Catalogue, Error};
use serde_json::json;

use super::output::{print, print_fields, remark, warn};
use super::{Status, arguments};
use crate::fields::Fields;

fn read(arguments: &arguments::Case) -> Result<Case, Error> {
    Case::read(&arguments.file, &Catalogue::default()).inspect(|case| warn(&case.warnings()))
}

pub(crate) fn material(arguments: &arguments::Case) -> Result<Status, Error> {
    let case = read(arguments)?;
    let material = case.material()?;
    warn(&material.warnings);
    print_fields(material.fields(case.warnings()), arguments.json)
}

pub(crate) fn spectrum(arguments: &arguments::Spectrum) -> Result<Status, Error> {
    let case = read(&arguments.case)?;
    let spectrum = case.spectrum(arguments.strain)?;
    let name = arguments
        .case
        .file
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let plot = arguments
        .plot
        .clone()
        .unwrap_or_else(|| PathBuf::from(format!("{name}.spectrum.svg")));
    if arguments.case.json {
        let mut fields = Fields::default();
        fields.plain("dof", json!(spectrum.eigenvalues.len()));
        fields.plain("stable", json!(spectrum.is_stable()));
        fields.plain("eigenvalues", json!(spectrum.eigenvalues));
        fields.plain(
            "symmetric_eigenvalues",
            json!(spectrum.symmetric_eigenvalues),
        );
        fields.warnings(&case.warnings());
        print_fields(fields, true)?;
    } else {
        print(&spectrum.to_string())?;
    }
    spectrum.plot(&format!("The spectrum of {name}"), &plot)?;
    remark(&format!("wrote {}", plot.display()));
    Ok(Status::Done)
}
