//! Point defects and straight dislocations in cubic metals.
//!
//! The two differ only as a [`Body`](body::Body): where the atoms rest, and which elements fill
//! the space around them. Sizes are distances d from the defect in units of a, and all else is in
//! eV and Å.

mod assembly;
mod body;
mod elasticity;
mod estimate;
mod flexible;
mod jacobian;
mod kernels;
mod kink;
mod laws;
mod line;
mod outcome;
mod point;
mod problem;
mod radii;
mod solve;
mod symmetry;
#[cfg(test)]
mod tests;

pub use body::{CrystalField, Properties};
pub(crate) use flexible::unbounded;
pub use kernels::Kernels;
pub use line::Line;
pub use point::PointGeometry;
pub use problem::{Crystal, Geometry};
pub use radii::Radii;
pub(crate) use solve::{attempt, field, node_count};
