//! The shapes of the blending function.

/// The shape of the continuum's weight β across the blending region.
///
/// In the formulas, t runs from 0 at the inner edge of that region to 1 at its outer edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blend {
    /// The smoothest β: it minimises the sum of squared second differences along the three
    /// directions of the triangular lattice.
    #[default]
    Optimal,
    /// β = t.
    Linear,
    /// β = 3t² − 2t³.
    Cubic,
    /// β = 10t³ − 15t⁴ + 6t⁵.
    Quintic,
}

impl Blend {
    /// β at t. It is 0 below t = 0, and 1 above t = 1.
    ///
    /// `Optimal` has no closed form, and gives the cubic, which is the optimum in one dimension.
    pub fn spline(self, t: f64) -> f64 {
        let t = t.clamp(0.0, 1.0);
        match self {
            Self::Linear => t,
            Self::Optimal | Self::Cubic => t * t * (3.0 - 2.0 * t),
            Self::Quintic => t * t * t * (10.0 + t * (6.0 * t - 15.0)),
        }
    }
}
