//! The result of a solve on the triangular lattice, as the public interface has it.

use qcbench_lattice::Site;
use qcbench_mesh_coarsening::Field;
use qcbench_solvers::Work;

use crate::{Displacement, Equilibrium, MAX_N};

/// A relaxed defect in the triangular lattice.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The largest force component left.
    pub residual: f64,
    /// E(u) − E(0), if the method has an energy.
    pub energy: Option<f64>,
    /// The same as `energy`. For a force method, which has none, it is the blended energy without
    /// its ghost forces.
    pub defect_energy: f64,
    /// The cost of the solve.
    pub work: Work,
    displacement: Displacement,
}

impl Solution {
    /// The number of unknowns.
    pub fn dof(&self) -> usize {
        self.displacement.dof()
    }

    /// The displacement u = y − B·x at any site. It is zero at a vacancy and outside the domain.
    pub fn displacement(&self, site: Site) -> [f64; 2] {
        // No domain reaches further, and larger coordinates could overflow.
        let is_near = site.i.unsigned_abs().max(site.j.unsigned_abs()) <= 2 * MAX_N;
        if is_near {
            self.field().at(site).into()
        } else {
            [0.0; 2]
        }
    }

    /// The norm ‖∇u‖ in L², without the triangles that touch a vacancy.
    pub fn strain_norm(&self) -> f64 {
        self.displacement.strain_norm()
    }

    pub(super) fn of(equilibrium: Equilibrium) -> Self {
        Self {
            residual: equilibrium.residual,
            energy: equilibrium.energy,
            defect_energy: equilibrium.defect_energy,
            work: equilibrium.work,
            displacement: equilibrium.displacement,
        }
    }
}

/// A solution on its mesh. For internal use by the `qcbench` crates.
pub trait Nodal {
    /// The displacement.
    fn field(&self) -> &Field;
}

impl Nodal for Solution {
    fn field(&self) -> &Field {
        self.displacement
            .planar()
            .expect("it is a solution on the triangular lattice")
    }
}
