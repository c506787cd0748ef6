/// The shape of β across the blending region, over which t runs from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blend {
    /// Minimises the sum of squared second differences along the three lattice directions.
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
    /// β at t, constant outside [0, 1]. `Optimal` gives the cubic, which is the optimum in one dimension.
    pub fn spline(self, t: f64) -> f64 {
        let t = t.clamp(0.0, 1.0);
        match self {
            Self::Linear => t,
            Self::Optimal | Self::Cubic => t * t * (3.0 - 2.0 * t),
            Self::Quintic => t * t * t * (10.0 + t * (6.0 * t - 15.0)),
        }
    }
}
