//! The triangular lattice with its potential, on one mesh.

use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2};
use qcbench_mesh_coarsening::{Layout, Mesh};
use qcbench_potentials::{Bulk, PlanarCrystal, Potential};

use crate::{Blending, Discretisation, Loading, Problem};

/// The triangular lattice on its mesh of rings.
pub(crate) struct Triangular {
    pub(super) bulk: PlanarCrystal,
    pub(super) discretisation: Discretisation,
    /// Whether a strain is applied. The advice in a breakdown depends on that.
    pub(super) is_loaded: bool,
    /// Whether a solution is checked for a breakdown.
    pub(super) checks_for_breakdown: bool,
    /// The stiffness of the softest phonon, if the method is the purely atomistic one.
    pub(super) softest_phonon: Option<f64>,
    /// The region in which that method's first guess is strained, if that region is small. Outside
    /// it, the perfect lattice's stencil stands in for the Hessian.
    pub(super) strained_region: Option<Hexagon>,
}

impl Triangular {
    pub(crate) fn new(
        discretisation: Discretisation,
        potential: &Potential,
        deformation: Mat2,
    ) -> Self {
        let bulk = PlanarCrystal {
            potential: potential.clone(),
            deformation,
        };
        Self {
            bulk,
            discretisation,
            is_loaded: false,
            checks_for_breakdown: true,
            softest_phonon: None,
            strained_region: None,
        }
    }

    /// A problem's mesh without a blend, which is enough to hold a displacement.
    pub(crate) fn unblended(problem: &Problem, layout: Layout) -> Self {
        let discretisation = Discretisation {
            mesh: Arc::new(Mesh::new(layout, problem.defect())),
            blending: Blending::constant(0.0),
        };
        Self::new(discretisation, problem.potential(), problem.deformation())
    }

    /// The norm of the tensor of elastic constants.
    pub(super) fn stiffness(&self) -> f64 {
        self.bulk.response(&Mat2::zeros()).tangent.norm()
    }
}
