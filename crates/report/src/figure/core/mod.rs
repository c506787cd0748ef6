//! The core of a defect in a metal.

mod differential;
mod sections;
mod window;

use qcbench_records::CorePicture;

/// Sections through a point defect, or a dislocation's differential displacements.
pub(crate) fn draw(method: &str, CorePicture { sizes, snapshot }: &CorePicture) -> String {
    let heading = format!("{method}, {sizes}");
    match &snapshot.line {
        Some(line) => differential::draw(&heading, snapshot, line),
        None => sections::draw(&heading, snapshot),
    }
}
