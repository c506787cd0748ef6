use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions};

/// The geometric reconstruction of Ortner and Zhang (2012): an atom sees its bonds into the continuum
/// mixed with the two beside them. It has no ghost forces.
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
        Equations::reconstruct_bonds(|[_, neighbour]| {
            if neighbour == 0.0 { [0.0, 1.0, 0.0] } else { [1.0 / 3.0, 2.0 / 3.0, 1.0 / 3.0] }
        })
    }

    fn predicted_rate(&self, _: Order) -> Option<f64> {
        Some(-1.0)
    }
}
