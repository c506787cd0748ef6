//! A point defect.

mod body;
mod collapse;
mod geometry;
mod occupancy;

pub(super) use body::PointBody;
pub use geometry::PointGeometry;
