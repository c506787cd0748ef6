//! A slab with two free surfaces, whose energy gives that of a cut through the crystal.

use qcbench_lattice::Vec3;

use super::cell::Cell;
use super::slabs::{VACUUM, slab_above};
use super::specimen::Specimen;
use crate::{CalculatorError, Solid, Wanted};

/// The least thickness of a slab, in Å and in cutoffs. Its two surfaces do not feel each other.
const THINNEST: f64 = 30.0;
const THINNEST_IN_CUTOFFS: f64 = 6.0;
/// A calculator's cutoff may be mostly a faint tail, so the thickness ends at this many Å.
const THICKEST: f64 = 45.0;

/// A slab with one primitive cell in each lattice plane. Its normal is z.
pub struct FreeSlab {
    specimen: Specimen,
    cell: Cell,
    /// The energy of as many atoms in the perfect crystal.
    bulk_energy: f64,
}

impl FreeSlab {
    /// The slab whose surfaces are the two sides of a cut through the point `base`, in units of a.
    /// The cut must be a lattice plane with this Cartesian normal, and the crystal free of stress.
    pub fn new(solid: &Solid, normal: Vec3, base: Vec3) -> Self {
        let crystal = solid.arrangement();
        let plane = crystal.structure.plane_cell(normal);
        let thickness = (THINNEST_IN_CUTOFFS * solid.cutoff()).clamp(THINNEST, THICKEST);
        let planes = (thickness / (plane.spacing() * crystal.first_edge())).ceil() as usize;
        let mut cell = slab_above(crystal, &plane, planes, Vec3::zeros(), base);
        cell.edges.m33 += VACUUM;
        Self {
            specimen: solid.specimen(),
            bulk_energy: cell.atom_count() * solid.site_energy(),
            cell,
        }
    }

    /// The number of atoms.
    pub fn atom_count(&self) -> usize {
        self.cell.positions.len()
    }

    /// The area of both surfaces together, in Å².
    pub fn area(&self) -> f64 {
        2.0 * self.cell.edges.m11 * self.cell.edges.m22
    }

    /// The energy above that of the perfect crystal in eV, and the force on each atom, when the
    /// atoms have these displacements.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn evaluate(&self, displacements: &[Vec3]) -> Result<(f64, Vec<Vec3>), CalculatorError> {
        let mut cell = self.cell.clone();
        for (position, displacement) in cell.positions.iter_mut().zip(displacements) {
            *position += displacement;
        }
        let found = self.specimen.evaluate(&cell, Wanted::default())?;
        let forces = found.forces.into_iter().map(Vec3::from).collect();
        Ok((found.energy - self.bulk_energy, forces))
    }
}
