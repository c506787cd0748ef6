//! What a study keeps of a solution, apart from its displacement.

use qcbench_methods::Equilibrium;
use qcbench_records::{Properties, Work};
use serde::{Deserialize, Serialize};

/// The results and the cost of one solve.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Summary {
    /// ‖∇u‖ in L².
    pub(super) strain_norm: f64,
    /// E(u) − E(0). For a force-based method, E is the blended energy without its ghost forces.
    pub(super) defect_energy: f64,
    /// For a periodic cell, `defect_energy` before the correction for its images.
    pub(super) uncorrected_energy: Option<f64>,
    /// The barrier from the first state to the final one, if the problem is a jump.
    pub(super) barrier: Option<f64>,
    /// All the solver's work.
    pub(super) work: Work,
    /// `work` without the first guess, and without the check of a force method's stability.
    pub(super) newton_work: Work,
    pub(super) properties: Option<Properties>,
    pub(super) warnings: Vec<String>,
    /// What a calculator was asked for this solve and for the crystal's set-up.
    pub(super) calls: Option<CalculatorCalls>,
}

/// How much a calculator was used.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct CalculatorCalls {
    /// The number of calls.
    pub(super) count: u64,
    /// The atoms in all those calls.
    pub(super) atoms: u64,
}

impl Summary {
    /// The summary of a solution, without a calculator's calls, which a solution does not know.
    pub(super) fn of(solution: &Equilibrium) -> Self {
        Self {
            strain_norm: solution.displacement.strain_norm(),
            defect_energy: solution.defect_energy,
            uncorrected_energy: uncorrected_energy(solution),
            barrier: solution.barrier.as_ref().map(|barrier| barrier.forward),
            work: work(solution.work),
            newton_work: work(solution.newton_work),
            properties: solution.properties.map(properties),
            warnings: solution.warnings.clone(),
            calls: None,
        }
    }
}

/// A periodic cell's defect energy without its correction. That correction is the formation energy
/// less the cell's own formation energy.
fn uncorrected_energy(solution: &Equilibrium) -> Option<f64> {
    let qcbench_methods::Properties::Point {
        formation_energy, ..
    } = solution.properties?
    else {
        return None;
    };
    Some(solution.defect_energy + solution.cell_energy? - formation_energy)
}

/// A defect's properties, as records store them.
pub(crate) fn properties(found: qcbench_methods::Properties) -> Properties {
    match found {
        qcbench_methods::Properties::Point {
            formation_energy,
            dipole,
            relaxation_volume,
        } => Properties::Point {
            formation_energy,
            // A matrix converts column by column, and records hold rows.
            dipole: dipole.transpose().into(),
            relaxation_volume,
        },
        qcbench_methods::Properties::Line {
            prelog,
            core_energy,
        } => Properties::Line {
            prelog,
            core_energy,
        },
    }
}

/// A solver's work, as records store it.
pub(crate) fn work(work: qcbench_solvers::Work) -> Work {
    let qcbench_solvers::Work {
        newton_steps,
        linear_iterations,
        factorisations,
        direct_fallback,
        ..
    } = work;
    Work {
        newton_steps,
        linear_iterations,
        factorisations,
        direct_fallback,
    }
}
