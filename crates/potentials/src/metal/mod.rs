//! The perfect crystal of a cubic metal, whatever its potential.

pub(crate) mod elements;
mod host;
mod material;
mod solid;

pub use elements::Element;
pub use host::Host;
pub use material::{GIGAPASCALS, Material};
pub use solid::Solid;
