//! Periodic cells of a few atoms.

use qcbench_lattice::{Mat3, Vec3};

use crate::Arrangement;

/// The conventional cell is evaluated if it has no more atoms than this, or than a primitive one.
const FEW_ATOMS: usize = 4;
/// The atoms are moved by this many lattice constants, so that none lies on a face of its cell.
const OFF_FACES: f64 = 0.1;

/// A periodic cell, with lengths in Å.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// The edges, as columns.
    pub(crate) edges: Mat3,
    pub(crate) positions: Vec<Vec3>,
    pub(crate) species: Vec<u8>,
    /// The sublattice that each atom has in the perfect crystal.
    pub(crate) sublattices: Vec<usize>,
}

impl Cell {
    /// Atoms of a crystal in a cell. `edges` and each site's position are in units of a.
    pub(crate) fn of_sites(crystal: &Arrangement, edges: &Mat3, sites: &[(Vec3, usize)]) -> Self {
        let position = |&(site, sublattice): &(Vec3, usize)| {
            crystal.map * site.add_scalar(OFF_FACES) + crystal.shifts[sublattice]
        };
        Self {
            edges: crystal.map.edges() * edges,
            positions: sites.iter().map(position).collect(),
            species: sites.iter().map(|site| crystal.species(site.1)).collect(),
            sublattices: sites.iter().map(|site| site.1).collect(),
        }
    }

    /// A crystal's conventional cell.
    pub(crate) fn conventional(crystal: &Arrangement) -> Self {
        let structure = &crystal.structure;
        Self::of_sites(crystal, &structure.cell().edges(), structure.listed_sites())
    }

    /// A small cell of a crystal, with two atoms or more.
    pub(crate) fn small(crystal: &Arrangement) -> Self {
        let structure = &crystal.structure;
        if (2..=FEW_ATOMS.max(crystal.count())).contains(&structure.listed_sites().len()) {
            return Self::conventional(crystal);
        }
        let primitive_cell = structure.primitive_cell();
        let positions = structure.sublattices().iter().map(|it| it.position);
        let sites = Vec::from_iter(positions.map(|x| primitive_cell.remainder(x)).zip(0..));
        let copies = if sites.len() == 1 { 2 } else { 1 };
        Self::of_sites(crystal, &primitive_cell.edges(), &sites).repeated([copies, 1, 1])
    }

    /// One atom of the first element in an empty cube.
    pub(crate) fn free_atom(edge: f64) -> Self {
        Self {
            edges: Mat3::from_diagonal_element(edge),
            positions: vec![Vec3::zeros()],
            species: vec![0],
            sublattices: vec![0],
        }
    }

    pub(crate) fn atom_count(&self) -> f64 {
        self.positions.len() as f64
    }

    pub(crate) fn volume(&self) -> f64 {
        self.edges.determinant().abs()
    }

    pub(crate) fn deformed(&self, map: &Mat3) -> Self {
        Self {
            edges: map * self.edges,
            positions: self.positions.iter().map(|y| map * y).collect(),
            ..self.clone()
        }
    }

    pub(crate) fn translated(&self, shift: Vec3) -> Self {
        Self {
            positions: self.positions.iter().map(|y| y + shift).collect(),
            ..self.clone()
        }
    }

    pub(crate) fn with_atom_moved(&self, atom: usize, shift: Vec3) -> Self {
        let mut moved = self.clone();
        moved.positions[atom] += shift;
        moved
    }

    /// The same crystal in a cell that is so many times as long along each edge.
    pub(crate) fn repeated(&self, counts: [u32; 3]) -> Self {
        let mut cell = self.clone();
        for (axis, count) in counts.into_iter().enumerate() {
            let edge: Vec3 = cell.edges.column(axis).into();
            let copies = (0..count).map(|copy| cell.translated(f64::from(copy) * edge));
            cell.positions = copies.flat_map(|copy| copy.positions).collect();
            cell.species = cell.species.repeat(count as usize);
            cell.sublattices = cell.sublattices.repeat(count as usize);
            cell.edges.set_column(axis, &(f64::from(count) * edge));
        }
        cell
    }
}
