use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// GRAC, the geometric reconstruction of Ortner and Zhang (2012). In an atom's energy, each bond
/// into the continuum is replaced by a combination of itself and the two adjacent bonds. It has no
/// ghost forces.
#[derive(Clone, Copy, Debug)]
pub struct Grac;

impl Method for Grac {
    fn name(&self) -> &str {
        "grac"
    }

    fn regions(&self) -> Regions {
        Regions::Sharp
    }

    fn equations(&self) -> Equations {
        Equations::reconstruct_bonds(|[_, neighbour_beta]| {
            if neighbour_beta == 0.0 {
                [0.0, 1.0, 0.0]
            } else {
                [1.0 / 3.0, 2.0 / 3.0, 1.0 / 3.0]
            }
        })
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-1.0)
    }
}
