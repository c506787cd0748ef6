//! Minimum-energy paths between two minima of an energy.

mod band;
mod profile;

pub use band::{Band, Image};
pub use profile::Profile;
