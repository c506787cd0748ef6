use std::f64::consts::TAU;

use qcbench_lattice::{Mat3, Vec3};

use super::Bulk;
use crate::response::directions;

/// Wave vectors along each edge of the reciprocal cell. The zone's symmetry points are among them.
const STEPS: i32 = 12;

impl Bulk {
    /// The Hessian of a plane wave, for each atom, as a function of its wave vector.
    pub fn dynamical_matrix(&self) -> impl Fn(&Vec3) -> Mat3 + Sync + use<> {
        let [_, slope, curvature] = self.metal.embedding(0, self.density);
        let spring = |&(bond, r): &(Vec3, f64)| {
            let (terms, unit) = (self.metal.pair([0; 2], r), bond / r);
            let [_, first, second] =
                std::array::from_fn(|order| terms.pair[order] + 2.0 * slope * terms.densities[0][order]);
            let stiffness =
                (second - first / r) * unit * unit.transpose() + Mat3::from_diagonal_element(first / r);
            (bond, stiffness, terms.densities[0][1] * unit)
        };
        let springs: Vec<_> =
            self.bonds.iter().take_while(|bond| bond.1 < self.metal.cutoff()).map(spring).collect();
        move |wave| {
            let (mut pairs, mut density) = (Mat3::zeros(), Vec3::zeros());
            for (bond, stiffness, rate) in &springs {
                let (sin, cos) = (0.5 * wave.dot(bond)).sin_cos();
                pairs += 4.0 * sin * sin * stiffness;
                density += 4.0 * sin * cos * rate;
            }
            pairs + curvature * density * density.transpose()
        }
    }

    /// The least squared frequency, relative to that of unit springs along the primitive vectors, on
    /// a grid of wave vectors and for long waves. The crystal is stable where this is positive.
    pub fn stability_constant(&self) -> f64 {
        let Some(inverse) = self.basis.try_inverse() else { return f64::NAN };
        let dynamical = self.dynamical_matrix();
        let on_grid = (1..STEPS * STEPS * (STEPS / 2 + 1)).map(|index| {
            let steps =
                Vec3::from([index % STEPS, index / STEPS % STEPS, index / (STEPS * STEPS)].map(f64::from));
            inverse.tr_mul(&steps) * (TAU / f64::from(STEPS))
        });
        let softest = |wave: Vec3| {
            let springs: f64 =
                self.basis.tr_mul(&wave).iter().map(|phase| 4.0 * (0.5 * phase).sin().powi(2)).sum();
            let matrix = dynamical(&wave) / springs;
            if matrix.sum().is_finite() { matrix.symmetric_eigenvalues().min() } else { f64::NEG_INFINITY }
        };
        on_grid.chain(directions().map(|unit| 1e-4 * unit)).map(softest).fold(f64::INFINITY, f64::min)
    }
}
