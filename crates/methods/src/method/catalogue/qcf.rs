use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// QCF, the force-based quasicontinuum method. At a sharp interface, it switches from the forces of
/// the atoms to those of the continuum. It has no ghost forces, but no energy and no proof of
/// stability either.
#[derive(Clone, Copy, Debug)]
pub struct Qcf;

impl Method for Qcf {
    fn name(&self) -> &str {
        "qcf"
    }

    fn regions(&self) -> Regions {
        Regions::Sharp
    }

    fn equations(&self) -> Equations {
        Equations::blend_forces(|beta| 1.0 - beta, |beta| beta)
    }

    fn predicted_rate(&self, order: Order) -> Option<f64> {
        Some(super::element_rate(order))
    }
}
