//! The pictures of a planar solution.

use qcbench_records::{Pictures, Subject};

use crate::figure::{error_map, pictures};
use crate::render::document::{Block, Section};

/// The mesh of one planar solution, and a map of each method's error. Empty for a metal.
pub(super) fn meshes(section: &Section, Pictures { pictures: all, .. }: &Pictures) -> Vec<Block> {
    let mut blocks = Vec::new();
    // Another code's mesh is unknown.
    let mut own = all.iter().filter(|picture| !picture.is_from_another_code());
    let blended = own.clone().rfind(|picture| picture.sizes.k > 0);
    if let Some(shown) = blended.or(own.next_back()) {
        blocks.push(section.figure(
            "setup",
            "The set-up in equilibrium: the deformed mesh, and the atoms coloured by the \
             continuum's weight β.",
            pictures::setup(&shown.label, shown.sizes, &shown.snapshot),
        ));
    }
    let with_errors = Vec::from_iter(all.iter().filter_map(|picture| match &picture.subject {
        Subject::Error(errors) => Some((picture, errors.as_slice())),
        _ => None,
    }));
    if !with_errors.is_empty() {
        blocks.push(section.figure(
            "error-map",
            "Where each method's strain error lies in the lattice. All panels share one scale. A \
             dashed line is a clamped boundary. Beyond it u = 0, so the error is the reference's \
             whole strain.",
            error_map(&with_errors),
        ));
    }
    blocks
}
