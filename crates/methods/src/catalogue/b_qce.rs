use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// Blended energies. Its ghost forces fall as the blend widens.
#[derive(Clone, Copy, Debug)]
pub struct BQce;

impl Method for BQce {
    fn name(&self) -> &str {
        "b-qce"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|beta| 1.0 - beta, |beta| beta)
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-0.5)
    }
}
