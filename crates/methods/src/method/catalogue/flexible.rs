use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// Flexible boundary conditions, after Sinclair. Beyond ra the lattice is harmonic, out to
/// infinity, so there is no mesh and no clamped boundary.
#[derive(Clone, Copy, Debug)]
pub struct Flexible;

impl Method for Flexible {
    fn name(&self) -> &str {
        "flexible"
    }

    fn regions(&self) -> Regions {
        Regions::Sharp
    }

    fn equations(&self) -> Equations {
        Equations::harmonic_exterior(|beta| 1.0 - beta)
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-1.5)
    }
}
