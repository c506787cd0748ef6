//! The elastic response and the phonons of a perfect crystal.

mod basis_constants;
mod force_constants;
mod phonons;
mod response;
mod wave_matrix;

use nalgebra::SMatrix;
use qcbench_lattice::UnitCell;

pub use basis_constants::{BasisConstants, BasisLine, Spring};
pub use force_constants::{ForceConstants, Phase, WaveLine};
pub(crate) use phonons::softest_long_wave;
use phonons::softest_phonon;
use response::directions;
pub use response::{Response, Tangent};
pub use wave_matrix::WaveMatrix;

/// A perfect crystal in `U` dimensions, under a uniform load.
pub trait Bulk<const U: usize>: Sync {
    /// The Cauchy–Born energy density, stress and stiffness when a uniform displacement gradient is
    /// added to the load.
    fn response(&self, gradient: &SMatrix<f64, U, U>) -> Response<U>;

    /// The force constants between primitive cells, each of which moves as a whole. Their integer
    /// coordinates count the edges of this primitive cell of the loaded crystal.
    fn force_constants(&self, primitive_cell: &UnitCell<U>) -> ForceConstants<U>;

    /// The stiffness of the softest phonon. The crystal is stable if this is positive.
    fn stability_constant(&self) -> f64;
}
