//! What the program and the Python package need beyond the public interface. It may change in any
//! release.

use std::path::{Path, PathBuf};
use std::time::Instant;

pub use qcbench_experiments::identify_code;
pub use qcbench_methods::RelaxedCell;
pub use qcbench_report::excerpt;
pub use qcbench_solvers::Interrupt;

pub use crate::cli::main;
use crate::fields::Fields;
use crate::{Barrier, Case, Catalogue, CriticalStress, Error, Event, Relaxed, Tolerance, Trapping};

/// The fields of a result as JSON, and as text for people.
pub type Printed = (String, String);

fn printed(fields: &Fields) -> Printed {
    (fields.to_json(), fields.to_text())
}

/// A case from sections, which replace those of the file if there is one.
pub fn case(
    file: Option<&Path>,
    sections: &toml::Table,
    catalogue: &Catalogue,
) -> Result<Case, Error> {
    qcbench_experiments::Case::from_sections(file, sections, catalogue).map(Case)
}

/// All that defines a case, but for a calculator: its text, and the folder of its table.
pub type Recipe = (String, PathBuf);

/// The recipe of a case, by which Python solves it again after its result has been pickled.
pub fn recipe(case: &Case) -> Recipe {
    case.0.recipe()
}

/// The case of a recipe.
pub fn case_of_recipe(recipe: Recipe, catalogue: &Catalogue) -> Result<Case, Error> {
    qcbench_experiments::Case::from_recipe(recipe, catalogue).map(Case)
}

/// What a command prints, and the cause if it ended early. It then prints the best result so far.
pub type Outcome = (Printed, Option<String>);

/// What `qcbench solve` finds. If a calculator ends it early, that is the best result so far.
pub fn solve(
    case: &Case,
    tolerance: Option<Tolerance>,
    mut listener: impl FnMut(Event),
) -> Result<(Outcome, Relaxed), Error> {
    let started = Instant::now();
    let relaxed = Relaxed(case.0.solve(tolerance, &mut listener)?);
    relaxed.require_valid()?;
    let failure = relaxed.0.stopped_by.as_ref().map(ToString::to_string);
    let fields = relaxed.fields().with_seconds(started);
    Ok(((printed(&fields), failure), relaxed))
}

/// What `qcbench barrier` finds. After a failure, that is the best result so far, or a path that
/// has not converged.
pub fn barrier(
    case: &Case,
    energy_tolerance: Option<f64>,
    mut listener: impl FnMut(Event),
) -> Result<(Outcome, Barrier), Error> {
    let started = Instant::now();
    let found = Barrier::of(case.0.barrier(energy_tolerance, &mut listener)?);
    let failure = match found.first.breakdown() {
        Some(breakdown) => Some(breakdown.to_string()),
        None => found.first.0.stopped_by.as_ref().map(ToString::to_string),
    };
    let fields = found.fields().with_seconds(started);
    Ok(((printed(&fields), failure), found))
}

/// A supercell's relaxed periodic cell, or `None` for another method.
pub fn relaxed_cell(Relaxed(solved): &Relaxed) -> Result<Option<RelaxedCell>, Error> {
    let Some(crystal) = solved.model.crystal() else {
        return Ok(None);
    };
    Ok(crystal.relaxed_cell(
        solved.method.as_ref(),
        &solved.parameters,
        &solved.solution.displacement,
    )?)
}

/// The figure of a barrier's path as SVG, and its trajectory as extended XYZ.
pub fn path(found: &Barrier) -> Result<(String, String), Error> {
    Ok((found.picture(), found.trajectory()?))
}

/// Writes one of the two texts of [`path`], as the file's name asks. A barrier that Python has
/// pickled keeps only these texts, and so cannot use [`Barrier::export`].
pub fn export_path(file: &Path, figure: &str, trajectory: &str) -> Result<(), Error> {
    Barrier::write_either(file, || figure.into(), || Ok(trajectory.into()))
}

/// What `qcbench material` prints.
pub fn material(case: &Case) -> Result<Printed, Error> {
    Ok(printed(&case.material()?.fields(case.warnings())))
}

/// What `qcbench stability` finds, or the best result so far.
pub fn stability(
    case: &Case,
    stress_tolerance: Option<f64>,
    mut listener: impl FnMut(Event),
) -> Result<Outcome, Error> {
    let started = Instant::now();
    if !case.0.is_glide() {
        let fields = case.stability_fields(stress_tolerance, listener)?;
        return Ok((printed(&fields.with_seconds(started)), None));
    }
    let glided = case.0.critical_stress(stress_tolerance, &mut listener)?;
    let failure = glided.stopped_by.as_ref().map(ToString::to_string);
    let fields = CriticalStress::of(glided).fields().with_seconds(started);
    Ok((printed(&fields), failure))
}

/// Whether `qcbench stability` would look for the range in which a crack is trapped.
pub fn is_opening(case: &Case) -> bool {
    case.0.is_opening()
}

/// What `qcbench stability` finds for a crack, with the cause if that is no `k_plus`.
pub fn trapping(
    case: &Case,
    k_tolerance: Option<f64>,
    mut listener: impl FnMut(Event),
) -> Result<(Outcome, Trapping), Error> {
    let started = Instant::now();
    let found = Trapping::of(case.0.trapping(k_tolerance, &mut listener)?);
    let failure = match &found.breakdown {
        Some(breakdown) => Some(breakdown.to_string()),
        None => found
            .source
            .limits
            .stopped_by
            .as_ref()
            .map(ToString::to_string),
    };
    let fields = found.fields().with_seconds(started);
    Ok(((printed(&fields), failure), found))
}

/// The picture of a crack's tip and the figure of its opening, as SVG.
pub fn tip(found: &Trapping) -> Result<(String, String), Error> {
    Ok((found.picture()?, found.figure()))
}

/// The picture of a solution, as SVG.
pub fn picture(relaxed: &Relaxed) -> Result<String, Error> {
    crate::case::picture(&relaxed.0)
}
