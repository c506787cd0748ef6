//! Makes a [`Structure`] from a cell and a list of sites.

use std::sync::Arc;

use super::primitive::{self, Bravais};
use super::structure::UNNAMED;
use super::symmetry::{self, Found};
use super::{Family, Structure, Sublattice};
use crate::{Mat3, UnitCell, Vec3};

/// The most atoms in a primitive cell. The work on the phonons grows with the cube of their number.
pub const MAX_SUBLATTICES: usize = 32;
/// The most sites in the cell as it is given.
pub const MAX_LISTED_SITES: usize = 512;
/// A cell is flat if its volume is below this share of the product of its edges.
const FLAT: f64 = 1e-3;
/// Two sites overlap if they are closer than this share of the cube root of an atom's volume.
const OVERLAP: f64 = 0.2;
/// A symmetry may miss by this share of that length, since cells are typed with few digits.
const SYMMETRY_TOLERANCE: f64 = 3e-3;
/// A coordinate with few digits is a multiple of ⅙ if it lies this near to one.
const NEAR_SIXTH: f64 = 0.004;

/// Why a cell and its sites are no crystal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StructureError {
    /// The edges lie in one plane, or nearly so.
    #[error("the cell is singular: its three rows do not span a volume")]
    Singular,
    /// The edges have a negative determinant.
    #[error(
        "the cell is left-handed: swap two of its rows, and the same two coordinates of each site"
    )]
    LeftHanded,
    /// The basis is empty, or longer than [`MAX_LISTED_SITES`].
    #[error("the basis has {0} sites, and must have from 1 to {MAX_LISTED_SITES}")]
    SiteCount(usize),
    /// A site, with this index, has a coordinate that is no fraction of the cell.
    #[error("site {} of the basis lies over 1000 cells away: give fractions of the cell", .0 + 1)]
    FarSite(usize),
    /// The sites with these two indices coincide, or one does with an image of the other.
    #[error("sites {} and {} of the basis overlap", .0 + 1, .1 + 1)]
    Overlap(usize, usize),
    /// The primitive cell has this many atoms, which is more than [`MAX_SUBLATTICES`].
    #[error(
        "the primitive cell has {0} atoms, and at most {MAX_SUBLATTICES} are supported; if the \
         cell is a repeated smaller one, its sites must repeat to about 0.005 Å"
    )]
    TooManyAtoms(usize),
    /// The search for the symmetry has failed.
    #[error("the symmetry of the cell was not found ({0}): give its numbers with more digits")]
    Symmetry(String),
}

impl Structure {
    /// The crystal whose cell has the columns of `edges` as its edges, in any unit. Each entry of
    /// the `basis` is a site in fractions of that cell, and its species. Both are made exactly as
    /// symmetric as they nearly are.
    ///
    /// # Errors
    /// If the cell is flat or left-handed, sites overlap, or there are too many.
    pub fn new(edges: &Mat3, basis: &[(Vec3, u8)]) -> Result<Self, StructureError> {
        let basis = Vec::from_iter(
            basis
                .iter()
                .map(|&(site, species)| (site.map(exact_if_sixth), species)),
        );
        let mut structure = Self::without_family(edges, &basis)?;
        if structure.element_count() > 1 {
            let sites = Vec::from_iter(
                structure
                    .listed
                    .iter()
                    .map(|&(position, _)| (structure.cell.fractional(position), 0)),
            );
            let of_one_element = Self::without_family(&structure.cell.edges(), &sites)?;
            structure.family = of_one_element.family;
            structure.family_cell = of_one_element.family_cell;
        }
        Ok(structure)
    }

    /// The same crystal with each sublattice moved by its `shift`, and then deformed by `map`. Its
    /// unit is the new length of the first edge, and its symmetry is found anew.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn deformed(&self, map: &Mat3, shifts: &[Vec3]) -> Result<Self, StructureError> {
        let moved = |&(position, sublattice): &(Vec3, usize)| {
            let site = self.cell.fractional(position + shifts[sublattice]);
            (site, self.sublattices[sublattice].species)
        };
        let basis = Vec::from_iter(self.listed.iter().map(moved));
        let mut deformed = Self::new(&(map * self.cell.edges()), &basis)?;
        if deformed.space_group == self.space_group {
            deformed.name = self.name;
        }
        if deformed.typed.len() == self.typed.len() {
            deformed.typed = Arc::clone(&self.typed);
        }
        Ok(deformed)
    }

    /// The crystal, with a family that is right only if it has one element.
    fn without_family(edges: &Mat3, basis: &[(Vec3, u8)]) -> Result<Self, StructureError> {
        let cell = checked_cell(edges)?;
        let spacing = checked_spacing(&cell, basis)?;
        let found = symmetry::find(&cell, basis, SYMMETRY_TOLERANCE * spacing)?;
        let Found {
            cell,
            primitive_cell,
            sublattices,
            sublattice_of_site,
            operations,
            space_group,
        } = found;
        let Bravais {
            standard_basis,
            orientations,
            cubic_edge,
        } = primitive::standard_form(&primitive_cell)?;
        let primitive_cell = UnitCell::new(orientations[0] * standard_basis)
            .map_err(|_| StructureError::Singular)?;
        let family = match (space_group, sublattices.len()) {
            (229, 1) => Family::Bcc,
            (225, 1) => Family::Fcc,
            (194, 2) => Family::Hcp,
            (227, 2) => Family::Diamond,
            _ => Family::Other,
        };
        let family_cell = match cubic_edge {
            Some(edge) => {
                UnitCell::new(edge * orientations[0]).map_err(|_| StructureError::Singular)?
            }
            None => primitive_cell,
        };
        let mut listed = Vec::new();
        let mut typed = Vec::new();
        for (&(site, _), &index) in basis.iter().zip(&sublattice_of_site) {
            let Sublattice { position, .. } = sublattices[index];
            let steps = primitive_cell.fractional(cell * site - position);
            listed.push((position + primitive_cell * steps.map(f64::round), index));
            if index == typed.len() {
                typed.push(site);
            }
        }
        let mut structure = Self {
            name: UNNAMED,
            cell,
            primitive_cell,
            sublattices: sublattices.into(),
            typed: typed.into(),
            listed: listed.into(),
            operations: operations.into(),
            standard_basis,
            orientations: orientations.into(),
            space_group,
            nearest: f64::NAN,
            family,
            family_cell,
        };
        structure.nearest = structure.shortest_bond();
        Ok(structure)
    }

    fn shortest_bond(&self) -> f64 {
        let mut shortest = self.primitive_cell.edges().column(0).norm();
        for index in 0..self.sublattices.len() {
            for (bond, _) in self.bonds(index, shortest) {
                shortest = shortest.min(bond.norm());
            }
        }
        shortest
    }
}

/// Turns a coordinate such as 0.333 or 0.67 into the fraction that it stands for.
fn exact_if_sixth(coordinate: f64) -> f64 {
    let sixths = (6.0 * coordinate).round();
    let has_few_digits = (1e3 * coordinate - (1e3 * coordinate).round()).abs() < 1e-9;
    let is_endless_decimal = sixths % 3.0 != 0.0;
    if has_few_digits && is_endless_decimal && (coordinate - sixths / 6.0).abs() < NEAR_SIXTH {
        sixths / 6.0
    } else {
        coordinate
    }
}

/// The cell in units of its first edge.
fn checked_cell(edges: &Mat3) -> Result<UnitCell, StructureError> {
    let scaled = edges / edges.column(0).norm();
    let lengths: f64 = scaled.column_iter().map(|edge| edge.norm()).product();
    let share = scaled.determinant() / lengths;
    if share < -FLAT {
        Err(StructureError::LeftHanded)
    } else if share > FLAT {
        UnitCell::new(scaled).map_err(|_| StructureError::Singular)
    } else {
        Err(StructureError::Singular)
    }
}

/// The cube root of an atom's volume, if no two sites overlap.
fn checked_spacing(cell: &UnitCell, basis: &[(Vec3, u8)]) -> Result<f64, StructureError> {
    if !(1..=MAX_LISTED_SITES).contains(&basis.len()) {
        return Err(StructureError::SiteCount(basis.len()));
    }
    let spacing = (cell.volume() / basis.len() as f64).cbrt();
    let reduced = cell.reduced();
    if reduced.edges().column(0).norm() < OVERLAP * spacing {
        return Err(StructureError::Singular);
    }
    for (second, (site, _)) in basis.iter().enumerate() {
        if !site.iter().all(|entry| entry.abs() <= 1000.0) {
            return Err(StructureError::FarSite(second));
        }
        for (first, (earlier, _)) in basis[..second].iter().enumerate() {
            if reduced.remainder(*cell * (site - earlier)).norm() < OVERLAP * spacing {
                return Err(StructureError::Overlap(first, second));
            }
        }
    }
    Ok(spacing)
}
