//! What a geometry supplies for a harmonic exterior.

use qcbench_solvers::Vector;

use super::sites::Sites;
use super::sources::Sources;
use crate::atoms::Atomistic;
use crate::{Displacement, Equations};

/// The infinite harmonic crystal around the atoms of a body.
pub(crate) trait Exterior<const D: usize>: Sync {
    /// The unknowns, with the Green's function of their lattice.
    fn sites(&self) -> Sites<D>;

    /// The harmonic expansion of the weighted sites, as they would be without the defect.
    fn harmonic(&self, equations: &Equations) -> Box<dyn Harmonic<D>>;

    /// The displacement of the whole infinite crystal under these forces.
    fn displacement(&self, sources: Sources<D>) -> Displacement;
}

/// The second-order expansion of the weighted sites' energy about the perfect lattice, on all
/// unknowns.
pub(crate) trait Harmonic<const D: usize>: Send + Sync {
    /// The gradient at u = 0.
    fn gradient(&self) -> &[Vector<D>];

    /// Overwrites y with H·x, where H is the Hessian at u = 0. Unless `is_exact`, single precision
    /// will do.
    fn multiply(&self, x: &[Vector<D>], y: &mut [Vector<D>], is_exact: bool);

    /// The atoms that were expanded, if the geometry needs their virial.
    fn atoms(&self) -> Option<&dyn Atomistic<D>> {
        None
    }
}
