use qcbench_mesh_coarsening::Order;

use crate::{Equations, Method, Regions, Space};

/// A point defect in a periodic cell, which is nearly a cube of the edge n·a. The lattice's Green's
/// function then removes the defect's elastic interaction with its periodic images.
#[derive(Clone, Copy, Debug)]
pub struct Supercell;

impl Method for Supercell {
    fn name(&self) -> &str {
        "supercell"
    }

    fn regions(&self) -> Regions {
        Regions::Atomistic
    }

    fn equations(&self) -> Equations {
        Equations::periodic_cell()
    }

    /// The periodic images strain the defect in proportion to 1/DoF, and its elastic dipole changes
    /// in proportion.
    fn predicted_rate_in(&self, space: Space, _: Order) -> Option<f64> {
        (space == Space::PointDefect).then_some(-1.0)
    }
}
