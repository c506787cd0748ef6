//! Measures the rounding errors of a calculator.
//!
//! The calculator evaluates a series of nearly equal cells. Its exact results would change smoothly
//! along the series, so their fourth differences would all but vanish. What is left in those
//! differences is noise.

use qcbench_lattice::{Mat3, Vec3};

use super::{CalculatorError, Wanted};
use crate::Rounding;
use crate::small_cells::cell::Cell;
use crate::small_cells::specimen::Specimen;

/// The number of cells in the series.
const SAMPLES: u32 = 9;
/// The stretch from the first cell to the second. It is far larger than the rounding of single
/// precision, but so small that the kinks of a tabulated potential hardly show.
const STRETCH: f64 = 1e-5;
/// The shift of all atoms from one cell to the next, in Å along each axis. It changes how their
/// positions are rounded.
const SHIFT: f64 = 0.0537;
/// The weights of a fourth difference, which is zero for any cubic.
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];

/// Measures the noise near a cell. The cell must be away from equilibrium, so that every result
/// changes along the series.
pub(super) fn measure(specimen: &Specimen, cell: &Cell) -> Result<Rounding, CalculatorError> {
    let mut energies = Vec::new();
    let mut forces = Vec::new();
    let mut stresses = Vec::new();
    for sample in 0..SAMPLES {
        let found = specimen.evaluate(&cell_of_series(cell, sample), Wanted::STRESS)?;
        energies.push(vec![found.energy]);
        forces.push(found.forces.concat());
        stresses.push(found.stress.unwrap_or_default().concat());
    }
    Ok(Rounding {
        energy: noise_in(&energies) / cell.atom_count(),
        force: noise_in(&forces),
        stress: noise_in(&stresses),
        ..Rounding::NONE
    })
}

/// The cell with this number in the series that starts from `first`.
fn cell_of_series(first: &Cell, sample: u32) -> Cell {
    let step = f64::from(sample);
    // Equal steps could each change a result by a whole number of its last digits, which would hide
    // the rounding. So the stretch is a cubic in the step, with arbitrary coefficients.
    let stretch = STRETCH * step * (1.0 + step * (0.137 + 0.0113 * step));
    first
        .deformed(&Mat3::from_diagonal_element(1.0 + stretch))
        .translated(Vec3::repeat(SHIFT * step))
}

/// The standard deviation of the noise in a quantity. `series` has the quantity's components for
/// each cell.
fn noise_in(series: &[Vec<f64>]) -> f64 {
    // Independent errors of variance 1 give a fourth difference this variance.
    let amplification: f64 = FOURTH_DIFFERENCE.iter().map(|weight| weight * weight).sum();
    let mut sum_of_squares = 0.0;
    let mut count = 0.0;
    for window in series.windows(FOURTH_DIFFERENCE.len()) {
        for component in 0..window[0].len() {
            let difference: f64 = window
                .iter()
                .zip(FOURTH_DIFFERENCE)
                .map(|(values, weight)| weight * values[component])
                .sum();
            sum_of_squares += difference.powi(2);
            count += 1.0;
        }
    }
    (sum_of_squares / (count * amplification)).sqrt()
}

#[cfg(test)]
mod tests {
    use crate::Arrangement;
    use crate::small_cells::specimen::Evaluator;
    use qcbench_lattice::NamedLattice;

    use super::super::{Calculated, Calculator, PeriodicCell, SharedCalculator};
    use super::*;

    /// The standard deviation of a number that is uniform in an interval of this width.
    fn of_uniform(width: f64) -> f64 {
        width / 12.0_f64.sqrt()
    }

    #[track_caller]
    fn assert_within(share: f64, found: f64, expected: f64) {
        let error = (found / expected - 1.0).abs();
        assert!(error < share, "{found:e} is not {expected:e}");
    }

    #[derive(Clone, Copy)]
    enum Quantity {
        Energy,
        Force,
        Stress,
    }

    /// A calculator whose results are smooth functions of the cell's size, before this function
    /// spoils them.
    struct Spoilt<F>(F);

    impl<F: FnMut(Quantity, f64) -> f64 + Send + 'static> Calculator for Spoilt<F> {
        fn calculate(
            &mut self,
            cell: &PeriodicCell,
        ) -> Result<Calculated, Box<dyn std::error::Error + Send + Sync>> {
            let size = cell.edges[0][0];
            // Each component has a slope of its own, so that no two are rounded alike.
            let mut slope = 1.0;
            let mut next = |quantity: Quantity| {
                slope += 0.01 * std::f64::consts::E;
                (self.0)(quantity, slope * size)
            };
            let energy = next(Quantity::Energy);
            let forces = vec![[Quantity::Force; 3]; cell.positions.len()];
            let forces = forces.iter().map(|atom| atom.map(&mut next)).collect();
            let mut found = Calculated::new(energy, forces);
            if cell.wants_stress {
                found.stress = Some([[Quantity::Stress; 3]; 3].map(|row| row.map(&mut next)));
            }
            Ok(found)
        }
    }

    /// The noise that is measured in a cell of 32 atoms.
    fn measured(spoil: impl FnMut(Quantity, f64) -> f64 + Send + 'static) -> Rounding {
        let calculator = SharedCalculator::new(Spoilt(spoil));
        let specimen = Specimen::new(Evaluator::Calculator(calculator.clone(), vec!["Cu"]));
        let copper = Arrangement::with_constant(&NamedLattice::Fcc.structure(), 3.6);
        let cell = Cell::conventional(&copper).repeated([2; 3]);
        let noise = measure(&specimen, &cell).unwrap();
        assert_eq!(calculator.calls().count, u64::from(SAMPLES));
        noise
    }

    #[test]
    fn a_cubic_trend_hides_no_noise_and_adds_none() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut series = |amplitude: f64| {
            let at = |step: u32| {
                Vec::from_iter((0..200).map(|_| f64::from(step.pow(3)) + amplitude * rng.f64()))
            };
            Vec::from_iter((0..SAMPLES).map(at))
        };
        assert_eq!(noise_in(&series(0.0)), 0.0);
        assert_within(0.1, noise_in(&series(1e-6)), of_uniform(1e-6));
    }

    #[test]
    fn an_exact_calculator_has_only_the_noise_of_double_precision() {
        let noise = measured(|_, exact| exact);
        assert!(noise.energy.max(noise.force).max(noise.stress) < 1e-13);
        assert_eq!(noise.force_mismatch, 0.0);
    }

    #[test]
    fn random_errors_are_measured_for_each_quantity_and_the_energys_for_one_atom() {
        // One series has only five differences of the energy, so the variances of many series are
        // averaged.
        const SERIES: u32 = 100;
        let mut variances = Vec3::zeros();
        for seed in 0..SERIES {
            let mut rng = fastrand::Rng::with_seed(seed.into());
            let noise = measured(move |quantity, exact| {
                let width = match quantity {
                    Quantity::Energy => 1e-3,
                    Quantity::Force => 1e-5,
                    Quantity::Stress => 1e-7,
                };
                exact + width * rng.f64()
            });
            let deviations = Vec3::new(noise.energy, noise.force, noise.stress);
            variances += deviations.component_mul(&deviations) / f64::from(SERIES);
        }
        assert_within(0.15, variances.x.sqrt(), of_uniform(1e-3) / 32.0);
        assert_within(0.05, variances.y.sqrt(), of_uniform(1e-5));
        assert_within(0.05, variances.z.sqrt(), of_uniform(1e-7));
    }

    #[test]
    fn forces_that_are_printed_with_six_decimals_show_their_rounding() {
        let noise = measured(|_, exact| (exact * 1e6).round() / 1e6);
        assert_within(0.15, noise.force, of_uniform(1e-6));
    }

    #[test]
    fn the_series_stretches_the_cell_by_growing_steps_and_shifts_its_atoms() {
        let first = Cell::free_atom(1.0);
        let cell = cell_of_series(&first, 3);
        // 3 + 0.137·3² + 0.0113·3³ = 4.5381.
        assert_within(1e-9, cell.edges[(0, 0)] - 1.0, 4.5381 * STRETCH);
        assert_within(1e-9, cell.positions[0].z, 3.0 * SHIFT);
    }
}
