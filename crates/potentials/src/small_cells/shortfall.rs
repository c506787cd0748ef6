//! What an energy density that is a polynomial lacks of the crystal's own, around a large strain.

use nalgebra::Vector6;
use qcbench_lattice::Mat3;

use super::polynomial::{Polynomial, unit_strain};
use crate::CalculatorError;

/// The entries of the strain, in Voigt's order, that change with a displacement which does not vary
/// along z.
const AXES: [usize; 5] = [0, 1, 5, 3, 4];
/// Any three of those entries include one of these pairs. So the stress under these gives all mixed
/// third derivatives.
const PAIRS: [[usize; 2]; 4] = [[0, 1], [0, 5], [1, 5], [3, 4]];

/// The energy density that is missing around some strain, as a cubic polynomial of the change of
/// that strain. It holds for displacements that do not vary along z.
#[derive(Clone, Debug, Default)]
pub struct Shortfall {
    pub(super) polynomial: Polynomial,
    /// The change of the strain over which it was measured.
    pub(super) step: f64,
}

impl Shortfall {
    /// Measures it from the stress that is missing at a Green strain, and a `step` away from that.
    pub(super) fn measure(
        missing_stress: &mut dyn FnMut(Mat3) -> Result<Vector6<f64>, CalculatorError>,
        strain: Mat3,
        step: f64,
    ) -> Result<Self, CalculatorError> {
        let stress = missing_stress(strain)?;
        let mut found = Polynomial {
            stress,
            ..Polynomial::default()
        };
        let mut above = [stress; 6];
        let mut bends = Vec::new();
        for i in AXES {
            above[i] = missing_stress(strain + step * unit_strain(i))?;
            let below = missing_stress(strain - step * unit_strain(i))?;
            let slope = (above[i] - below) / (2.0 * step);
            found.stiffness.set_column(i, &slope);
            bends.push(([i, i], above[i] + below - 2.0 * stress));
        }
        found.stiffness = found.stiffness.symmetric_part();
        for [i, j] in PAIRS {
            let both = missing_stress(strain + step * (unit_strain(i) + unit_strain(j)))?;
            bends.push(([i, j], both - above[i] - above[j] + stress));
        }
        // The central differences are the more accurate, so they are written last.
        for &([i, j], bend) in bends.iter().rev() {
            for k in AXES {
                for [p, q, r] in [[k, i, j], [i, j, k], [j, k, i]] {
                    found.third[p][(q, r)] = bend[k] / (step * step);
                    found.third[p][(r, q)] = bend[k] / (step * step);
                }
            }
        }
        Ok(Self {
            polynomial: found,
            step,
        })
    }

    /// Adds a multiple of the shortfall that `other` would be at `ratio` times its strain. The
    /// missing energy is taken to grow with the fourth power of the strain.
    pub fn add_scaled(&mut self, factor: f64, other: &Self, ratio: f64) {
        let sum = &mut self.polynomial;
        self.step += factor * ratio * other.step;
        sum.stress += factor * ratio.powi(3) * other.polynomial.stress;
        sum.stiffness += factor * ratio.powi(2) * other.polynomial.stiffness;
        for (sum, third) in sum.third.iter_mut().zip(&other.polynomial.third) {
            *sum += factor * ratio * third;
        }
    }
}
