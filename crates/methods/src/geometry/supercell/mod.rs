//! A point defect in a periodic cell, corrected for its images.
//!
//! The relaxed cell's displacement u is what the forces f = H·u cause in the perfect periodic
//! lattice, whose force constants are H. These are the Kanzaki forces of the defect. In the
//! infinite lattice, whose Green's function is G∞, they cause G∞·f instead. That is the method's
//! displacement, and −½ f·(G∞·f − u) is the correction of the cell's energy.

mod anchor;
mod body;
mod correction;

mod green;
mod grid;
mod relaxed;
mod sites;
mod solution;
mod unbounded;

pub(super) use body::CellBody;
pub use relaxed::RelaxedCell;
pub(super) use solution::CellSolution;
