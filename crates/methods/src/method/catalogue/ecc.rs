use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// ECC, the energy-based consistent coupling of Shapeev (2011). A bond with an end in the atomistic
/// region keeps its exact energy; other bonds use the continuum strain along their length. It has
/// no ghost forces.
#[derive(Clone, Copy, Debug)]
pub struct Ecc;

impl Method for Ecc {
    fn name(&self) -> &str {
        "ecc"
    }

    fn regions(&self) -> Regions {
        Regions::Sharp
    }

    fn equations(&self) -> Equations {
        Equations::split_bonds(|betas| if betas.contains(&0.0) { 1.0 } else { 0.0 })
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-1.0)
    }
}
