use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// B-QCF, the blended force-based quasicontinuum method. It mixes the forces of the two models
/// across a blending region. It has no ghost forces and no energy, and it is stable once that
/// region is a few layers wide.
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
