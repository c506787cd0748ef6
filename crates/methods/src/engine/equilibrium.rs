//! The result of a solve, in any geometry.

use qcbench_lattice::Mat3;
use qcbench_solvers::Work;

use crate::{Barrier, Breakdown, Displacement, EnergyError};

/// The state in which a solve ended, with what is known about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equilibrium {
    /// The displacement u from the uniformly strained crystal, or from a dislocation's elastic
    /// field.
    pub displacement: Displacement,
    /// The largest force component that is left.
    pub residual: f64,
    /// The energy of relaxation, E(u) − E(0). A force method has it only for a dislocation.
    pub energy: Option<f64>,
    /// The same as `energy` where that exists. For a force method it is the blended energy, without
    /// the work of its ghost forces.
    pub defect_energy: f64,
    /// The physical properties of a defect in a metal.
    pub properties: Option<Properties>,
    /// What the solve cost.
    pub work: Work,
    /// `work` without the first guess, and without the check of a force method's stability.
    pub newton_work: Work,
    /// How the state has left the range of the model, if it has. It is then not a valid result.
    pub breakdown: Option<Breakdown>,
    /// What a user should know about this result.
    pub warnings: Vec<String>,
    /// What a defect in a metal has become, in words.
    pub final_state: Option<String>,
    /// Whether the state is unstable, and only `keep_symmetry` holds it there.
    pub is_saddle: bool,
    /// In a metal, the estimated error of the energy against the infinite crystal, in eV.
    pub estimated_energy_error: Option<f64>,
    /// The part of that error which comes from a calculator itself, and which no size removes.
    pub calculator_error: EnergyError,
    /// The formation energy in a periodic cell, before the correction for its periodic images, in
    /// eV.
    pub cell_energy: Option<f64>,
    /// How far a crack's faces have moved apart two lattice constants behind its tip, in Å.
    pub tip_opening: Option<f64>,
    /// The barrier from this state to another, if one was asked for. The estimated error is then
    /// the barrier's.
    pub barrier: Option<Box<Barrier>>,
}

/// The physical properties of a defect in a metal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Properties {
    /// The properties of a point defect.
    Point {
        /// The formation energy Σ (V − V₀) in eV, where V is an atom's energy and V₀ that in the
        /// perfect crystal.
        formation_energy: f64,
        /// The elastic dipole: minus the derivative of the formation energy in the strain, in eV.
        dipole: Mat3,
        /// The trace of C⁻¹ : `dipole` in Å³, where C holds the elastic constants.
        relaxation_volume: f64,
    },
    /// The properties of a dislocation.
    Line {
        /// The factor K in the energy K·ln(R/b) + `core_energy` within the radius R, in eV/Å.
        prelog: f64,
        /// The constant in that energy, in eV/Å. It needs each atom's energy, which a calculator
        /// may not give.
        core_energy: Option<f64>,
    },
}

/// What a geometry has to say about a relaxed state.
#[derive(Default)]
pub(crate) struct Findings {
    /// The energy at u = 0, against the perfect crystal. It is zero with a calculator, whose atoms
    /// report their own.
    pub(crate) energy_at_rest: f64,
    /// The amount to add to the energy of a periodic cell to get that of the infinite crystal.
    pub(crate) correction: Option<f64>,
    pub(crate) properties: Option<Properties>,
    pub(crate) tip_opening: Option<f64>,
    pub(crate) final_state: Option<String>,
    pub(crate) warnings: Vec<String>,
}
