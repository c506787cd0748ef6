//! Fields of anisotropic linear elasticity.

mod dislocation;

pub use dislocation::FarField;
