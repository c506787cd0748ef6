//! An atom of a metal.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::{NO_NODE, nodal_value};

/// An atom whose energy is counted, or a neighbour of such an atom.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Atom {
    /// Where it lies at u = 0, in Å.
    pub(crate) rest: Vec3,
    /// Its distance d from the defect.
    pub(crate) depth: f64,
    pub(crate) weight: f64,
    /// The node that holds its displacement, or `NO_NODE` if it is clamped.
    pub(crate) node: u32,
    pub(crate) species: u8,
}

impl Atom {
    pub(crate) fn is_clamped(&self) -> bool {
        self.node == NO_NODE
    }

    #[inline]
    pub(crate) fn position(&self, u: &[Vec3]) -> Vec3 {
        self.rest + nodal_value(u, self.node)
    }
}
