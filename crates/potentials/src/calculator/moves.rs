//! The forces in a periodic cell when one atom moves. Of the moves that a symmetry relates, only
//! the first is calculated.

use std::collections::HashMap;

use qcbench_lattice::{Mat3, Structure, UnitCell, Vec3, grid_point};

use super::CalculatorError;
use crate::Arrangement;
use crate::small_cells::cell::Cell;
use crate::small_cells::specimen::Specimen;

/// The force on each atom of a periodic cell, for a unit move of the first atom of each sublattice.
pub(super) struct MovedAtoms<'a> {
    structure: &'a Structure,
    period: UnitCell,
    /// Each atom's position in units of a, and its sublattice.
    sites: Vec<(Vec3, usize)>,
    /// The index of the atom that has each [`key`](Self::key).
    atoms: HashMap<(usize, [i64; 3]), usize>,
    /// For each moved sublattice, a block for each atom. Its columns are the three moves.
    blocks: Vec<Vec<Mat3>>,
}

/// The forces that one move causes.
struct Move {
    sublattice: usize,
    direction: Vec3,
    forces: Vec<Vec3>,
}

impl<'a> MovedAtoms<'a> {
    pub(super) fn measure(
        specimen: &Specimen,
        crystal: &'a Arrangement,
        repeats: [u32; 3],
    ) -> Result<Self, CalculatorError> {
        let mut moved = Self::in_cell(&crystal.structure, repeats);
        let cell = Cell::of_sites(crystal, &moved.period.edges(), &moved.sites);
        let mut known: Vec<Move> = Vec::new();
        for sublattice in 0..crystal.count() {
            let mut blocks = vec![Mat3::zeros(); moved.sites.len()];
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
                let direction = Vec3::ith(axis, sign);
                let forces = match moved.by_symmetry(crystal, &known, sublattice, direction) {
                    Some(forces) => forces,
                    None => {
                        let atom = moved.atom_at(sublattice, Vec3::zeros());
                        let forces = specimen.response_to_move(&cell, atom, direction)?;
                        known.push(Move {
                            sublattice,
                            direction,
                            forces: forces.clone(),
                        });
                        forces
                    }
                };
                // The two opposite moves make a central difference.
                for (block, force) in blocks.iter_mut().zip(forces) {
                    *block += 0.5 * force * direction.transpose();
                }
            }
            moved.blocks.push(blocks);
        }
        Ok(moved)
    }

    fn in_cell(structure: &'a Structure, repeats: [u32; 3]) -> Self {
        let widest = repeats.into_iter().max().unwrap_or(1) as i32;
        let mut sites = Vec::new();
        for index in 0..widest.pow(3) {
            let steps = grid_point([0; 3], widest, 1, index);
            if steps
                .iter()
                .zip(repeats)
                .all(|(&step, count)| step < count as i32)
            {
                let corner = *structure.cell() * Vec3::from(steps.map(f64::from));
                let listed = structure.listed_sites().iter();
                sites.extend(listed.map(|&(site, sublattice)| (corner + site, sublattice)));
            }
        }
        let mut moved = Self {
            structure,
            period: structure.cell().repeated(repeats),
            sites,
            atoms: HashMap::new(),
            blocks: Vec::new(),
        };
        moved.atoms = moved
            .positions()
            .map(|position| moved.key(position))
            .zip(0..)
            .collect();
        moved
    }

    /// What a site has in common with its periodic images.
    fn key(&self, position: Vec3) -> (usize, [i64; 3]) {
        let site = self.structure.site_at(position).expect("it is a site");
        let translation = position - self.structure.sublattices()[site.sublattice].position;
        // A lattice vector times the number of primitive cells is a whole number of periods.
        let cells = (self.sites.len() / self.structure.sublattices().len()) as i64;
        let steps = self.period.fractional(translation) * cells as f64;
        let within_cell = steps.map(|step| (step.round() as i64).rem_euclid(cells));
        (site.sublattice, within_cell.into())
    }

    /// The atom at a vector from the first site of a sublattice.
    fn atom_at(&self, sublattice: usize, arm: Vec3) -> usize {
        self.atoms[&self.key(self.structure.sublattices()[sublattice].position + arm)]
    }

    /// The forces of a move, if a symmetry of the cell turns a known one into it.
    fn by_symmetry(
        &self,
        crystal: &Arrangement,
        known: &[Move],
        sublattice: usize,
        direction: Vec3,
    ) -> Option<Vec<Vec3>> {
        let own = self.structure.sublattices()[sublattice].position;
        for symmetry in crystal.symmetries() {
            let operation = symmetry.operation;
            let turned_edges = self.period.inverse() * operation.rotation * self.period.edges();
            let keeps_cell = (turned_edges - turned_edges.map(f64::round)).amax() < 1e-6;
            let is_source = |source: &&Move| {
                operation.images[source.sublattice] == sublattice
                    && (symmetry.rotation * source.direction - direction).norm() < 1e-9
            };
            if keeps_cell && let Some(source) = known.iter().find(is_source) {
                let force_at = |position: Vec3| {
                    let arm = operation.rotation.tr_mul(&(position - own));
                    symmetry.rotation * source.forces[self.atom_at(source.sublattice, arm)]
                };
                return Some(self.positions().map(force_at).collect());
            }
        }
        None
    }

    /// The position of each atom of the cell, in units of a.
    pub(super) fn positions(&self) -> impl Iterator<Item = Vec3> {
        self.sites.iter().map(|&(position, _)| position)
    }

    /// The force on the atom at a vector from the first site of a sublattice, for a unit move of
    /// the atom on that site.
    pub(super) fn block(&self, sublattice: usize, arm: Vec3) -> Mat3 {
        self.blocks[sublattice][self.atom_at(sublattice, arm)]
    }
}
