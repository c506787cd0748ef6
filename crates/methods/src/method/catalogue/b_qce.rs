use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, PowerLaw, Preset, Regions, Scaling};

/// B-QCE, the blended energy-based quasicontinuum method. It mixes the two energies across a
/// blending region. Its ghost forces fall as that region widens.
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

    fn scaling(&self, preset: Preset, order: Order) -> Scaling {
        let mut scaling = Scaling::standard(preset, order);
        // Ghost forces cause nearly all of the error, so nearly all unknowns are spent on a wide
        // blend.
        if preset == Preset::Tuned {
            scaling.k = PowerLaw::new(2.0, 2.0);
            scaling.n = PowerLaw::new(16.0, 4.0);
            scaling.grading.spacing = 6.0;
        }
        scaling
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-0.5)
    }
}
