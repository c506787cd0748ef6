//! Embedded-atom potentials of real metals: V = F(Σ ρ(r)) + ½ Σ φ(r), in eV and Å.

mod crystal;
mod finnis_sinclair;
pub(crate) mod minima;
mod potential;
mod radial;
pub(crate) mod repairs;
mod smoothing;
mod spline;
mod table;
mod tabulated;

pub use crystal::{EamCrystal, Jumps};
pub use potential::{Metal, MetalError};
pub use radial::{PairTerms, Radial};
pub use table::{MAX_TABLE_BYTES, Style, Table, TableError};
