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
    /// The dimension of the mesh.
    pub fn dimension(self) -> u32 {
        if self == Self::PointDefect { 3 } else { 2 }
    }

    /// Converts a scaling for the plane into one that balances the same errors in this kind of problem.
    pub(crate) fn scaling(self, planar: Scaling, order: Order) -> Scaling {
        let mut scaling = planar;
        let PowerLaw { factor, exponent } = planar.n;
        match self {
            Self::Plane => {}
            Self::PointDefect => {
                // In 3D the boundary error is n^(−3/2) instead of 1/n, and the other errors gain ra^(−½).
                scaling.n = PowerLaw::new(4.0 * factor.powf(0.25), (2.0 * exponent + 1.0) / 3.0);
                scaling.grading.exponent *= if order == Order::Linear {
                    16.0 / 15.0
                } else {
                    15.0 / 14.0
                };
            }
            // The Cauchy–Born error in the elastic field falls as ra⁻², whatever the element order.
            Self::Dislocation => {
                scaling.n = PowerLaw::new(
                    4.0 * factor.sqrt(),
                    if order == Order::Linear {
                        exponent
                    } else {
                        exponent - 1.0
                    }
                    .max(2.0),
                )
            }
        }
        scaling
    }

    /// Converts the exponent p in error ∝ DoFᵖ from the plane to this kind of problem.
    pub(crate) fn rate(self, planar: f64, regions: Regions, equations: &Equations) -> f64 {
        let has_ghost_forces = equations.have_ghost_forces(regions);
        match self {
            // The harmonic expansion omits a stress of order |∇u|², so the rate is the same in 2D and 3D.
            _ if equations.are_unbounded() => planar,
            // DoF ∝ ra³. Against the plane, the error gains ra^½ with ghost forces, which act on a growing
            // shell, and otherwise ra^(−½), since the field decays faster.
            Self::PointDefect if planar < 0.0 => {
                (2.0 * planar + if has_ghost_forces { 0.5 } else { -0.5 }) / 3.0
            }
            Self::Dislocation => planar.max(-1.0),
            _ => planar,
        }
    }
}
