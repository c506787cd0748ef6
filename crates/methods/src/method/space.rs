//! How a method's sizes and rates in the plane carry over to metals.

use qcbench_mesh_coarsening::Order;

use crate::{Equations, PowerLaw, Regions, Scaling, Weights};

/// The kind of problem that a method is applied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// Vacancies in the triangular lattice, where |∇u| ∼ r⁻².
    Plane,
    /// A point defect in a cubic metal, where |∇u| ∼ r⁻³.
    PointDefect,
    /// A straight dislocation, where |∇u| ∼ r⁻²·ln r beyond the elastic field.
    Dislocation,
}

impl Space {
    /// The number of dimensions that the nodes spread in.
    pub fn dimension(self) -> u32 {
        if self == Self::PointDefect { 3 } else { 2 }
    }

    /// The scaling that balances the same errors here as `planar` does in the plane.
    pub(crate) fn scaling(self, planar: Scaling, order: Order) -> Scaling {
        let (mut scaling, PowerLaw { factor, exponent }) = (planar, planar.n);
        match self {
            Self::Plane => {}
            Self::PointDefect => {
                // The boundary's error is n^(−3/2) and not 1/n, and the others gain a power −½.
                scaling.n = PowerLaw::new(4.0 * factor.powf(0.25), (2.0 * exponent + 1.0) / 3.0);
                scaling.grading.exponent *= if order == Order::Linear { 16.0 / 15.0 } else { 15.0 / 14.0 };
            }
            // No order beats the continuum's own error in the elastic field, which falls as ra⁻².
            Self::Dislocation => {
                scaling.n = PowerLaw::new(
                    4.0 * factor.sqrt(),
                    if order == Order::Linear { exponent } else { exponent - 1.0 }.max(2.0),
                )
            }
        }
        scaling
    }

    /// The exponent of DoF in the error here, given the one in the plane.
    pub(crate) fn rate(self, planar: f64, regions: Regions, equations: &Equations) -> f64 {
        let has_ghost_forces = equations.have_ghost_forces(regions);
        match self {
            // The expansion misses a stress of |∇u|², and the dimension drops out.
            _ if equations.are_unbounded() => planar,
            // In powers of the radius: ghost forces act on a shell that grows, and all else follows the field.
            Self::PointDefect if planar < 0.0 => {
                (2.0 * planar + if has_ghost_forces { 0.5 } else { -0.5 }) / 3.0
            }
            Self::Dislocation => planar.max(-1.0),
            _ => planar,
        }
    }
}
