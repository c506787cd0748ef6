//! The constants of a perfect metal.

use qcbench_potentials::Host;

use crate::{Error, SolveError};

/// The constants that a potential gives its perfect, unloaded crystal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The edge a of the cubic cell, in Å.
    pub lattice_constant: f64,
    /// The energy of a free atom less that of one in the crystal, in eV.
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
    /// Warnings about the potential, and about the choice of the lattice constant.
    pub warnings: Vec<String>,
}

impl Material {
    pub(super) fn of(host: Host) -> Result<Self, Error> {
        // The free atom comes last, so that it also reports a calculator's failure on the fault.
        let stacking_fault_energy = host.stacking_fault_energy();
        Ok(Self {
            lattice_constant: host.material.lattice_constant,
            cohesive_energy: host.cohesive_energy().map_err(SolveError::from)?,
            site_energy: host.solid.site_energy(),
            c11: host.material.c11,
            c12: host.material.c12,
            c44: host.material.c44,
            stacking_fault_energy,
            warnings: host.warnings,
        })
    }
}
