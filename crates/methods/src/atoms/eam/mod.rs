//! The atoms of a metal with an embedded-atom potential. Their neighbours are found anew as they move.
//!
//! Each pair is listed once, under the earlier of its atoms. A task adds its atoms' pairs into a
//! buffer of its own, and the buffers are summed in a fixed order.

mod energy;
mod hessian;
mod pairs;
mod range;
mod search;
mod springs;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::Bulk;

use super::{Atomistic, HessianProducts};
use crate::Breakdown;
pub(crate) use energy::Embedded;
pub(crate) use hessian::Hessian;

impl Atomistic<3> for Embedded {
    fn add_gradient(&self, u: &[Vec3], scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        self.add_forces(u, scale, gradient)
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new((self, Hessian::default())))
    }

    fn virial(&self, u: &[Vec3]) -> Mat3 {
        // V₀ changes with the strain too.
        self.pair_virial(u)
            - self.total_weight() * self.bulk.volume() * self.bulk.response(&Mat3::zeros()).stress
    }

    fn check_range(&self, u: &[Vec3], warnings: &mut Vec<String>) -> Option<Breakdown> {
        let excess = range::excess_density(self, u, warnings);
        range::fused_pair(self, u).or(excess)
    }
}
