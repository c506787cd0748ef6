//! What point defects and dislocations in crystals have in common.
//!
//! A place's distance d from the defect is called its depth. Depths and the radii of regions are in
//! units of the lattice constant a. Everything else is in eV and Å.

mod atoms;
mod checks;
mod cluster;
pub(super) mod collapse;
mod crystal;
mod defect;
pub(super) mod domain;
pub(super) mod estimate;
pub(super) mod kink;
mod memory;
mod perfect;
pub(super) mod preconditioner;
mod radii;
mod relax;
mod reservoirs;
mod sizes;
pub(super) mod state;
pub(super) mod symmetry;
#[cfg(test)]
mod tests;

pub use crystal::Crystal;
pub use defect::Geometry;
pub use radii::Radii;
pub(super) use relax::{attempt, body, checked_radii, node_count, options_for};
