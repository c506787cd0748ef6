//! Measures the rounding errors of a calculator, by fourth differences along a series of nearly equal cells.
//! Those would all but vanish without noise.

use qcbench_lattice::{Mat3, Vec3};

use super::specimen::{Cell, Specimen};
use super::{Calculated, CalculatorError, Wanted};
use crate::Rounding;

const SAMPLES: u32 = 9;
/// From one cell to the next, the stretch and the shift of all atoms in Å. The stretch is far beyond the rounding of
/// single precision, and so small that the kinks of a table hardly show.
const STRETCH: f64 = 1e-5;
const SHIFT: f64 = 0.0537;

/// The noise near a cell that is away from equilibrium, so that each result changes in every step.
pub(super) fn measure(specimen: &Specimen, cell: &Cell) -> Result<Rounding, CalculatorError> {
    let mut series = Vec::new();
    for step in (0..SAMPLES).map(f64::from) {
        // Equal steps could each change a result by a whole number of its last digits, and hide the rounding.
        let stretch = STRETCH * step * (1.0 + step * (0.137 + 0.0113 * step));
        let stretched = cell.deformed(&Mat3::from_diagonal_element(1.0 + stretch));
        series.push(specimen.evaluate(
            &stretched.translated(Vec3::repeat(SHIFT * step)),
            Wanted::STRESS,
        )?);
    }
    let of =
        |part: fn(&Calculated) -> Vec<f64>| deviation(&Vec::from_iter(series.iter().map(part)));
    Ok(Rounding {
        energy: of(|found| vec![found.energy]) / cell.atom_count(),
        force: of(|found| found.forces.concat()),
        stress: of(|found| found.stress.unwrap_or_default().concat()),
        ..Rounding::NONE
    })
}

/// The standard deviation of the noise in some numbers that change smoothly along a series.
fn deviation(series: &[Vec<f64>]) -> f64 {
    const WEIGHTS: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
    let mut sum = 0.0;
    let mut expected = 0.0;
    for window in series.windows(WEIGHTS.len()) {
        for entry in 0..window[0].len() {
            sum += window
                .iter()
                .zip(WEIGHTS)
                .map(|(values, weight)| weight * values[entry])
                .sum::<f64>()
                .powi(2);
            expected += WEIGHTS.iter().map(|weight| weight * weight).sum::<f64>();
        }
    }
    (sum / expected).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_trend_hides_no_noise_and_adds_none() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut series = |amplitude: f64| {
            let at = |step: u32| {
                Vec::from_iter((0..200).map(|_| f64::from(step.pow(3)) + amplitude * rng.f64()))
            };
            Vec::from_iter((0..SAMPLES).map(at))
        };
        assert_eq!(deviation(&series(0.0)), 0.0);
        let of_uniform = 1e-6 / 12.0_f64.sqrt();
        assert!((deviation(&series(1e-6)) / of_uniform - 1.0).abs() < 0.1);
    }
}
