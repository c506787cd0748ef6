//! The elastic response and the phonons of a perfect crystal.

mod force_constants;
mod phonons;
mod response;

use nalgebra::SMatrix;

pub use force_constants::{ForceConstants, Phase, WaveLine};
pub(crate) use phonons::{softest_long_wave, softest_phonon};
use response::directions;
pub use response::{Response, Tangent};

/// A perfect crystal in `U` dimensions with one atom in each cell, under a uniform load.
pub trait Bulk<const U: usize>: Sync {
    /// The Cauchy–Born energy density, stress and stiffness when a uniform displacement gradient is added to
    /// the load.
    fn response(&self, gradient: &SMatrix<f64, U, U>) -> Response<U>;

    /// The force constants between sites. The columns of `basis` are primitive vectors of the loaded crystal,
    /// and define the sites' integer coordinates.
    fn force_constants(&self, basis: &SMatrix<f64, U, U>) -> ForceConstants<U>;

    /// The stiffness of the softest phonon. The crystal is stable if this is positive.
    fn stability_constant(&self) -> f64;
}
