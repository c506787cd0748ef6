//! What a calculator's cubic cell shows: its lattice constant and its energy density.

use nalgebra::{Matrix6, Vector6};
use qcbench_lattice::{Mat3, UnitCell, cubic_symmetries};

use super::polynomial::{Polynomial, listed, unit_strain};
use super::specimen::Specimen;
use super::{CalculatorError, Wanted};
use crate::{GIGAPASCALS, MetalError, Readable};

/// The strain for third derivatives. It spans the kinks that a table's second derivative has.
const THIRD_ORDER_STRAIN: f64 = 6e-3;
/// The least strain for elastic constants. If they differ from those at the larger strain by
/// more than `ROUGH`, the potential has a noisy curvature, and those are taken.
const TINY_STRAIN: f64 = 1e-5;
const ROUGH: f64 = 0.0125;
/// Elastic constants that differ by more than this share between those strains and this one get a
/// warning.
const WIDE_STRAIN: f64 = 1e-2;
const UNCERTAIN: f64 = 0.05;
/// The third derivatives are then taken at this strain, which is that of the continuum near a core.
const STRAIN_OF_DEFECTS: f64 = 3e-2;
/// The strain at which the polynomial is tested.
const TESTED_STRAIN: f64 = 1.5e-2;
/// The search for the lattice constant moves by at most this fraction in a step, and takes at most
/// so many.
const LONGEST_STEP: f64 = 0.03;
const STEPS: usize = 50;

/// The energy of a crystal as a function of its strain.
pub(super) struct Density {
    /// The energy of an atom without that strain.
    pub(super) site_energy: f64,
    pub(super) polynomial: Polynomial,
    /// The warning that the elastic constants depend on the strain that measures them.
    pub(super) warning: Option<String>,
}

/// A strained cell's energy per volume, and its second Piola–Kirchhoff stress if the calculator has
/// one.
#[derive(Clone, Copy)]
struct Sample {
    strain: Mat3,
    density: f64,
    stress: Option<Mat3>,
}

impl Specimen {
    /// The energy of an atom, and the stress if the calculator has one, in a cubic cell with these
    /// edges.
    fn unit_cell(&self, edges: &Mat3) -> Result<(f64, Option<Mat3>), CalculatorError> {
        let cell = self.cube(edges, 1);
        let found = self.evaluate(&cell, Wanted::STRESS)?;
        Ok((
            found.energy / cell.atom_count(),
            found
                .stress
                .map(|stress| Mat3::from(stress).symmetric_part()),
        ))
    }

    /// The strain for differences of the energy, at which their rounding error is about that of
    /// their curvature.
    fn step(&self) -> f64 {
        (0.2 * self.noise.energy.cbrt()).clamp(2e-4, THIRD_ORDER_STRAIN)
    }

    /// The least strain at which the rounding of the calculator's own stress leaves three digits of
    /// its slope.
    fn step_of_stress(&self) -> f64 {
        (2e3 * self.noise.stress).clamp(TINY_STRAIN, THIRD_ORDER_STRAIN)
    }

    /// The lattice constant without stress that lies downhill from a guess.
    pub(super) fn lattice_constant(&self, guess: f64) -> Result<f64, MetalError> {
        // The derivative of an atom's energy in ln a, and its rounding error.
        let slope = |logarithm: f64| -> Result<(f64, f64), CalculatorError> {
            let at = |change: f64| {
                self.unit_cell(&Mat3::from_diagonal_element((logarithm + change).exp()))
            };
            let volume = self.lattice.volume() * (3.0 * logarithm).exp();
            let step = self.step();
            Ok(match at(0.0)?.1 {
                Some(stress) => (stress.trace() * volume, 3.0 * self.noise.stress * volume),
                None => (
                    (at(step)?.0 - at(-step)?.0) / (2.0 * step),
                    self.noise.energy / step,
                ),
            })
        };
        let mut logarithm = guess.ln();
        let mut last_slope = slope(logarithm)?.0;
        let mut change = -0.003 * last_slope.signum();
        // The latest points at which the energy falls and rises.
        let mut sides = [f64::NEG_INFINITY, f64::INFINITY];
        for _ in 0..STEPS {
            sides[usize::from(last_slope > 0.0)] = logarithm;
            // Where the stress jumps, as it does with neighbours on the cutoff, secants would go
            // round in circles.
            if !(sides[0]..sides[1]).contains(&(logarithm + change)) {
                change = sides[0].midpoint(sides[1]) - logarithm;
            }
            if change.abs() < 1e-8 {
                return Ok((logarithm + change).exp());
            }
            logarithm += change;
            let (new_slope, noise) = slope(logarithm)?;
            let curvature = (new_slope - last_slope) / change;
            last_slope = new_slope;
            change = if curvature > 0.0 {
                -new_slope / curvature
            } else {
                -LONGEST_STEP * new_slope.signum()
            };
            change = change.clamp(-LONGEST_STEP, LONGEST_STEP);
            // Any further step would find its curvature from noise.
            if curvature > 0.0 && new_slope.abs() <= 5.0 * noise {
                return Ok((logarithm + change).exp());
            }
        }
        Err(MetalError::Unbound(self.lattice.name()))
    }

    /// The share by which a polynomial misses the stress of the crystal with this cubic cell, at
    /// the strains near a core.
    pub(super) fn misfit_of(
        &self,
        polynomial: &Polynomial,
        cell: &UnitCell,
    ) -> Result<f64, CalculatorError> {
        let mut strains = Strains {
            specimen: self,
            edges: &cell.edges(),
            symmetries: symmetries(cell),
            known: Vec::new(),
        };
        let mut misfit: f64 = 0.0;
        for (index, sign) in [(0, 1.0), (0, -1.0), (3, 1.0)] {
            let strain = sign * TESTED_STRAIN * unit_strain(index);
            let stress = strains.stress(strain)?;
            misfit = misfit.max((polynomial.stress_under(&strain) - stress).norm() / stress.norm());
        }
        Ok(misfit)
    }

    /// The energy density of the crystal with this cubic cell.
    pub(super) fn density(&self, cell: &UnitCell) -> Result<Density, CalculatorError> {
        let mut strains = Strains {
            specimen: self,
            edges: &cell.edges(),
            symmetries: symmetries(cell),
            known: Vec::new(),
        };
        let units = [0, 1, 2, 3, 4, 5].map(unit_strain);
        let stress = strains.stress(Mat3::zeros())?;
        let has_stress = strains.sample(Mat3::zeros())?.stress.is_some();
        let narrow = if has_stress {
            self.step_of_stress()
        } else {
            self.step()
        };
        let local = strains.secant(narrow)?;
        let mean = strains.secant(THIRD_ORDER_STRAIN)?;
        let is_rough = (local - mean).amax() > ROUGH * mean.amax();
        let stiffness = if is_rough { mean } else { local };
        let warning = match is_rough {
            true => dependence_on_strain([local, mean, strains.secant(WIDE_STRAIN)?], narrow),
            false => None,
        };
        // Across a ripple, the third derivatives are so large that the polynomial would have no
        // minimum.
        let wide = if warning.is_some() {
            STRAIN_OF_DEFECTS
        } else {
            THIRD_ORDER_STRAIN
        };
        let mut bend = |along: Mat3| -> Result<Vector6<f64>, CalculatorError> {
            Ok(
                (strains.stress(wide * along)? + strains.stress(-wide * along)? - 2.0 * stress)
                    / (wide * wide),
            )
        };
        let mut third = [Matrix6::zeros(); 6];
        for (i, j) in (0..6).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let first = units[i];
            let second = units[j];
            let mixed = if i == j {
                bend(first)?
            } else {
                0.5 * (bend(first + second)? - bend(first)? - bend(second)?)
            };
            // Each derivative is found along three pairs of axes, and gets their mean.
            for (k, &value) in mixed.iter().enumerate() {
                let orders = [
                    [k, i, j],
                    [i, k, j],
                    [i, j, k],
                    [k, j, i],
                    [j, k, i],
                    [j, i, k],
                ];
                for &[p, q, r] in &orders[..if i == j { 3 } else { 6 }] {
                    third[p][(q, r)] += value / 3.0;
                }
            }
        }
        Ok(Density {
            site_energy: strains.sample(Mat3::zeros())?.density
                * self.lattice.volume()
                * cell.volume(),
            polynomial: Polynomial {
                stress,
                stiffness: stiffness.symmetric_part(),
                third,
            },
            warning,
        })
    }
}

/// A warning if the stiffnesses of a cubic crystal differ much between strains from `narrow` on.
fn dependence_on_strain(stiffnesses: [Matrix6<f64>; 3], narrow: f64) -> Option<String> {
    let range = |entry: (usize, usize)| {
        let values = stiffnesses.map(|stiffness| GIGAPASCALS * stiffness[entry]);
        [f64::min, f64::max].map(|extreme| values.into_iter().fold(values[0], extreme))
    };
    let ranges = [(0, 0), (0, 1), (3, 3)].map(range);
    // A constant that is nearly zero is compared on the scale of C₁₁.
    let is_uncertain =
        |&[least, most]: &[f64; 2]| most - least > UNCERTAIN * most.max(0.1 * ranges[0][1]);
    ranges.iter().any(is_uncertain).then(|| {
        let [c11, c12, c44] =
            ranges.map(|range| format!("{:.0} to {:.0}", Readable(range[0]), Readable(range[1])));
        format!(
            "the elastic constants depend on the strain that measures them, since the \
             calculator's energy is not smooth: for strains from {narrow:.0e} to \
             {WIDE_STRAIN:.0e}, C11 = {c11}, C12 = {c12} and C44 = {c44} GPa; those at \
             {THIRD_ORDER_STRAIN:.0e} are used"
        )
    })
}

/// The rotations and reflections that leave a cubic cell as it is.
pub(super) fn symmetries(cell: &UnitCell) -> Vec<Mat3> {
    let keeps_lengths = |map: &Mat3| (map.tr_mul(map) - Mat3::identity()).amax() < 1e-12;
    cubic_symmetries()
        .map(|cubic| cell.edges() * cubic * cell.inverse())
        .filter(keeps_lengths)
        .collect()
}

/// The strained states of one cell. Of those that a symmetry relates, only the first is calculated.
struct Strains<'a> {
    specimen: &'a Specimen,
    edges: &'a Mat3,
    symmetries: Vec<Mat3>,
    known: Vec<Sample>,
}

impl Strains<'_> {
    fn sample(&mut self, strain: Mat3) -> Result<Sample, CalculatorError> {
        for (rotation, known) in self
            .symmetries
            .iter()
            .flat_map(|it| self.known.iter().map(move |known| (it, known)))
        {
            let turn = |tensor: Mat3| rotation * tensor * rotation.transpose();
            if (turn(known.strain) - strain).amax() < 1e-13 {
                return Ok(Sample {
                    strain,
                    density: known.density,
                    stress: known.stress.map(turn),
                });
            }
        }
        let stretch = (Mat3::identity() + 2.0 * strain)
            .cholesky()
            .expect("the strains are small")
            .l()
            .transpose();
        let (energy, stress) = self.specimen.unit_cell(&(stretch * self.edges))?;
        let inverse = stretch
            .try_inverse()
            .expect("a Cholesky factor is invertible");
        self.known.push(Sample {
            strain,
            density: energy / (self.specimen.lattice.volume() * self.edges.determinant()),
            stress: stress
                .map(|stress| stretch.determinant() * inverse * stress * inverse.transpose()),
        });
        Ok(self.known[self.known.len() - 1])
    }

    /// The slope of the stress between the strains ±`step`, in Voigt's notation.
    fn secant(&mut self, step: f64) -> Result<Matrix6<f64>, CalculatorError> {
        let mut slopes = Matrix6::zeros();
        for index in 0..6 {
            let strain = step * unit_strain(index);
            slopes.set_column(
                index,
                &((self.stress(strain)? - self.stress(-strain)?) / (2.0 * step)),
            );
        }
        Ok(slopes)
    }

    /// The stress in Voigt's notation, from the calculator or else from differences of the energy.
    fn stress(&mut self, strain: Mat3) -> Result<Vector6<f64>, CalculatorError> {
        if self
            .known
            .first()
            .is_none_or(|first| first.stress.is_some())
            && let Some(stress) = self.sample(strain)?.stress
        {
            return Ok(listed(&stress));
        }
        let step = self.specimen.step();
        let mut stress = Vector6::zeros();
        for (index, entry) in stress.iter_mut().enumerate() {
            let change = step * unit_strain(index);
            *entry = (self.sample(strain + change)?.density
                - self.sample(strain - change)?.density)
                / (2.0 * step);
        }
        Ok(stress)
    }
}
