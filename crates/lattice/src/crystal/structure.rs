//! The description of a crystal.

use std::fmt;
use std::sync::Arc;

use super::Operation;
use crate::{Mat3, UnitCell, Vec3};

/// What messages call a crystal that has no name.
pub(super) const UNNAMED: &str = "given";

/// A perfect crystal, apart from its size. Lengths are in units of a.
#[derive(Clone)]
pub struct Structure {
    pub(super) name: &'static str,
    pub(super) cell: UnitCell,
    pub(super) primitive_cell: UnitCell,
    pub(super) sublattices: Arc<[Sublattice]>,
    /// The first site of each sublattice as it was typed, in fractions of the cell.
    pub(super) typed: Arc<[Vec3]>,
    /// The sites of the cell as they were listed, each with its sublattice.
    pub(super) listed: Arc<[(Vec3, usize)]>,
    pub(super) operations: Arc<[Operation]>,
    /// The primitive vectors in standard axes, which depend on the lattice alone.
    pub(super) standard_basis: Mat3,
    /// The rotations and reflections that turn those into primitive vectors of this crystal.
    pub(super) orientations: Arc<[Mat3]>,
    pub(super) space_group: i32,
    pub(super) nearest: f64,
    pub(super) family: Family,
    /// The family's conventional cell, which is cubic or hexagonal.
    pub(super) family_cell: UnitCell,
}

/// The sites that lattice vectors lead to from one site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sublattice {
    /// The position of its first site.
    pub position: Vec3,
    /// The index of its element.
    pub species: u8,
}

/// The arrangement of a crystal's sites, whatever their elements. That of B2 is BCC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Body-centred cubic.
    Bcc,
    /// Face-centred cubic.
    Fcc,
    /// Hexagonal close-packed.
    Hcp,
    /// Diamond cubic.
    Diamond,
    /// Any other.
    Other,
}

/// This text is part of the key of stored solves, so it holds all that defines the crystal. The
/// digits stop short of a calculator's noise.
impl fmt::Debug for Structure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:.4?}", self.cell.edges())?;
        write!(formatter, "{:.4?}", self.primitive_cell.edges())?;
        write!(formatter, "{:.4?}", self.sublattices)
    }
}

impl PartialEq for Structure {
    fn eq(&self, other: &Self) -> bool {
        self.cell == other.cell && self.listed == other.listed
    }
}

impl Structure {
    /// The name of its lattice, such as `hcp`. It is `given` for a cell that has no name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether it is one of the [`NamedLattice`](crate::NamedLattice)s.
    pub fn has_name(&self) -> bool {
        self.name != UNNAMED
    }

    /// The conventional cell, or the user's own. Positions and directions are given in it.
    pub fn cell(&self) -> &UnitCell {
        &self.cell
    }

    /// A primitive cell. The sum of any of its edges reaches a near lattice point, so the six
    /// tetrahedra around its diagonal are well shaped.
    pub fn primitive_cell(&self) -> &UnitCell {
        &self.primitive_cell
    }

    /// One sublattice for each atom of the primitive cell, in the order of their first sites.
    pub fn sublattices(&self) -> &[Sublattice] {
        &self.sublattices
    }

    /// Whether a primitive cell has several atoms, which a strain can shift against each other.
    pub fn has_basis(&self) -> bool {
        self.sublattices.len() > 1
    }

    /// The number of its elements. They are the first species of a problem.
    pub fn element_count(&self) -> usize {
        let species = self.sublattices.iter().map(|sublattice| sublattice.species);
        usize::from(species.max().unwrap_or(0)) + 1
    }

    /// The position and the sublattice of each site of the [`cell`](Self::cell).
    pub fn listed_sites(&self) -> &[(Vec3, usize)] {
        &self.listed
    }

    /// The symmetry operations, with one for each rotation or reflection.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// Whether it has a centre of inversion.
    pub fn has_inversion(&self) -> bool {
        self.operations
            .iter()
            .any(|operation| operation.rotation.trace() < -2.5)
    }

    /// The number of its space group in the International Tables.
    pub fn space_group(&self) -> i32 {
        self.space_group
    }

    /// Whether the cell is a cube along the axes, and the crystal has cubic symmetry.
    pub fn is_aligned_cubic(&self) -> bool {
        self.space_group >= 195 && (self.cell.edges() - Mat3::identity()).amax() < 1e-9
    }

    /// Whether the first two edges of the cell are equal and 120° apart, and the third is normal to
    /// both.
    pub fn has_hexagonal_cell(&self) -> bool {
        let metric = self.cell.edges().tr_mul(&self.cell.edges());
        let misfits = [metric.m22 - 1.0, metric.m12 + 0.5, metric.m13, metric.m23];
        misfits.iter().all(|misfit| misfit.abs() < 1e-3)
    }

    /// The arrangement of its sites, whatever their elements.
    pub fn family(&self) -> Family {
        self.family
    }

    /// Whether it is one element in this arrangement.
    pub fn is_pure(&self, family: Family) -> bool {
        self.family == family && self.element_count() == 1
    }

    /// The conventional cell of its family. A hexagonal one has c as its third edge.
    pub fn family_cell(&self) -> &UnitCell {
        &self.family_cell
    }

    /// The unit normals of the close-packed planes of an FCC or HCP metal.
    pub fn close_packed_normals(&self) -> Vec<Vec3> {
        let directions = if self.is_pure(Family::Fcc) {
            vec![
                [1.0, 1.0, 1.0],
                [-1.0, 1.0, 1.0],
                [1.0, -1.0, 1.0],
                [1.0, 1.0, -1.0],
            ]
        } else if self.is_pure(Family::Hcp) {
            vec![[0.0, 0.0, 1.0]]
        } else {
            Vec::new()
        };
        let normal = |direction| (self.family_cell * Vec3::from(direction)).normalize();
        directions.into_iter().map(normal).collect()
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        self.nearest
    }

    /// The mean volume of an atom.
    pub fn volume(&self) -> f64 {
        self.primitive_cell.volume() / self.sublattices.len() as f64
    }

    pub(crate) fn standard_basis(&self) -> Mat3 {
        self.standard_basis
    }

    pub(crate) fn orientations(&self) -> &[Mat3] {
        &self.orientations
    }
}
