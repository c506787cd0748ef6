use std::f64::consts::TAU;

use qcbench_lattice::{Mat3, Vec3};

use super::EamCrystal;
use crate::{Bulk, ForceConstants, Response, directions};

/// The number of wave vectors along each edge of the reciprocal cell. They include the symmetry points.
const STEPS: i32 = 12;

impl Bulk<3> for EamCrystal {
    fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = [Response::default()];
        self.evaluate(&[*gradient], &mut response, true);
        response[0]
    }

    fn force_constants(&self, basis: &Mat3) -> ForceConstants<3> {
        let inverse = basis.try_inverse().unwrap_or_default();
        let [_, slope, curvature] = self.metal.embedding(0, self.density);
        let spring = |&(bond, r): &(Vec3, f64)| {
            let (terms, unit) = (self.metal.pair([0; 2], r), bond / r);
            let [_, first, second] =
                std::array::from_fn(|order| terms.pair[order] + 2.0 * slope * terms.densities[0][order]);
            let stiffness =
                (second - first / r) * unit * unit.transpose() + Mat3::from_diagonal_element(first / r);
            (
                <[i32; 3]>::from((inverse * bond).map(|entry| entry.round() as i32)),
                (stiffness, terms.densities[0][1] * unit),
            )
        };
        let (offsets, springs) =
            self.bonds.iter().take_while(|bond| bond.1 < self.metal.cutoff()).map(spring).unzip();
        ForceConstants { offsets, springs, embedding: curvature }
    }

    /// The lowest squared phonon frequency, relative to that of unit springs along the primitive vectors,
    /// over a grid of wave vectors and the long-wave limit. The crystal is stable if it is positive.
    fn stability_constant(&self) -> f64 {
        let constants = self.force_constants(&self.basis);
        let on_grid = (1..STEPS * STEPS * (STEPS / 2 + 1)).map(|index| {
            Vec3::from([index % STEPS, index / STEPS % STEPS, index / (STEPS * STEPS)].map(f64::from))
                * (TAU / f64::from(STEPS))
        });
        let softest = |wave: Vec3| {
            let matrix =
                constants.at(&wave) / wave.iter().map(|phase| 4.0 * (0.5 * phase).sin().powi(2)).sum::<f64>();
            if matrix.sum().is_finite() { matrix.symmetric_eigenvalues().min() } else { f64::NEG_INFINITY }
        };
        on_grid
            .chain(directions().map(|unit| 1e-4 * self.basis.tr_mul(&unit)))
            .map(softest)
            .fold(f64::INFINITY, f64::min)
    }
}
