use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// QCE, the energy-based quasicontinuum method. It joins the two energies at a sharp interface. Its
/// ghost forces keep it from converging.
#[derive(Clone, Copy, Debug)]
pub struct Qce;

impl Method for Qce {
    fn name(&self) -> &str {
        "qce"
    }

    fn regions(&self) -> Regions {
        Regions::Sharp
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|beta| 1.0 - beta, |beta| beta)
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(0.0)
    }
}
