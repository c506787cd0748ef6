use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// ATM: the atomistic model alone, on a finite domain. All of its error comes from the clamped
/// boundary.
#[derive(Clone, Copy, Debug)]
pub struct Atm;

impl Method for Atm {
    fn name(&self) -> &str {
        "atm"
    }

    fn regions(&self) -> Regions {
        Regions::Atomistic
    }

    fn equations(&self) -> Equations {
        Equations::blend_energies(|_| 1.0, |_| 0.0)
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-0.5)
    }
}
