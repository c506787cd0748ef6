//! Minimum-energy paths between two minima of an energy.

mod band;
mod profile;
mod ruler;

pub use band::{Band, Image};
pub use profile::Profile;
pub use ruler::Ruler;
