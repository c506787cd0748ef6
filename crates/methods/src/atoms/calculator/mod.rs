//! The atoms of a metal whose potential is a calculator: outside code that gives only a total
//! energy and forces.
//!
//! A total energy cannot be weighted atom by atom, so these atoms have no weights. A calculator has
//! no Hessian either, so each product with the Hessian is a difference of forces.
//!
//! A call that fails gives NaN, which ends the solve. The calculator keeps the cause, and the
//! caller reports it.

mod container;
mod evaluated;
mod hessian;
mod range;
mod shell;
mod virial;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_solvers::Noise;

use super::{Atomistic, EnergyError, HessianProducts};
use crate::Breakdown;
pub(crate) use container::Container;
pub(crate) use evaluated::{CalculatorAtoms, Reference};
use hessian::ForceDifferences;
pub(crate) use shell::Surface;

/// Forces that stagnate below this, in eV/Å, count as balanced, since a calculator may have kinks
/// of its own.
const BALANCED_FORCE: f64 = 1e-4;
/// So do forces that stagnate below this many times the calculator's measured error of a force.
const NOISE_MARGIN: f64 = 20.0;
/// Errors that are proportional to the energy of relaxation assume at least this much of it, in eV.
/// Otherwise a defect that hardly relaxes would seem to have none.
const LEAST_RELAXATION: f64 = 0.1;

impl Atomistic<3> for CalculatorAtoms {
    fn add_gradient(&self, u: &[Vec3], scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        // Blended forces need no energy, which saves the call for the reference.
        let energy = if scale.is_some() { 0.0 } else { self.energy(u) };
        let state = self.state(u);
        self.add_to_rows(|atom| state.gradient[atom], scale, gradient);
        energy
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new(ForceDifferences::new(self)))
    }

    fn energy_at_rest(&self) -> Option<f64> {
        Some(self.unrelaxed_energy())
    }

    fn atom_energies_at_rest(&self) -> Option<&[(f64, f64)]> {
        self.at_rest().atom_energies.as_deref()
    }

    fn noise(&self) -> Option<Noise> {
        let noise = self.crystal.noise();
        Some(Noise {
            // If the forces are not quite the energy's gradient, the mismatch counts as noise of
            // the energy. The forces then decide whether a step is accepted.
            energy: self.rounding_of_energy() + noise.force_mismatch * LEAST_RELAXATION,
            force: BALANCED_FORCE.max(NOISE_MARGIN * noise.largest_force_error()),
            kink: 0.0,
        })
    }

    fn has_analytic_hessian(&self) -> bool {
        false
    }

    fn energy_error(&self, u: &[Vec3]) -> EnergyError {
        // Forces that miss the energy's gradient by some fraction leave the relaxed energy
        // uncertain by the square of that fraction, times the energy of relaxation.
        let relaxation = (self.unrelaxed_energy() - self.energy(u)).abs() + LEAST_RELAXATION;
        let from_mismatch = self.crystal.noise().force_mismatch.powi(2) * relaxation;
        EnergyError {
            rounding: self.rounding_of_energy() + from_mismatch,
            surface: self.work_of_surface(u),
            expected_surface: self.expected_surface_error,
        }
    }

    fn virial(&self, u: &[Vec3]) -> Mat3 {
        virial::against_reference(self, u)
    }

    fn check_range(&self, u: &[Vec3], _: &mut Vec<String>) -> Option<Breakdown> {
        range::fused_pair(self, u)
    }
}
