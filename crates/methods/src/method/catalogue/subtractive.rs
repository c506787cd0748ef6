use qcbench_mesh_coarsening::Order;

use super::Bgfc;
use crate::{Equations, Method, Preset, Regions, Scaling};

/// A cluster of atoms inside a continuum, whose own description of the cluster is subtracted. It has one
/// energy and no ghost forces, and needs only the total energy and the forces of the cluster.
#[derive(Clone, Copy, Debug)]
pub struct Subtractive;

impl Method for Subtractive {
    fn name(&self) -> &str {
        "subtractive"
    }

    fn regions(&self) -> Regions {
        Regions::Blended
    }

    fn equations(&self) -> Equations {
        Equations::subtract_cluster()
    }

    fn scaling(&self, preset: Preset, order: Order) -> Scaling {
        Bgfc.scaling(preset, order)
    }

    fn predicted_rate(&self, order: Order) -> Option<f64> {
        Some(super::element_rate(order))
    }
}
