use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// Blended forces: no ghost forces, and stable once the blend is a few layers wide.
#[derive(Clone, Copy, Debug)]
pub struct BQcf;

impl Method for BQcf {
    fn name(&self) -> &str {
        "b-qcf"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::blend_forces(|beta| 1.0 - beta, |beta| beta)
    }

    fn predicted_rate(&self, order: Order) -> Option<f64> {
        Some(super::element_rate(order))
    }
}
