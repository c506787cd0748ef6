//! The core of a defect in a metal.

mod differential;
mod planes;
mod sections;
pub(crate) mod tip;
mod window;

use qcbench_records::CorePicture;

use super::shortened;

/// Sections through a point defect, or a dislocation's differential displacements.
pub(crate) fn draw(method: &str, CorePicture { sizes, snapshot }: &CorePicture) -> String {
    // Older records do not name their material.
    let material = if snapshot.material.is_empty() {
        String::new()
    } else {
        format!("{}: ", shortened(&snapshot.material, 60))
    };
    let heading = format!("{material}{method}, {sizes}");
    match &snapshot.line {
        Some(line) => differential::draw(&heading, snapshot, line),
        None => sections::draw(&heading, snapshot),
    }
}
