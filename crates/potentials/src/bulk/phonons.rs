//! The stability of a crystal in three dimensions.

use std::f64::consts::TAU;

use qcbench_lattice::Mat3;

use super::{Bulk, Phase, directions};

/// The number of wave vectors along each edge of the reciprocal cell. They include the symmetry points.
const STEPS: usize = 12;

/// The lowest squared phonon frequency, relative to that of unit springs along the primitive vectors
/// `basis`, over a grid of wave vectors and the long-wave limit. The crystal is stable if it is positive.
pub(crate) fn softest_phonon(bulk: &impl Bulk<3>, basis: &Mat3) -> f64 {
    let mut least = f64::INFINITY;
    let mut include = |matrix: Mat3| {
        // Few waves are softer than all before them, and Cholesky's test is much cheaper than eigenvalues.
        if !matrix.sum().is_finite() {
            least = f64::NEG_INFINITY;
        } else if least > f64::NEG_INFINITY
            && (matrix - Mat3::from_diagonal_element(least)).cholesky().is_none()
        {
            least = least.min(matrix.symmetric_eigenvalues().min());
        }
    };
    let (tangent, volume) = (bulk.response(&Mat3::zeros()).tangent, basis.determinant().abs());
    for unit in directions() {
        include(tangent.between(unit, unit) * (volume / basis.tr_mul(&unit).norm_squared()));
    }
    let constants = bulk.force_constants(basis);
    let multiples = |step| Phase::multiples(TAU * step as f64 / STEPS as f64).take(constants.reach() + 2);
    let waves = Vec::from_iter((0..STEPS).map(|step| Vec::from_iter(multiples(step))));
    for (c, b) in waves[..=STEPS / 2].iter().flat_map(|c| waves.iter().map(move |b| (c, b))) {
        let line = constants.along(0, |x| Phase::times(b, x[1]).plus(Phase::times(c, x[2])));
        for a in &waves {
            let springs: f64 = [a, b, c].iter().map(|wave| 2.0 * (1.0 - wave[1].cos())).sum();
            if springs > 0.0 {
                include(line.at(a) / springs);
            }
        }
    }
    least
}
