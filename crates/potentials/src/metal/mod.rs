//! The perfect crystal in space, whatever its potential.

mod arrangement;
pub(crate) mod elements;
mod host;
mod material;
mod solid;

pub use arrangement::Arrangement;
pub(crate) use arrangement::Symmetry;
pub use elements::Element;
pub use host::Host;
pub use material::{GIGAPASCALS, JOULES_PER_SQUARE_METRE, Material};
pub use solid::Solid;
