//! The constants of a perfect metal.

use qcbench_potentials::Host;

use crate::{Error, SolveError};

/// The constants that a potential gives its perfect, unloaded crystal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The edge a of the cubic cell, in Å.
    pub lattice_constant: f64,
    /// The energy of a free atom less that of one in the crystal, in eV. It is NaN, with a warning,
    /// if a calculator fails on a free atom.
    pub cohesive_energy: f64,
    /// V₀, the energy of an atom in the crystal, in eV.
    pub site_energy: f64,
    /// C₁₁, in GPa.
    pub c11: f64,
    /// C₁₂, in GPa.
    pub c12: f64,
    /// C₄₄, in GPa.
    pub c44: f64,
    /// The energy of the relaxed intrinsic stacking fault of an fcc crystal, in mJ/m².
    pub stacking_fault_energy: Option<f64>,
    /// How often a calculator was called.
    pub force_calls: Option<u64>,
    /// The atoms in all those calls.
    pub atoms_evaluated: Option<u64>,
    /// Warnings about the potential, and about the choice of the lattice constant.
    pub warnings: Vec<String>,
}

impl Material {
    pub(super) fn of(mut host: Host) -> Result<Self, Error> {
        let stacking_fault_energy = host.stacking_fault_energy().map_err(SolveError::from)?;
        // The free atom comes last, since a calculator that fails on it may not recover.
        let cohesive_energy = host.cohesive_energy().map_err(SolveError::from)?;
        let calls = host.solid.calls();
        Ok(Self {
            lattice_constant: host.material.lattice_constant,
            cohesive_energy,
            site_energy: host.solid.site_energy(),
            c11: host.material.c11,
            c12: host.material.c12,
            c44: host.material.c44,
            stacking_fault_energy,
            force_calls: calls.map(|calls| calls.count),
            atoms_evaluated: calls.map(|calls| calls.atoms),
            warnings: host.warnings,
        })
    }
}
