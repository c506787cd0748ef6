use qcbench_mesh_coarsening::Order;

use super::Bgfc;
use crate::{Equations, Method, Preset, Regions, Scaling};

/// A subtractive coupling. It adds the energy of a cluster of atoms to that of the continuum, and
/// subtracts the continuum's own energy of that cluster.
///
/// It has an energy and no ghost forces. It needs only the cluster's total energy and forces, so it
/// works with any calculator.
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
