//! A point defect in a periodic cell, corrected for its images.
//!
//! The relaxed cell's displacement u is what the forces f = H·u cause in the perfect periodic lattice, whose
//! force constants are H. In the infinite lattice they cause G∞·f instead. That is the method's displacement,
//! and −½ f·(G∞·f − u) is the correction of the cell's energy.

mod anchor;
mod body;
mod correction;
mod grid;
mod relaxed;

pub(super) use body::CellBody;
pub(super) use correction::CellSolution;
pub use relaxed::RelaxedCell;
