use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, PowerLaw, Preset, Regions, Scaling};

/// B-QCE+: B-QCE with a blending region that is much wider than the atomistic one. It has k = ra²
/// and n = ra⁴.
#[derive(Clone, Copy, Debug)]
pub struct BQcePlus;

impl Method for BQcePlus {
    fn name(&self) -> &str {
        "b-qce+"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|beta| 1.0 - beta, |beta| beta)
    }

    fn scaling(&self, preset: Preset, order: Order) -> Scaling {
        match preset {
            Preset::Tuned => super::BQce.scaling(preset, order),
            _ => Scaling {
                k: PowerLaw::new(1.0, 2.0),
                n: PowerLaw::new(1.0, 4.0),
                ..Scaling::standard(preset, order)
            },
        }
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-0.5)
    }
}
