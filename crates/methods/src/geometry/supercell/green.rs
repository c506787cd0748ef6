//! The periodic lattice's Green's function, which is the preconditioner of a supercell.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_solvers::Preconditioner;

use super::anchor;
use super::grid::Waves;
use super::sites::PeriodicSites;

/// An interstitial is not part of the lattice. It is treated as held by a spring of this many
/// eV/Å².
const INTERSTITIAL_STIFFNESS: f64 = 15.0;

#[derive(Clone)]
pub(super) struct PeriodicGreen {
    sites: Arc<PeriodicSites>,
    /// The inverse of the dynamical matrix D(k) of each wave.
    compliances: Arc<Waves>,
}

impl PeriodicGreen {
    /// The Green's function of a cell whose waves have these dynamical matrices.
    pub(super) fn new(sites: Arc<PeriodicSites>, stiffnesses: Waves) -> Self {
        // Only the anchor resists a translation.
        let compliances = sites.grid.compliances(stiffnesses, anchor::STIFFNESS);
        Self {
            sites,
            compliances: Arc::new(compliances),
        }
    }

    /// The displacement of each point of the grid under a force on each.
    pub(super) fn response(&self, forces: &[Vec3]) -> Vec<Vec3> {
        self.sites.grid.convolve(&self.compliances, forces)
    }
}

impl Preconditioner<3> for PeriodicGreen {
    fn solve(&mut self, rhs: &[Vec3], x: &mut [Vec3]) {
        let field = self.response(&self.sites.on_grid(rhs));
        for (node, (displacement, force)) in x.iter_mut().zip(rhs).enumerate() {
            *displacement = match self.sites.occupied.get(node) {
                Some(&point) => field[point],
                None => force / INTERSTITIAL_STIFFNESS,
            };
        }
    }
}
