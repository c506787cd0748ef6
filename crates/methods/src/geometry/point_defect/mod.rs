//! A point defect in a crystal, on a mesh of tetrahedra that is graded by an octree.

mod blend_error;
mod body;
mod breakdown;
mod elasticity;
mod exterior;
mod geometry;
mod interpolant;
mod kernels;
mod nodes;
mod occupancy;
mod outer_virial;
mod part;

pub use geometry::PointGeometry;
pub(super) use interpolant::interpolant;
pub use kernels::Kernels;
pub(super) use nodes::{PointBody, octree_field};
