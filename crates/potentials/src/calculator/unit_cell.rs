//! What a calculator's cubic cell shows: its rounding noise, its lattice constant and its energy density.

use nalgebra::{Matrix6, Vector6};
use qcbench_lattice::{Cubic, Mat3, Vec3, cubic_symmetries};

use super::polynomial::{Polynomial, listed, unit_strain};
use super::{Calculated, CalculatorError, SharedCalculator, Wanted};
use crate::MetalError;

/// The strain for third derivatives. It spans the kinks that a table's second derivative has.
const THIRD_ORDER_STRAIN: f64 = 6e-3;
/// The strain for elastic constants from an exact stress. If they differ from those at the larger strain by
/// more than `ROUGH`, the potential is a table with a noisy curvature, and those are taken.
const TINY_STRAIN: f64 = 1e-5;
const ROUGH: f64 = 0.0125;
/// More noise than this, in eV for each atom, is rounding. Less can be the roughness of a table.
const NOISY: f64 = 1e-9;
/// The search for the lattice constant moves by at most this fraction in a step, and takes at most so many.
const LONGEST_STEP: f64 = 0.03;
const STEPS: usize = 30;

/// One element on a lattice, as a calculator describes it.
#[derive(Clone, Debug)]
pub(super) struct Specimen {
    pub(super) calculator: SharedCalculator,
    pub(super) element: &'static str,
    pub(super) lattice: Cubic,
    /// The rounding error of a total energy, in eV for each atom.
    pub(super) noise: f64,
    pub(super) has_atom_energies: bool,
}

/// A strained cell's energy per volume, and its second Piola–Kirchhoff stress if the calculator has one.
#[derive(Clone, Copy)]
struct Sample {
    strain: Mat3,
    density: f64,
    stress: Option<Mat3>,
}

impl Specimen {
    /// The sites of a cube with this many cubic cells along an edge, in units of a, from the origin on.
    pub(super) fn sites(&self, cells: u32) -> Vec<Vec3> {
        let halves = (0..8 * cells.pow(3))
            .map(|index| qcbench_lattice::grid_point([0; 3], 2 * cells as i32, 1, index as i32));
        halves.filter_map(|site| self.lattice.site_at(0.5 * Vec3::from(site.map(f64::from)))).collect()
    }

    /// Evaluates a cubic cell with these edges, whose atoms are shifted. The energy is that of one atom.
    fn shifted_cell(&self, edges: &Mat3, shift: f64, wanted: Wanted) -> Result<Calculated, CalculatorError> {
        let sites = self.sites(1);
        let atoms = sites.iter().map(|site| (self.element, edges * site.add_scalar(shift)));
        let found = self.calculator.evaluate(edges, atoms, wanted)?;
        Ok(Calculated { energy: found.energy / sites.len() as f64, ..found })
    }

    /// The energy of an atom, and the stress if that is wanted and known, in a cubic cell with these edges.
    fn cell(&self, edges: &Mat3, stress: bool) -> Result<(f64, Option<Mat3>), CalculatorError> {
        let found = self.shifted_cell(edges, 0.1, Wanted { stress, atom_energies: false })?;
        Ok((found.energy, found.stress.map(|stress| Mat3::from(stress).symmetric_part())))
    }

    /// Finds out whether the calculator has atomic energies. Also measures the noise, by fourth differences
    /// of the energy, which would nearly vanish without it.
    pub(super) fn examine(&mut self, constant: f64) -> Result<(), CalculatorError> {
        let mut energies = Vec::new();
        for step in 0..8 {
            // Away from its minimum the energy changes in every step, however it is rounded.
            let edges = Mat3::from_diagonal_element(constant * (1.04 + 1.3e-4 * f64::from(step)));
            let found = self.shifted_cell(
                &edges,
                0.0537 * f64::from(step),
                Wanted { stress: false, atom_energies: step == 0 },
            )?;
            self.has_atom_energies |= found.atom_energies.is_some();
            energies.push(found.energy);
        }
        let squares = energies.windows(5).map(|e| (e[0] + e[4] - 4.0 * (e[1] + e[3]) + 6.0 * e[2]).powi(2));
        self.noise = (squares.sum::<f64>() / (4.0 * 70.0)).sqrt();
        Ok(())
    }

    /// Whether it computes with fewer digits than double precision has.
    pub(super) fn is_noisy(&self) -> bool {
        self.noise > NOISY
    }

    /// The strain for first derivatives, at which their rounding error is about that of their curvature.
    fn step(&self) -> f64 {
        (0.2 * self.noise.cbrt()).clamp(2e-4, THIRD_ORDER_STRAIN)
    }

    /// The lattice constant without stress that lies downhill from a guess.
    pub(super) fn lattice_constant(&self, guess: f64) -> Result<f64, MetalError> {
        // The derivative of an atom's energy in ln a.
        let slope = |logarithm: f64| -> Result<f64, CalculatorError> {
            let at = |change: f64, stress| {
                self.cell(&Mat3::from_diagonal_element((logarithm + change).exp()), stress)
            };
            let step = self.step();
            Ok(match at(0.0, true)?.1 {
                Some(stress) => stress.trace() * self.lattice.volume() * (3.0 * logarithm).exp(),
                None => (at(step, false)?.0 - at(-step, false)?.0) / (2.0 * step),
            })
        };
        let mut last = (guess.ln(), slope(guess.ln())?);
        let mut change = -0.003 * last.1.signum();
        for _ in 0..STEPS {
            let next = (last.0 + change, slope(last.0 + change)?);
            let curvature = (next.1 - last.1) / change;
            change = if curvature > 0.0 { -next.1 / curvature } else { -LONGEST_STEP * next.1.signum() };
            (change, last) = (change.clamp(-LONGEST_STEP, LONGEST_STEP), next);
            if change.abs() < 1e-8 + 30.0 * self.noise {
                return Ok((last.0 + change).exp());
            }
        }
        Err(MetalError::Unbound(self.lattice.name()))
    }

    /// The energy of an atom, and the energy density, of the crystal whose cubic cell has these edges.
    pub(super) fn density(&self, edges: &Mat3) -> Result<(f64, Polynomial), CalculatorError> {
        let mut strains = Strains { specimen: self, edges, symmetries: symmetries(edges), known: Vec::new() };
        let (wide, units, stress) =
            (THIRD_ORDER_STRAIN, [0, 1, 2, 3, 4, 5].map(unit_strain), strains.stress(Mat3::zeros())?);
        let is_exact = strains.sample(Mat3::zeros())?.stress.is_some() && !self.is_noisy();
        let mut secant = |step: f64| -> Result<Matrix6<f64>, CalculatorError> {
            let column = |unit: &Mat3| {
                Ok((strains.stress(step * unit)? - strains.stress(-step * unit)?) / (2.0 * step))
            };
            Ok(Matrix6::from_columns(&units.iter().map(column).collect::<Result<Vec<_>, _>>()?))
        };
        let (local, mean) = (secant(if is_exact { TINY_STRAIN } else { self.step() })?, secant(wide)?);
        let stiffness = if (local - mean).amax() > ROUGH * mean.amax() { mean } else { local };
        let mut bend = |along: Mat3| -> Result<Vector6<f64>, CalculatorError> {
            Ok((strains.stress(wide * along)? + strains.stress(-wide * along)? - 2.0 * stress)
                / (wide * wide))
        };
        let mut third = [Matrix6::zeros(); 6];
        for (i, j) in (0..6).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (first, second) = (units[i], units[j]);
            let mixed = if i == j {
                bend(first)?
            } else {
                0.5 * (bend(first + second)? - bend(first)? - bend(second)?)
            };
            // Each derivative is found along three pairs of axes, and gets their mean.
            for (k, &value) in mixed.iter().enumerate() {
                let orders = [[k, i, j], [i, k, j], [i, j, k], [k, j, i], [j, k, i], [j, i, k]];
                orders[..if i == j { 3 } else { 6 }]
                    .iter()
                    .for_each(|&[p, q, r]| third[p][(q, r)] += value / 3.0);
            }
        }
        let energy = strains.sample(Mat3::zeros())?.density * self.lattice.volume() * edges.determinant();
        Ok((energy, Polynomial { stress, stiffness: stiffness.symmetric_part(), third }))
    }
}

/// The rotations and reflections that leave a cubic cell with these edges as it is.
pub(super) fn symmetries(edges: &Mat3) -> Vec<Mat3> {
    let inverse = edges.try_inverse().unwrap_or_default();
    let keeps_lengths = |map: &Mat3| (map.tr_mul(map) - Mat3::identity()).amax() < 1e-12;
    cubic_symmetries().map(|cubic| edges * cubic * inverse).filter(keeps_lengths).collect()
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
        for (rotation, known) in
            self.symmetries.iter().flat_map(|it| self.known.iter().map(move |known| (it, known)))
        {
            let turn = |tensor: Mat3| rotation * tensor * rotation.transpose();
            if (turn(known.strain) - strain).amax() < 1e-13 {
                return Ok(Sample { strain, density: known.density, stress: known.stress.map(turn) });
            }
        }
        let stretch =
            (Mat3::identity() + 2.0 * strain).cholesky().expect("the strains are small").l().transpose();
        let (energy, stress) = self.specimen.cell(&(stretch * self.edges), true)?;
        let inverse = stretch.try_inverse().unwrap_or_default();
        self.known.push(Sample {
            strain,
            density: energy / (self.specimen.lattice.volume() * self.edges.determinant()),
            stress: stress.map(|stress| stretch.determinant() * inverse * stress * inverse.transpose()),
        });
        Ok(self.known[self.known.len() - 1])
    }

    /// The stress in Voigt's notation, from the calculator or else from differences of the energy.
    fn stress(&mut self, strain: Mat3) -> Result<Vector6<f64>, CalculatorError> {
        if self.known.first().is_none_or(|first| first.stress.is_some())
            && let Some(stress) = self.sample(strain)?.stress
        {
            return Ok(listed(&stress));
        }
        let (step, mut stress) = (self.specimen.step(), Vector6::zeros());
        for (index, entry) in stress.iter_mut().enumerate() {
            let change = step * unit_strain(index);
            *entry = (self.sample(strain + change)?.density - self.sample(strain - change)?.density)
                / (2.0 * step);
        }
        Ok(stress)
    }
}
