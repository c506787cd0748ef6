//! The constants of a perfect crystal.

use qcbench_lattice::Vec3;
use qcbench_potentials::Host;

use crate::{Error, SolveError};

/// The constants that a potential gives its perfect, unloaded crystal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The length a of the cell's first edge, in Å.
    pub lattice_constant: f64,
    /// The height c of a hexagonal cell, in Å.
    pub lattice_constant_c: Option<f64>,
    /// The three edges of the relaxed cell, in Å.
    pub cell: [[f64; 3]; 3],
    /// The element and the relaxed site of each atom of that cell, in fractions of its edges.
    pub basis: Vec<(String, [f64; 3])>,
    /// The number of its space group in the International Tables.
    pub space_group: u32,
    /// The energy of a free atom less that of one in the crystal, in eV. It is NaN, with a warning,
    /// if a calculator fails on a free atom.
    pub cohesive_energy: f64,
    /// V₀, the mean energy of an atom in the crystal, in eV.
    pub site_energy: f64,
    /// C₁₁, in GPa.
    pub c11: f64,
    /// C₁₂, in GPa.
    pub c12: f64,
    /// C₄₄, in GPa.
    pub c44: f64,
    /// C₁₃ of a hexagonal crystal, in GPa.
    pub c13: Option<f64>,
    /// C₃₃ of a hexagonal crystal, in GPa.
    pub c33: Option<f64>,
    /// All elastic constants in GPa, along the Cartesian axes and in Voigt's order. The shifts of
    /// the sublattices are relaxed, as in the other constants.
    pub stiffness: [[f64; 6]; 6],
    /// The energy of the relaxed intrinsic stacking fault of an FCC metal, or the basal one I₂ of
    /// an HCP metal, in mJ/m².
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
        let structure = host.structure();
        let lattice_constant = host.material.lattice_constant;
        let cell = lattice_constant * structure.cell().edges();
        // The constants that symmetry makes zero have only rounding errors.
        let negligible = 1e-9 * host.material.stiffness.amax();
        let stiffness = host
            .material
            .stiffness
            .map(|entry| if entry.abs() < negligible { 0.0 } else { entry });
        let if_hexagonal = |value: f64| structure.has_hexagonal_cell().then_some(value);
        let atom = |&(position, sublattice): &(Vec3, usize)| {
            let species = structure.sublattices()[sublattice].species;
            let element = host.solid.species()[usize::from(species)].name.clone();
            (element, structure.cell().coordinates(position).into())
        };
        Ok(Self {
            lattice_constant,
            lattice_constant_c: if_hexagonal(cell.column(2).norm()),
            cell: cell.into(),
            basis: structure.listed_sites().iter().map(atom).collect(),
            space_group: structure.space_group().unsigned_abs(),
            cohesive_energy,
            site_energy: host.solid.site_energy(),
            c11: stiffness.m11,
            c12: stiffness.m12,
            c44: stiffness.m44,
            c13: if_hexagonal(stiffness.m13),
            c33: if_hexagonal(stiffness.m33),
            stiffness: stiffness.into(),
            stacking_fault_energy,
            force_calls: calls.map(|calls| calls.count),
            atoms_evaluated: calls.map(|calls| calls.atoms),
            warnings: host.warnings,
        })
    }
}
