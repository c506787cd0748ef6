/// How β rises across the blending region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blend {
    /// With the least sum of squared second differences along the three lattice directions.
    #[default]
    Optimal,
    /// As t.
    Linear,
    /// As 3t² − 2t³.
    Cubic,
    /// As 10t³ − 15t⁴ + 6t⁵.
    Quintic,
}

impl Blend {
    /// The spline at t, constant outside [0, 1]. On a line, the optimal blend is the cubic.
    pub fn spline(self, t: f64) -> f64 {
        let t = t.clamp(0.0, 1.0);
        match self {
            Self::Linear => t,
            Self::Optimal | Self::Cubic => t * t * (3.0 - 2.0 * t),
            Self::Quintic => t * t * t * (10.0 + t * (6.0 * t - 15.0)),
        }
    }
}
