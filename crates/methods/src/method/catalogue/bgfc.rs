use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, PowerLaw, Preset, Regions, Scaling};

/// Blended energies with ghost-force correction (Ortner and Zhang): the accuracy of blended forces,
/// with an energy and a symmetric Hessian.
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
        // With quadratic elements, the error left after the correction shows. A wider blend lowers it.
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
