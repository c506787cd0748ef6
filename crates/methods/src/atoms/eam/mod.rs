//! Atoms with an embedded-atom potential. Their neighbours are found anew as they move.
//!
//! An atom's energy is V = F(ρ) + ½·Σφ. Here φ is the pair energy with each neighbour, ρ is the sum
//! of the densities that the neighbours produce at the atom, and F is the embedding function. Each
//! atom has a weight w.
//!
//! Each pair is listed once, under the earlier of its atoms. A parallel task adds its atoms' pairs
//! into a buffer of its own, and the buffers are summed in a fixed order.
//!
//! | File | Its job |
//! |---|---|
//! | `energy.rs`, `forces.rs` | The energy, and its gradient and virial. |
//! | `hessian.rs`, `springs.rs` | Products with the Hessian, and their vectorised loops. |
//! | `batch.rs` | The vectorised evaluation of a list of pairs. |
//! | `range.rs` | Whether the potential still describes the atoms. |

mod batch;
mod energy;
mod forces;
mod hessian;

mod range;

mod springs;

use qcbench_lattice::{Mat3, Vec3};

use super::{Atomistic, HessianProducts};
use crate::Breakdown;
pub(crate) use energy::EmbeddedAtoms;
use hessian::CachedHessian;
pub(crate) use hessian::Hessian;

impl Atomistic<3> for EmbeddedAtoms {
    fn add_gradient(&self, u: &[Vec3], scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        forces::add_gradient(self, u, scale, gradient)
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new(CachedHessian::new(self)))
    }

    fn virial(&self, u: &[Vec3]) -> Mat3 {
        forces::virial(self, u)
    }

    fn check_range(&self, u: &[Vec3], warnings: &mut Vec<String>) -> Option<Breakdown> {
        // Fused atoms also have a high density, and are the better explanation of it.
        let excess_density = range::excess_density(self, u, warnings);
        range::fused_pair(self, u).or(excess_density)
    }
}
