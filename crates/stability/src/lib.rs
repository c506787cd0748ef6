//! Critical strains and spectra of the coupling methods, in one and two dimensions.
//!
//! A state is stable if the symmetric part of its linearised operator is positive definite. The
//! critical strain is where that first fails along a [`Load`]. There is no coarsening, and the
//! strain acts on the lattice of spacing 1.

mod branch;
mod chain;
mod crack;
pub mod dense;
mod frontal;
mod fronts;
mod grid;
mod lanczos;
mod last_step;
mod load;
mod plane;
mod predictor;
mod roots;
mod search;
mod setup;
mod shape;
mod stencils;

pub use load::Load;
pub use setup::{CriticalStrain, Setup};
pub use shape::Shape;
