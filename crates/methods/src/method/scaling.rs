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

/// `factor`·ra^`exponent`, rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    /// The value at ra = 1.
    pub factor: f64,
    /// The power of ra.
    pub exponent: f64,
}

impl PowerLaw {
    /// `factor`·ra^`exponent`.
    pub const fn new(factor: f64, exponent: f64) -> Self {
        Self { factor, exponent }
    }

    /// The value at `ra`, rounded to the nearest integer and at least 1.
    pub fn at(self, ra: u32) -> u32 {
        ((self.factor * f64::from(ra).powf(self.exponent)).round() as u32).max(1)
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
    /// The mesh size.
    pub grading: Grading,
}

impl Scaling {
    /// The scaling of a preset, for a method whose error is dominated by the finite elements.
    pub fn standard(preset: Preset, order: Order) -> Self {
        let law = PowerLaw::new;
        let (k, n, (spacing, exponent)) = match (preset, order) {
            (Preset::Paper, Order::Linear) => (law(1.0, 1.0), law(1.0, 2.0), (1.0, 1.5)),
            (Preset::Balanced | Preset::Tuned, Order::Linear) => {
                (law(0.5, 1.0), law(16.0, 2.0), (1.0, 1.5))
            }
            (Preset::Paper, _) => (law(1.0, 1.0), law(30.0, 3.0), (2.0, 4.0 / 3.0)),
            (Preset::Balanced, _) => (law(0.5, 1.0), law(30.0, 3.0), (2.0, 4.0 / 3.0)),
            (Preset::Tuned, _) => (law(0.5, 1.0), law(10.0, 3.0), (2.5, 4.0 / 3.0)),
        };
        Self {
            k,
            n,
            grading: Grading { spacing, exponent },
        }
    }
}
