//! What the program and the Python package need beyond the public interface. It may change in any release.

use std::path::Path;
use std::time::Instant;

pub use qcbench_experiments::identify_code;
pub use qcbench_report::excerpt;
pub use qcbench_solvers::Interrupt;

pub use crate::cli::main;
use crate::fields::Fields;
use crate::{Barrier, Case, Catalogue, Error, Relaxed};

/// The fields of a result as JSON, and as text for people.
pub type Printed = (String, String);

fn printed(fields: &Fields) -> Printed {
    (fields.to_json(), fields.to_text())
}

/// A case from sections, which replace those of the file if there is one.
pub fn case(file: Option<&Path>, sections: &toml::Table, catalogue: &Catalogue) -> Result<Case, Error> {
    qcbench_experiments::Case::from_sections(file, sections, catalogue).map(Case)
}

/// What `qcbench solve` prints.
pub fn solve(relaxed: &Relaxed, started: Instant) -> Printed {
    printed(&relaxed.fields().with_seconds(started))
}

/// What `qcbench barrier` prints.
pub fn barrier(found: &Barrier, started: Instant) -> Printed {
    printed(&found.fields().with_seconds(started))
}

/// The figure of a barrier's path as SVG, and its trajectory as extended XYZ.
pub fn path(found: &Barrier) -> Result<(String, String), Error> {
    Ok((found.picture(), found.trajectory()?))
}

/// What `qcbench material` prints.
pub fn material(case: &Case) -> Result<Printed, Error> {
    Ok(printed(&case.material()?.fields(case.warnings())))
}

/// What `qcbench stability` prints.
pub fn stability(case: &Case, stress_tolerance: Option<f64>, started: Instant) -> Result<Printed, Error> {
    Ok(printed(&case.stability_fields(stress_tolerance, |_| {})?.with_seconds(started)))
}

/// The picture of a solution, as SVG.
pub fn picture(relaxed: &Relaxed) -> Result<String, Error> {
    crate::case::picture(&relaxed.0)
}
