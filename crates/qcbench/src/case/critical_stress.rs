//! The stress at which a dislocation starts to glide.

use qcbench_experiments::Glided;

use crate::{Parameters, Work};

/// The shear stress at which a dislocation's core moves to another position: the Peierls stress.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CriticalStress {
    /// The critical stress in GPa, unless the core stays in its place up to a tenth of the higher
    /// shear modulus. Of the two variants of a polarised core, it is the harder one's.
    pub stress: Option<f64>,
    /// The lowest stress at which anything jumps, in either variant. It is never above the critical
    /// stress.
    pub first_instability: Option<f64>,
    /// The error of the critical stress against the infinite crystal, from solving at several
    /// sizes.
    pub estimated_error: Option<f64>,
    /// The tolerance that chose the sizes, if one did.
    pub tolerance: Option<f64>,
    /// The highest stress at which the core was found in its place.
    pub stable_up_to: f64,
    /// The name of the method.
    pub method: String,
    /// The method's sizes.
    pub parameters: Parameters,
    /// The number of unknowns.
    pub dof: u64,
    /// The work of all solves.
    pub work: Work,
    /// How often a calculator was called.
    pub force_calls: Option<u64>,
    /// The atoms in all those calls.
    pub atoms_evaluated: Option<u64>,
    /// Warnings about the case, the potential and the core.
    pub warnings: Vec<String>,
}

impl CriticalStress {
    pub(crate) fn of(
        Glided {
            found,
            method,
            parameters,
            dof,
            calls,
            estimated_error,
            tolerance,
            ..
        }: Glided,
    ) -> Self {
        Self {
            stress: found.stress(),
            first_instability: found.first_instability,
            estimated_error,
            tolerance,
            stable_up_to: found.stable,
            method: method.name().into(),
            parameters,
            dof: dof as u64,
            work: found.work,
            force_calls: calls.map(|calls| calls.count),
            atoms_evaluated: calls.map(|calls| calls.atoms),
            warnings: found.warnings,
        }
    }
}
