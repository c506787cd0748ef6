//! The pictures of a planar solution.

use qcbench_records::{Pictures, Subject};

use crate::figure::{error_map, pictures};
use crate::render::document::{Block, Section};

/// The mesh of one planar solution, and a map of each method's error. Empty for a metal.
pub(super) fn meshes(section: &Section, Pictures { pictures: all, .. }: &Pictures) -> Vec<Block> {
    let blended = all.iter().rfind(|picture| picture.sizes.k > 0);
    let Some(shown) = blended.or(all.last()) else {
        return Vec::new();
    };
    let with_errors = Vec::from_iter(all.iter().filter_map(|picture| match &picture.subject {
        Subject::Error(errors) => Some((picture, errors.as_slice())),
        _ => None,
    }));
    vec![
        section.figure(
            "setup",
            "The set-up in equilibrium: the deformed mesh, and the atoms coloured by the \
             continuum's weight β.",
            pictures::setup(&shown.label, shown.sizes, &shown.snapshot),
        ),
        section.figure(
            "error-map",
            "Where each method's strain error lies in the lattice. All panels share one scale.",
            error_map(&with_errors),
        ),
    ]
}
