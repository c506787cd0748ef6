//! Fields of anisotropic linear elasticity.

mod crack;
mod dislocation;
mod polar;

pub use crack::{MEGAPASCAL_ROOT_METRES, OpeningField};
pub use dislocation::FarField;
