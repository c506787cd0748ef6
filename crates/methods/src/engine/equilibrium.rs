//! The result of a solve, in any geometry.

use qcbench_lattice::Mat3;
use qcbench_solvers::Work;

use crate::{Barrier, Breakdown, Displacement, EnergyError};

/// Where a solve ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equilibrium {
    /// The displacement.
    pub displacement: Displacement,
    /// The largest force component left.
    pub residual: f64,
    /// E(u) − E(0), if the method has an energy or the defect is a dislocation.
    pub energy: Option<f64>,
    /// `energy`, or for a force method the blended energy without its ghost forces.
    pub defect_energy: f64,
    /// What a defect in a metal is known by.
    pub properties: Option<Properties>,
    /// What it cost.
    pub work: Work,
    /// `work` without the first guess, and without the check of a force method's stability.
    pub newton_work: Work,
    /// Why it is no result, if it is none.
    pub breakdown: Option<Breakdown>,
    /// What a user should know about it.
    pub warnings: Vec<String>,
    /// What a defect in a metal has become, in words.
    pub final_state: Option<String>,
    /// Whether only `keep_symmetry` holds it on an unstable state.
    pub is_saddle: bool,
    /// In a metal, the error of its energy against the infinite crystal, in eV.
    pub estimated_energy_error: Option<f64>,
    /// The part of that error which comes from a calculator itself, and which no size removes.
    pub calculator_error: EnergyError,
    /// The formation energy in a periodic cell, before its correction, in eV.
    pub cell_energy: Option<f64>,
    /// The barrier from this state to another, if one was asked for. The estimated error is then the barrier's.
    pub barrier: Option<Box<Barrier>>,
}

/// What a defect in a metal is known by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Properties {
    /// Of a point defect.
    Point {
        /// Σ (V − V₀), in eV.
        formation_energy: f64,
        /// Minus its derivative in the strain, in eV.
        dipole: Mat3,
        /// The trace of C⁻¹ : `dipole`, in Å³.
        relaxation_volume: f64,
    },
    /// Of a dislocation.
    Line {
        /// K in the energy K·ln(R/b) + `core_energy` within the radius R, in eV/Å.
        prelog: f64,
        /// That constant, in eV/Å. It needs each atom's energy, which a calculator may lack.
        core_energy: Option<f64>,
    },
}

/// What a geometry has to say about a relaxed state.
#[derive(Default)]
pub(crate) struct Findings {
    /// The energy at u = 0, against the perfect crystal. A calculator's atoms know theirs, and this is zero.
    pub(crate) energy_at_rest: f64,
    /// What turns the energy of a periodic cell into that of the infinite crystal.
    pub(crate) correction: Option<f64>,
    pub(crate) properties: Option<Properties>,
    pub(crate) final_state: Option<String>,
    pub(crate) warnings: Vec<String>,
}
