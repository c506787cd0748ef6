//! The stability of a crystal in three dimensions.

use std::f64::consts::TAU;

use qcbench_lattice::Mat3;

use super::{Bulk, ForceConstants, Phase, directions};

/// The number of wave vectors along each edge of the reciprocal cell. They include the symmetry
/// points.
pub(super) const STEPS: usize = 12;

/// The least eigenvalue of some symmetric matrices. It is −∞ if one is not finite.
struct Least(f64);

impl Least {
    fn include(&mut self, matrix: Mat3) {
        // Few waves are softer than all before them, and Cholesky's test is much cheaper than
        // eigenvalues.
        if !matrix.sum().is_finite() {
            self.0 = f64::NEG_INFINITY;
        } else if self.0 > f64::NEG_INFINITY
            && (matrix - Mat3::from_diagonal_element(self.0))
                .cholesky()
                .is_none()
        {
            self.0 = self.0.min(matrix.symmetric_eigenvalues().min());
        }
    }
}

/// The lowest squared frequency of a long wave, relative to that of unit springs along the
/// primitive vectors `basis`.
pub(crate) fn softest_long_wave(bulk: &impl Bulk<3>, basis: &Mat3) -> f64 {
    let mut least = Least(f64::INFINITY);
    let tangent = bulk.response(&Mat3::zeros()).tangent;
    let volume = basis.determinant().abs();
    for unit in directions() {
        least.include(tangent.between(unit, unit) * (volume / basis.tr_mul(&unit).norm_squared()));
    }
    least.0
}

/// The same over a grid of wave vectors. A crystal is stable if both are positive.
pub(crate) fn softest_phonon(constants: &ForceConstants<3>) -> f64 {
    let mut least = Least(f64::INFINITY);
    let multiples =
        |step| Phase::multiples(TAU * step as f64 / STEPS as f64).take(constants.reach() + 2);
    let waves = Vec::from_iter((0..STEPS).map(|step| Vec::from_iter(multiples(step))));
    for (c, b) in waves[..=STEPS / 2]
        .iter()
        .flat_map(|c| waves.iter().map(move |b| (c, b)))
    {
        let line = constants.along(0, |x| Phase::times(b, x[1]).plus(Phase::times(c, x[2])));
        for a in &waves {
            let springs: f64 = [a, b, c]
                .iter()
                .map(|wave| 2.0 * (1.0 - wave[1].cos()))
                .sum();
            if springs > 0.0 {
                least.include(line.at(a) / springs);
            }
        }
    }
    least.0
}
