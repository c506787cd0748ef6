use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, PowerLaw, Preset, Regions, Scaling};

/// BGFC, the blended ghost-force correction of Ortner and Zhang. It is B-QCE with a dead load that
/// cancels the ghost forces. It is as accurate as B-QCF, and has an energy and a symmetric Hessian.
#[derive(Clone, Copy, Debug)]
pub struct Bgfc;

impl Method for Bgfc {
    fn name(&self) -> &str {
        "bgfc"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|beta| 1.0 - beta, |beta| beta).without_ghost_forces()
    }

    fn scaling(&self, preset: Preset, order: Order) -> Scaling {
        let mut scaling = Scaling::standard(preset, order);
        // Quadratic elements are so accurate that the error left in the blending region matters. A
        // wider region lowers it.
        if (preset, order) == (Preset::Tuned, Order::Quadratic) {
            scaling.k = PowerLaw::new(1.0, 1.0);
            scaling.grading.spacing = 3.0;
        }
        scaling
    }

    fn predicted_rate(&self, order: Order) -> Option<f64> {
        Some(super::element_rate(order))
    }
}
