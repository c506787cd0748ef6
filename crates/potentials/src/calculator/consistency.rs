//! Looks for ways in which a calculator contradicts itself, in cells of a few atoms.
//!
//! A derivative is tested by the work that it does along a short step, which must equal the change
//! of the energy.

use nalgebra::{DVector, Vector6};
use qcbench_lattice::{Mat3, Vec3, sort_by_value};

use super::{Calculated, CalculatorError, SharedCalculator, Wanted, noise};
use crate::small_cells::cell::Cell;
use crate::small_cells::polynomial::VOIGT_PAIRS;
use crate::small_cells::specimen::Specimen;
use crate::{Arrangement, GIGAPASCALS, Readable};

/// The range of the steps of the strain. A short step seldom crosses a jump of the energy at a
/// cutoff, and a noisy energy needs a long one.
const LEAST_STRAIN: f64 = 2e-5;
const MOST_STRAIN: f64 = 2e-3;
/// An atom's step is that of the strain times this many Å.
const MOVE_PER_STRAIN: f64 = 5.0;
/// A derivative may differ from the energy's by this share, and by this many standard deviations of
/// the noise.
const MISMATCH: f64 = 0.005;
const DEVIATIONS: f64 = 6.0;
/// An atom's energy may differ by this much between two cells, in eV, as it does with a mesh for
/// long-ranged sums. That counts as noise.
const SIZE_EFFECT: f64 = 1e-4;

/// Two small cells without any symmetry, in which no two components of the stress are alike.
fn distorted_cells(crystal: &Arrangement) -> [Cell; 2] {
    let perfect = Cell::small(crystal);
    let strain = Mat3::new(0.04, 0.05, -0.03, 0.0, -0.015, 0.015, 0.0, 0.0, 0.01);
    let shift = perfect.volume().cbrt() * Vec3::new(0.03, 0.02, 0.011);
    [1.0, 0.6].map(|size| {
        perfect
            .with_atom_moved(0, size * shift)
            .deformed(&(Mat3::identity() + size * strain))
    })
}

/// Measures the noise near a crystal, sets aside what is faulty, and returns a warning for
/// each fault.
pub(super) fn examine(
    calculator: &SharedCalculator,
    specimen: &mut Specimen,
    crystal: &Arrangement,
) -> Result<Vec<String>, CalculatorError> {
    let [cell, second] = distorted_cells(crystal);
    specimen.noise = noise::measure(specimen, &cell)?;
    let mut found = Derivatives::at(specimen, &cell)?;
    let mut warnings = Vec::from_iter(check_sizes(calculator, specimen, &cell, found.energy)?);
    // A jump of the energy at a cutoff may spoil the test in one cell, and a true fault shows in
    // both.
    if found.stress.is_some() || found.force.is_some() {
        let again = Derivatives::at(specimen, &second)?;
        found.stress = found.stress.and(again.stress);
        found.force = again.force.and(found.force);
    }
    if let Some(mismatch) = found.stress {
        calculator.ignore_stress();
        warnings.push(format!(
            "the calculator's stress is not the derivative of its energy: {}; differences of the \
             energy are used in its place",
            mismatch.fault_of_stress()
        ));
    }
    if let Some(mismatch) = found.force {
        specimen.noise.force_mismatch = mismatch.share();
        warnings.push(format!(
            "the calculator's forces are not the gradient of its energy: they differ from it by \
             {:.1}%, or {:.1e} eV/Å, in a small distorted cell; the atoms relax by the forces, \
             and the energies are less certain",
            Readable(100.0 * mismatch.share()),
            mismatch.size()
        ));
    }
    Ok(warnings)
}

/// A derivative as the calculator gives it, and as its energy implies.
struct Mismatch {
    given: DVector<f64>,
    implied: DVector<f64>,
}

impl Mismatch {
    /// `None` if the two agree. `noise` is the standard deviation of each entry's difference.
    fn between(given: &[f64], implied: &[f64], noise: f64) -> Option<Self> {
        let mismatch = Self {
            given: given.to_vec().into(),
            implied: implied.to_vec().into(),
        };
        let allowed = MISMATCH * mismatch.implied.norm() + DEVIATIONS * noise;
        (mismatch.size() > allowed).then_some(mismatch)
    }

    fn size(&self) -> f64 {
        (&self.given - &self.implied).norm()
    }

    fn share(&self) -> f64 {
        self.size() / self.implied.norm().max(self.given.norm())
    }

    fn fault_of_stress(&self) -> String {
        let Self { given, implied } = self;
        let agree = |a: &DVector<f64>, b: &DVector<f64>| (a - b).norm() < 0.02 * b.norm();
        let sorted = |values: &DVector<f64>| {
            let mut values = values.clone();
            sort_by_value(values.as_mut_slice(), |&value| value);
            values
        };
        let factor = given.dot(implied) / implied.norm_squared();
        let is_near = |expected: f64| (factor.abs() / expected - 1.0).abs() < 0.02;
        let sign = if factor < 0.0 {
            ", and has the opposite sign"
        } else {
            ""
        };
        match agree(given, &(factor * implied)) {
            true if is_near(1.0) && factor < 0.0 => {
                "it has the opposite sign, and should be positive in tension".into()
            }
            true if is_near(GIGAPASCALS) => format!("it is in GPa and not in eV/Å³{sign}"),
            true => {
                format!(
                    "it is {:.3} times as large as it should be in eV/Å³{sign}",
                    Readable(factor.abs())
                )
            }
            false if agree(&sorted(given), &sorted(implied)) => {
                "its components are in another order than xx, yy, zz, yz, xz, xy".into()
            }
            false => format!("it differs from that by {:.1}%", 100.0 * self.share()),
        }
    }
}

/// A cell's energy, and those of its derivatives that disagree with it.
struct Derivatives {
    energy: f64,
    stress: Option<Mismatch>,
    force: Option<Mismatch>,
}

impl Derivatives {
    fn at(specimen: &Specimen, cell: &Cell) -> Result<Self, CalculatorError> {
        let found = specimen.evaluate(cell, Wanted::STRESS)?;
        Ok(Self {
            energy: found.energy,
            stress: check_stress(specimen, cell, &found)?,
            force: check_force(specimen, cell, &found)?,
        })
    }
}

fn strain_step(specimen: &Specimen) -> f64 {
    (1e4 * specimen.noise.energy).clamp(LEAST_STRAIN, MOST_STRAIN)
}

fn check_stress(
    specimen: &Specimen,
    cell: &Cell,
    start: &Calculated,
) -> Result<Option<Mismatch>, CalculatorError> {
    let Some(first) = start.stress else {
        return Ok(None);
    };
    let step = strain_step(specimen);
    let mut given = Vector6::zeros();
    let mut implied = Vector6::zeros();
    for (index, (row, column)) in VOIGT_PAIRS.into_iter().enumerate() {
        let mut map = Mat3::identity();
        map[(row, column)] += step;
        // For these maps, the energy's slope is the first volume times one component of the stress.
        let end = specimen.evaluate(&cell.deformed(&map), Wanted::STRESS)?;
        given[index] = 0.5 * (first[row][column] + end.stress.unwrap_or(first)[row][column]);
        implied[index] = (end.energy - start.energy) / (step * cell.volume());
    }
    let of_energy = 2.0 * specimen.noise.energy * cell.atom_count() / (step * cell.volume());
    Ok(Mismatch::between(
        given.as_slice(),
        implied.as_slice(),
        specimen.noise.stress + of_energy,
    ))
}

fn check_force(
    specimen: &Specimen,
    cell: &Cell,
    start: &Calculated,
) -> Result<Option<Mismatch>, CalculatorError> {
    let step = MOVE_PER_STRAIN * strain_step(specimen);
    let mut given = [0.0; 3];
    let mut implied = [0.0; 3];
    for axis in 0..3 {
        let end = specimen.evaluate(
            &cell.with_atom_moved(0, Vec3::ith(axis, step)),
            Wanted::default(),
        )?;
        given[axis] = 0.5 * (start.forces[0][axis] + end.forces[0][axis]);
        implied[axis] = (start.energy - end.energy) / step;
    }
    let of_energy = 2.0 * specimen.noise.energy * cell.atom_count() / step;
    Ok(Mismatch::between(
        &given,
        &implied,
        specimen.noise.force + of_energy,
    ))
}

/// Checks that an atom has the same energy in a larger cell as in this one, which has the total
/// `energy`. A constant in every cell's energy is taken out, with a warning.
fn check_sizes(
    calculator: &SharedCalculator,
    specimen: &mut Specimen,
    cell: &Cell,
    energy: f64,
) -> Result<Option<String>, CalculatorError> {
    let atoms = cell.atom_count();
    let gap = (energy - specimen.energy(&cell.repeated([2; 3]))? / 8.0) / atoms;
    // Sums in double precision differ in their last digits.
    let noise = DEVIATIONS * specimen.noise.energy + 1e-12 * energy.abs() / atoms;
    if gap.abs() > 3.0 * noise {
        let constant = gap * atoms * 8.0 / 7.0;
        let predicted = 3.0 * energy - 2.0 * constant;
        let left = specimen.energy(&cell.repeated([3, 1, 1]))? - predicted;
        if left.abs() <= 3.0 * atoms * noise + 1e-3 * constant.abs() {
            calculator.subtract_from_energy(constant);
            return Ok(Some(format!(
                "the calculator adds a constant of {:.6} eV to the energy of every cell, so that \
                 the energy of an atom depends on the cell's size; the constant is taken out",
                Readable(constant)
            )));
        } else if gap.abs() > SIZE_EFFECT {
            return Err(CalculatorError::NotExtensive(format!("{gap:.1e}")));
        }
    }
    // The error of a difference of energies counts this many deviations for each atom.
    specimen.noise.energy = specimen.noise.energy.max(gap.abs() / 4.0);
    Ok(None)
}

/// What must be added to each atom's energy so that they sum to the total, if anything does. Also a
/// warning, unless that is nothing or the calculator has no such energies.
pub(super) fn check_atom_energies(
    specimen: &Specimen,
    crystal: &Arrangement,
) -> Result<(Option<f64>, Option<String>), CalculatorError> {
    let useless = |fault: String| {
        Some(format!(
            "the calculator's `energies` {fault}, so `core_energy` is not known"
        ))
    };
    let [first, second] = distorted_cells(crystal);
    let mut shortfalls = Vec::new();
    for cell in [first, second.repeated([2, 1, 1])] {
        let found = specimen.evaluate(&cell, Wanted::ATOM_ENERGIES)?;
        let Some(energies) = found.atom_energies else {
            return Ok((None, None));
        };
        if energies.len() != cell.positions.len() {
            let fault = format!(
                "have the wrong shape, with {} values for {} atoms",
                energies.len(),
                cell.atom_count()
            );
            return Ok((None, useless(fault)));
        }
        shortfalls.push((found.energy - energies.iter().sum::<f64>()) / cell.atom_count());
    }
    let noise = DEVIATIONS * specimen.noise.energy + 1e-9;
    let fault = format!(
        "do not sum to its energy, and lack {:.6} eV for each atom",
        Readable(shortfalls[0])
    );
    Ok(
        if shortfalls.iter().all(|shortfall| shortfall.abs() <= noise) {
            (Some(0.0), None)
        } else if (shortfalls[0] - shortfalls[1]).abs() <= noise {
            let warning = format!(
                "the calculator's `energies` {fault}; that is the same in each cell, and is added \
                 to them"
            );
            (Some(shortfalls[0]), Some(warning))
        } else {
            (None, useless(fault))
        },
    )
}
