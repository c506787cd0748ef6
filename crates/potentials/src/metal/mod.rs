//! Embedded-atom potentials of real metals: V = F(Σ ρ(r)) + ½ Σ φ(r), in eV and Å.

mod bulk;
mod far_field;
mod finnis_sinclair;
mod material;
mod potential;
mod radial;
mod spline;
mod table;

pub use bulk::Bulk;
pub use far_field::FarField;
pub use material::Material;
pub use potential::{Metal, MetalError};
pub use radial::{PairTerms, Radial};
pub use table::{Element, MAX_TABLE_BYTES, Table, TableError};
