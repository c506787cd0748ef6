//! The atomistic kernels of a metal by themselves, for benchmarks.

use qcbench_lattice::Vec3;
use qcbench_solvers::vector;

use super::assembly::weighted_atoms;
use super::body::Body;
use super::point::PointBody;
use super::{Crystal, Geometry, Radii};
use crate::catalogue::Atm;
use crate::terms::embedded::{Embedded, Hessian};
use crate::{Method, Parameters};

/// The atomistic model of a point defect, slightly displaced.
pub struct Kernels {
    atoms: Embedded,
    hessian: Hessian,
    u: Vec<Vec3>,
    result: Vec<Vec3>,
}

impl Kernels {
    /// The model with these parameters of ATM, if the defect is a point defect and fits in memory.
    pub fn new(crystal: &Crystal, parameters: &Parameters) -> Option<Self> {
        let (Geometry::Point(point), radii) =
            (crystal.geometry(), Radii::new(crystal, &Atm, parameters).ok()?)
        else {
            return None;
        };
        let body = PointBody::new(crystal, point, &radii);
        let (atoms, mut u) = (
            weighted_atoms(crystal, &body, &radii, &Atm.equations(), true),
            vector::noise(body.depths().len()),
        );
        vector::scale(&mut u, 1e-3);
        let mut kernels = Self { atoms, hessian: Hessian::default(), result: u.clone(), u };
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
