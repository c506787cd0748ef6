//! The periodic lattice's Green's function, which is the preconditioner of a supercell.

use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_solvers::Preconditioner;

use super::anchor;
use super::cube::Cube;
use super::grid::Grid;

/// An interstitial is not part of the lattice. It is treated as held by a spring of this many
/// eV/Å².
const INTERSTITIAL_STIFFNESS: f64 = 15.0;

#[derive(Clone)]
pub(super) struct PeriodicGreen {
    cube: Arc<Cube>,
    /// The inverse of the dynamical matrix D(k) of each wave.
    compliances: Arc<Vec<Mat3>>,
}

impl PeriodicGreen {
    /// The Green's function of a cube whose waves have these dynamical matrices.
    pub(super) fn new(cube: Arc<Cube>, stiffnesses: Vec<Mat3>) -> Self {
        // Only the anchor resists a translation.
        let compliances = Grid::compliances(stiffnesses, 1.0 / anchor::STIFFNESS);
        Self {
            cube,
            compliances: Arc::new(compliances),
        }
    }

    /// The displacement of each point of the grid under a force on each.
    pub(super) fn response(&self, forces: &[Vec3]) -> Vec<Vec3> {
        self.cube.grid.convolve(&self.compliances, forces)
    }
}

impl Preconditioner<3> for PeriodicGreen {
    fn solve(&mut self, rhs: &[Vec3], x: &mut [Vec3]) {
        let field = self.response(&self.cube.on_grid(rhs));
        for (node, (displacement, force)) in x.iter_mut().zip(rhs).enumerate() {
            *displacement = match self.cube.occupied.get(node) {
                Some(&point) => field[point],
                None => force / INTERSTITIAL_STIFFNESS,
            };
        }
    }
}
