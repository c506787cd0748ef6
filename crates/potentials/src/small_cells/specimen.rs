//! A potential as it is examined on small cells.

use qcbench_lattice::{Mat3, Vec3};

use super::cell::Cell;
use crate::own::OwnPotential;
use crate::{Arrangement, Calculated, CalculatorError, Rounding, SharedCalculator, Wanted};

/// The range of the moves that give a calculator's force constants, in Å.
const SHORTEST_MOVE: f64 = 0.01;
pub(crate) const LONGEST_MOVE: f64 = 0.04;
/// The move for a potential of our own, which stays between two knots of a table.
const OWN_MOVE: f64 = 1e-5;
/// The strain for third derivatives. It spans the kinks that a table's second derivative has.
pub(super) const THIRD_ORDER_STRAIN: f64 = 6e-3;
/// The least strain for elastic constants.
const TINY_STRAIN: f64 = 1e-5;

/// What evaluates the cells.
#[derive(Clone, Debug)]
pub(crate) enum Evaluator {
    /// A calculator, and the chemical symbol of each species.
    Calculator(SharedCalculator, Vec<&'static str>),
    Own(OwnPotential),
}

/// A potential, and what is known of its roughness.
#[derive(Clone, Debug)]
pub(crate) struct Specimen {
    pub(crate) evaluator: Evaluator,
    pub(crate) noise: Rounding,
    /// Whether the crystal is unstable only against very short moves of its atoms.
    pub(crate) has_ripples: bool,
    /// Whether the elastic constants are to hold at the strains of a dislocation, and not at none.
    pub(crate) averages_moduli: bool,
}

/// What a perfect crystal's cell shows.
pub(super) struct Reading {
    /// The mean energy of an atom.
    pub(super) energy: f64,
    /// The stress, if the potential has one.
    pub(super) stress: Option<Mat3>,
    /// The force on an atom of each sublattice.
    pub(super) forces: Vec<Vec3>,
}

impl Specimen {
    pub(crate) fn new(evaluator: Evaluator) -> Self {
        Self {
            evaluator,
            noise: Rounding::NONE,
            has_ripples: false,
            averages_moduli: false,
        }
    }

    pub(super) fn is_own(&self) -> bool {
        matches!(self.evaluator, Evaluator::Own(_))
    }

    pub(crate) fn evaluate(
        &self,
        cell: &Cell,
        wanted: Wanted,
    ) -> Result<Calculated, CalculatorError> {
        match &self.evaluator {
            Evaluator::Calculator(calculator, symbols) => {
                let elements = cell
                    .species
                    .iter()
                    .map(|&index| symbols[usize::from(index)]);
                calculator.evaluate(
                    &cell.edges,
                    elements.zip(cell.positions.iter().copied()),
                    wanted,
                )
            }
            Evaluator::Own(potential) => Ok(potential.calculate(cell)),
        }
    }

    pub(crate) fn energy(&self, cell: &Cell) -> Result<f64, CalculatorError> {
        Ok(self.evaluate(cell, Wanted::default())?.energy)
    }

    pub(crate) fn forces(&self, cell: &Cell) -> Result<Vec<Vec3>, CalculatorError> {
        let found = self.evaluate(cell, Wanted::default())?;
        Ok(found.forces.into_iter().map(Vec3::from).collect())
    }

    pub(super) fn read(&self, crystal: &Arrangement) -> Result<Reading, CalculatorError> {
        let cell = Cell::small(crystal);
        let found = self.evaluate(&cell, Wanted::STRESS)?;
        let share = crystal.count() as f64 / cell.atom_count();
        let mut forces = vec![Vec3::zeros(); crystal.count()];
        for (&force, &sublattice) in found.forces.iter().zip(&cell.sublattices) {
            forces[sublattice] += share * Vec3::from(force);
        }
        Ok(Reading {
            energy: found.energy / cell.atom_count(),
            stress: found
                .stress
                .map(|stress| Mat3::from(stress).symmetric_part()),
            forces,
        })
    }

    /// The force on each atom of a perfect crystal, for a unit move of one in this direction.
    pub(crate) fn response_to_move(
        &self,
        cell: &Cell,
        atom: usize,
        direction: Vec3,
    ) -> Result<Vec<Vec3>, CalculatorError> {
        let shift = self.probing_move();
        let forces_at = |shift: f64| self.forces(&cell.with_atom_moved(atom, shift * direction));
        let forces = forces_at(shift)?;
        if self.noise.force_mismatch == 0.0 {
            return Ok(forces.into_iter().map(|force| force / shift).collect());
        }
        // Forces that are no gradient need not vanish in the perfect crystal.
        Ok(forces
            .into_iter()
            .zip(forces_at(-shift)?)
            .map(|(more, less)| (more - less) / (2.0 * shift))
            .collect())
    }

    /// The length of that move, in Å.
    pub(crate) fn probing_move(&self) -> f64 {
        if self.is_own() {
            OWN_MOVE
        } else if self.has_ripples {
            LONGEST_MOVE
        } else {
            self.noise.force.cbrt().clamp(SHORTEST_MOVE, LONGEST_MOVE)
        }
    }

    /// The strain for differences of the energy, at which their rounding error is about that of
    /// their curvature.
    pub(super) fn step(&self) -> f64 {
        (0.2 * self.noise.energy.cbrt()).clamp(2e-4, THIRD_ORDER_STRAIN)
    }

    /// The least strain at which the rounding of the potential's own stress leaves three digits of
    /// its slope.
    pub(super) fn step_of_stress(&self) -> f64 {
        (2e3 * self.noise.stress).clamp(TINY_STRAIN, THIRD_ORDER_STRAIN)
    }
}
