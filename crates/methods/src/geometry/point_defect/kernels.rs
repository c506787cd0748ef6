//! The atomistic kernels of a metal by themselves, for benchmarks.

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use super::PointBody;
use crate::atoms::Atomistic;
use crate::atoms::eam::{EmbeddedAtoms, Hessian};
use crate::catalogue::Atm;
use crate::{Crystal, Geometry, Method, Parameters, Radii};

/// The atomistic model of a point defect, slightly displaced.
pub struct Kernels {
    atoms: EmbeddedAtoms,
    hessian: Hessian,
    u: Vec<Vec3>,
    result: Vec<Vec3>,
}

impl Kernels {
    /// The model with these parameters of ATM, if the defect is a point defect and fits in memory.
    pub fn new(crystal: &Crystal, parameters: &Parameters) -> Option<Self> {
        let Geometry::Point(point) = crystal.geometry() else {
            return None;
        };
        let body = PointBody::new(crystal, point, Radii::new(crystal, &Atm, parameters).ok()?);
        let list = |depth| body.atoms_within(depth);
        let atoms = body.domain.weighted_atoms(&Atm.equations(), &list);
        let undisturbed = body.domain.undisturbed_depth();
        let atoms = EmbeddedAtoms::new(crystal.bulk().embedded()?, atoms, 0.0, undisturbed);
        let mut u = vector::noise(body.domain.depths.len());
        vector::scale(&mut u, 1e-3);
        let mut kernels = Self {
            atoms,
            hessian: Hessian::default(),
            result: u.clone(),
            u,
        };
        kernels.linearise();
        Some(kernels)
    }

    /// The number of pairs in the list.
    pub fn pairs(&self) -> usize {
        self.atoms.pair_count(&self.u)
    }

    /// Evaluates the energy and the forces at a new displacement.
    pub fn forces(&mut self) -> f64 {
        vector::scale(&mut self.u, -1.0);
        self.atoms.add_gradient(&self.u, None, &mut self.result)
    }

    /// Linearises the pairs at the last displacement.
    pub fn linearise(&mut self) {
        self.hessian.update(&self.atoms, &self.u);
    }

    /// Multiplies a vector by the Hessian.
    pub fn product(&mut self) {
        self.hessian.add_product(&self.u, None, &mut self.result);
    }
}
