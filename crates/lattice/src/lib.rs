//! Lattices and their defects.
//!
//! The triangular lattice has sites, neighbour shells, vacancies and the hexagons around them. Its
//! geometry is exact, in the integer coordinates (i, j) of the site i·a₁ + j·a₂.
//!
//! A crystal in space is a [`Structure`]. Its primitive cells are ℤ³ in the [`Frame`] of a point
//! defect. Along a dislocation or a crack its [`Columns`] are ℤ², with the triangular lattice's
//! sites and hexagons in another metric.

mod columns;
mod crack;
mod crystal;
mod defect;
mod dislocation;
mod frame;
mod hexagon;
mod jump;
mod line_error;
mod point_defect;
mod shells;
mod site;
mod sort;
mod unit_cell;
mod usual_defect;

pub use columns::Columns;
pub use crack::Crack;
pub use crystal::*;
pub use defect::{Defect, DefectError, DefectGeometry};
pub use dislocation::{Dislocation, ScrewCore};
pub use frame::{CellAtom, Frame, grid_point};
pub use hexagon::Hexagon;
pub use jump::JumpError;
pub use line_error::LineError;
pub use point_defect::{Change, PointDefect, PointDefectError};
pub use shells::{ShellGeometry, Shells};
pub use site::{CELL_AREA, Site, SiteGeometry};
pub use sort::sort_by_value;
pub use unit_cell::{FlatCell, UnitCell};
pub use usual_defect::{Shape, ShapeError, UsualDefect};

/// A vector in the plane.
pub type Vec2 = nalgebra::Vector2<f64>;
/// A linear map of the plane.
pub type Mat2 = nalgebra::Matrix2<f64>;
/// A vector in space.
pub type Vec3 = nalgebra::Vector3<f64>;
/// A linear map of space.
pub type Mat3 = nalgebra::Matrix3<f64>;
