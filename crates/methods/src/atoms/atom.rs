//! An atom of a crystal in space.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{NO_NODE, nodal_value};

/// An atom whose energy is counted, or a neighbour of such an atom.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Atom {
    /// Where it lies at u = 0, in Å.
    pub(crate) rest: Vec3,
    /// Its distance d from the defect.
    pub(crate) depth: f64,
    /// The weight of its energy. It is zero for an atom that is only a neighbour of others.
    pub(crate) weight: f64,
    /// The node that holds its displacement, or `NO_NODE` if it is clamped.
    pub(crate) node: u32,
    /// The index of its element among those of the potential. The crystal's own come first.
    pub(crate) species: u8,
    /// The sublattice of its site, or [`INTERSTITIAL`](Self::INTERSTITIAL).
    pub(crate) sublattice: u8,
}

impl Atom {
    /// The sublattice of an atom that has no site.
    pub(crate) const INTERSTITIAL: u8 = u8::MAX;

    pub(crate) fn is_clamped(&self) -> bool {
        self.node == NO_NODE
    }

    /// Where it lies when the nodes have the displacement u. An empty u stands for zero.
    #[inline]
    pub(crate) fn position(&self, u: &[Vec3]) -> Vec3 {
        self.rest + nodal_value(u, self.node)
    }

    /// How far it lies from its place at u = 0, in Å.
    pub(super) fn distance_moved(&self, u: &[Vec3]) -> f64 {
        (self.position(u) - self.rest).norm()
    }
}
