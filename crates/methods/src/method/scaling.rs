//! How the other sizes of a method grow with its atomistic radius ra.

use qcbench_mesh_coarsening::{Grading, Order};

/// A named rule for how the blending width k, the domain radius n and the mesh scale with ra.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// The paper's choice: k = ra and n = ra². With quadratic elements, n = 30·ra³.
    #[default]
    Paper,
    /// k = ra/2 and n = 16·ra², so that the boundary no longer dominates the error.
    Balanced,
    /// The choice with the smallest measured error for a given number of degrees of freedom.
    Tuned,
}

/// A size that grows with the atomistic radius as `factor`·ra^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    /// The value at ra = 1.
    pub factor: f64,
    /// The power of ra.
    pub exponent: f64,
}

impl PowerLaw {
    /// The law `factor`·ra^`exponent`.
    pub const fn new(factor: f64, exponent: f64) -> Self {
        Self { factor, exponent }
    }

    /// The value at `ra`, rounded to the nearest integer and at least 1.
    pub fn at(self, ra: u32) -> u32 {
        let value = self.factor * f64::from(ra).powf(self.exponent);
        (value.round() as u32).max(1)
    }
}

/// How the blending width k, the domain radius n and the mesh scale with the atomistic radius ra.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scaling {
    /// The blending width.
    pub k: PowerLaw,
    /// The domain's radius.
    pub n: PowerLaw,
    /// How the elements grow with the distance from the defect.
    pub grading: Grading,
}

impl Scaling {
    /// The scaling of a preset, for a method whose error is dominated by the finite elements.
    pub fn standard(preset: Preset, order: Order) -> Self {
        let is_linear = order == Order::Linear;
        let k = match preset {
            Preset::Paper => PowerLaw::new(1.0, 1.0),
            Preset::Balanced | Preset::Tuned => PowerLaw::new(0.5, 1.0),
        };
        let n = match preset {
            Preset::Paper if is_linear => PowerLaw::new(1.0, 2.0),
            Preset::Balanced | Preset::Tuned if is_linear => PowerLaw::new(16.0, 2.0),
            Preset::Paper | Preset::Balanced => PowerLaw::new(30.0, 3.0),
            Preset::Tuned => PowerLaw::new(10.0, 3.0),
        };
        let grading = if is_linear {
            Grading {
                spacing: 1.0,
                exponent: 1.5,
            }
        } else {
            Grading {
                spacing: if preset == Preset::Tuned { 2.5 } else { 2.0 },
                exponent: 4.0 / 3.0,
            }
        };
        Self { k, n, grading }
    }
}
