//! A pair potential in the form of a site energy.

use std::sync::Arc;

use qcbench_lattice::Vec2;
use qcbench_potentials::{BondKernel, SitePotential};

/// The site energy V = ½·Σ φ(r) of a pair potential φ.
#[derive(Debug)]
pub(super) struct HalfSum(pub(super) Arc<dyn BondKernel>);

impl SitePotential for HalfSum {
    fn energy(&self, bonds: &[[f64; 2]], gradient: &mut [[f64; 2]]) -> f64 {
        let of_bond = |(&bond, gradient): (&[f64; 2], &mut [f64; 2])| {
            let r = Vec2::from(bond).norm();
            let [value, slope, _] = self.0.derivatives(r);
            *gradient = bond.map(|component| 0.5 * slope * component / r);
            0.5 * value
        };
        bonds.iter().zip(gradient).map(of_bond).sum()
    }

    fn hessian(&self, bonds: &[[f64; 2]], hessian: &mut [[[f64; 2]; 2]]) {
        hessian.fill([[0.0; 2]; 2]);
        // The bonds do not interact, so only the blocks on the diagonal are filled.
        let diagonal = hessian.iter_mut().step_by(bonds.len() + 1);
        for (&bond, block) in bonds.iter().zip(diagonal) {
            let r = Vec2::from(bond).norm();
            let [_, slope, curvature] = self.0.derivatives(r);
            let entry = |p: usize, q: usize| {
                (curvature - slope / r) * bond[p] * bond[q] / (r * r)
                    + f64::from(p == q) * slope / r
            };
            *block = [0, 1].map(|p| [0, 1].map(|q| 0.5 * entry(p, q)));
        }
    }
}
