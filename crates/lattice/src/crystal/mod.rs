//! A crystal in space: a cell, a basis, and their symmetry.
//!
//! A user gives positions as fractions of the cell's edges. Everything else here is Cartesian, in
//! units of a, which is the length of the cell's first edge.

mod build;
mod holes;
mod indices;
mod named;
mod primitive;
mod sites;
mod structure;
mod symmetry;

pub use build::{MAX_LISTED_SITES, MAX_SUBLATTICES, StructureError};
pub use holes::Hole;
pub use indices::{PlaneCell, miller_indices};
pub use named::NamedLattice;
pub use sites::CrystalSite;
pub(crate) use sites::MAX_INDEX;
pub use structure::{Family, Structure, Sublattice};
pub use symmetry::Operation;
