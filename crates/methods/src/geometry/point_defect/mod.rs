//! A point defect in a cubic metal, on a mesh of tetrahedra that is graded by an octree.

mod body;
mod collapse;
mod exterior;
mod geometry;
mod kernels;
mod occupancy;

pub(super) use body::{PointBody, octree_field};
pub(super) use exterior::interpolant;
pub use geometry::PointGeometry;
pub use kernels::Kernels;
