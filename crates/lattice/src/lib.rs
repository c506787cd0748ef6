//! The triangular lattice: sites, neighbour shells, defects and the hexagons around them.
//!
//! All geometry here is exact, in the integer coordinates (i, j) of the site i·a₁ + j·a₂.

mod defect;
mod hexagon;
mod shells;
mod site;
mod site_array;

pub use defect::{Defect, DefectError};
pub use hexagon::Hexagon;
pub use shells::Shells;
pub use site::{CELL_AREA, Site};
pub use site_array::SiteArray;

/// A vector in the plane.
pub type Vec2 = nalgebra::Vector2<f64>;
/// A linear map of the plane.
pub type Mat2 = nalgebra::Matrix2<f64>;
