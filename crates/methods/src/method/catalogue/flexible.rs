use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// Flexible boundaries, after Sinclair: the lattice beyond ra is harmonic, out to infinity.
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
