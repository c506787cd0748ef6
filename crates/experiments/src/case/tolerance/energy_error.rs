//! The errors that energies and barriers have in common: those that one size shows by itself, and
//! those of forces that are not fully converged.

use qcbench_methods::{Crystal, Equilibrium, Model, Properties, Space};
use qcbench_solvers::SolverOptions;

use super::goal::Goal;
use super::quantity::{ErrorSigns, ROUNDING};

/// The elastic correction of a small periodic cell may be wrong by this share of itself.
const ERROR_OF_CORRECTION: f64 = 0.3;
/// In a tiny cell a defect and its images may interact by this many eV, even if they strain
/// nothing.
const BETWEEN_NEAR_IMAGES: f64 = 2e-3;

/// The largest force, in eV/Å, at which a solve for this goal may end. It leaves an energy error of
/// at most a tenth of the goal.
pub(crate) fn force_tolerance(model: &Model, goal: Goal) -> f64 {
    let is_costly = model.traits().is_costly;
    // This is ten times the energy error over the square of the force, in Å²/eV. A dislocation has
    // softer modes than a point defect.
    let compliance = if model.space() == Space::Dislocation && !is_costly {
        1000.0
    } else {
        300.0
    };
    let loosest = if is_costly { 2e-2 } else { 3e-3 };
    (goal.absolute / compliance).sqrt().clamp(1e-6, loosest)
}

/// The energy, in eV, that further relaxation may still gain when a solve ends. A start from a
/// smaller size has small forces on very many atoms. Without this limit it would pass as converged,
/// and the two sizes would seem to agree.
pub(crate) fn unrelaxed_energy(goal: Goal) -> f64 {
    0.05 * goal.absolute
}

/// What an energy or a barrier at one size shows of its own error.
pub(super) fn error_signs(
    crystal: &Crystal,
    options: &SolverOptions,
    found: &Equilibrium,
) -> ErrorSigns {
    let of_calculator = &found.calculator_error;
    let of_forces = crystal
        .least_energy_error(found.residual)
        .max(options.energy_tolerance);
    let cause_of_noise = if of_calculator.surface > of_calculator.rounding {
        "the atoms feel the surface of the cluster; give a longer `reach` in [potential]"
    } else {
        ROUNDING
    };
    ErrorSigns {
        noise: of_calculator.total() + of_forces,
        cause_of_noise,
        guess: found.estimated_energy_error,
        hidden_error: hidden_error(found),
    }
}

/// The error that a size may have even if it agrees with another, as two tiny sizes can by chance.
fn hidden_error(found: &Equilibrium) -> f64 {
    if let Some(Properties::Point {
        formation_energy, ..
    }) = found.properties
        && let Some(cell_energy) = found.cell_energy
    {
        let correction = (formation_energy - cell_energy).abs();
        return (ERROR_OF_CORRECTION * correction).max(BETWEEN_NEAR_IMAGES);
    }
    found.estimated_energy_error.unwrap_or(0.0)
}
