//! How a method's sizes and rates in the plane carry over to metals.

use qcbench_mesh_coarsening::Order;

use crate::{Equations, PowerLaw, Regions, Scaling, Weights};

/// The kind of problem that a method is applied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// Vacancies in the triangular lattice, where |∇u| ∼ r⁻².
    Plane,
    /// A point defect in a crystal, where |∇u| ∼ r⁻³.
    PointDefect,
    /// A straight dislocation, where |∇u| ∼ r⁻²·ln r beyond the elastic field.
    Dislocation,
    /// A straight crack, where |∇u| ∼ 1/r beyond the elastic field. Its rates are those of the
    /// error of a critical stress intensity, since ‖∇u‖ has no limit.
    Crack,
}

impl Space {
    /// The dimension of the mesh.
    pub fn dimension(self) -> u32 {
        if self == Self::PointDefect { 3 } else { 2 }
    }

    /// Whether the crystal repeats along a line.
    pub(crate) fn is_line(self) -> bool {
        matches!(self, Self::Dislocation | Self::Crack)
    }

    /// The order of the elements, unless the user gives one. Around a crack linear elements would
    /// have to be so small that they cost more.
    pub fn usual_order(self, regions: Regions) -> Order {
        if self == Self::Crack && regions.are_coupled() {
            Order::Quadratic
        } else {
            Order::Linear
        }
    }

    /// Converts a scaling for the plane into one that balances the same errors in this kind of
    /// problem.
    pub(crate) fn scaling(self, planar: Scaling, order: Order) -> Scaling {
        let mut scaling = planar;
        let PowerLaw { factor, exponent } = planar.n;
        let is_linear = order == Order::Linear;
        match self {
            Self::Plane => {}
            Self::PointDefect => {
                // In 3D the boundary's error falls as n^(−3/2) and not as 1/n, and the other errors
                // have a further factor ra^(−½).
                scaling.n = PowerLaw::new(4.0 * factor.powf(0.25), (2.0 * exponent + 1.0) / 3.0);
                // The field decays faster, so the elements may grow faster.
                scaling.grading.exponent *= if is_linear { 16.0 / 15.0 } else { 15.0 / 14.0 };
            }
            Self::Dislocation => {
                // The Cauchy–Born error in the elastic field falls only as ra⁻², whatever the
                // elements. So quadratic elements would gain nothing from the further power of ra
                // that their domain has in the plane.
                let exponent = if is_linear { exponent } else { exponent - 1.0 };
                scaling.n = PowerLaw::new(4.0 * factor.sqrt(), exponent.max(2.0));
            }
            Self::Crack => {
                // The boundary's error falls only as 1/√n, but a further ring costs little.
                scaling.n = PowerLaw::new(1e6, 0.0);
                // The error of the faces falls as 1/ra, so no blend gains from growing faster.
                if planar.k.exponent > 1.0 {
                    scaling.k = PowerLaw::new(2.0, 1.0);
                }
                // An element's error reaches the tip weakened by only 1/√r, so the elements grow
                // slowly.
                scaling.grading.exponent = 1.25;
                scaling.grading.spacing *= if is_linear { 1.5 } else { 2.0 };
            }
        }
        scaling
    }

    /// Converts the exponent p in error ∝ DoFᵖ from the plane to this kind of problem.
    pub(crate) fn rate(self, planar: f64, regions: Regions, equations: &Equations) -> f64 {
        if equations.are_unbounded() {
            // The harmonic expansion omits a stress of order |∇u|², which gives the same rate in 2D
            // and 3D.
            return planar;
        }
        match self {
            Self::PointDefect if planar < 0.0 => {
                // In the plane DoF ∝ ra², and in 3D DoF ∝ ra³. The error has a further factor ra^½
                // with ghost forces, which act on a growing shell, and otherwise ra^(−½), since the
                // field decays faster.
                let has_ghost_forces = equations.have_ghost_forces(regions);
                let further_power = if has_ghost_forces { 0.5 } else { -0.5 };
                (2.0 * planar + further_power) / 3.0
            }
            // The Cauchy–Born error in the elastic field falls no faster than 1/DoF.
            Self::Dislocation => planar.max(-1.0),
            // The continuum lacks the stress of the faces, which changes K as 1/ra. A clamped
            // boundary changes it as 1/√n.
            Self::Crack if regions.are_coupled() => planar.max(-0.5),
            Self::Crack => 0.5 * planar,
            Self::Plane | Self::PointDefect => planar,
        }
    }
}
