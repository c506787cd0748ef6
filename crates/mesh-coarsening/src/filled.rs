//! The nodes of a crystal with several atoms in its primitive cell.
//!
//! A mesh has one node for each cell, and carries the mean displacement of the cell's atoms. Near
//! the defect the cells are *filled*: the mesh's node then belongs to the first atom alone, and
//! each other atom has a further node.

use qcbench_lattice::Vec3;
use rustc_hash::FxHashMap;

use crate::{NO_NODE, nodal_value};

/// Marks a vacant site among the nodes of a cell.
const VACANT: u32 = NO_NODE - 1;

/// What an atom of a filled cell is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occupant {
    Free,
    Clamped,
    Vacant,
}

/// The filled cells of a mesh. There are none if a cell has only one atom.
#[derive(Debug, Default)]
pub struct FilledCells {
    /// The atoms in a cell.
    count: usize,
    /// The node of the first further atom.
    first_node: u32,
    sites: Vec<[i32; 3]>,
    /// For each cell, the node of each of its atoms.
    nodes: Vec<u32>,
    index: FxHashMap<[i32; 3], u32>,
    /// The cell and the slot of each further node.
    further: Vec<([i32; 3], usize)>,
}

/// One filled cell.
#[derive(Clone, Copy, Debug)]
pub struct FilledCell<'a> {
    /// Its point of the grid. Along a dislocation the third coordinate is zero.
    pub site: [i32; 3],
    nodes: &'a [u32],
}

impl FilledCell<'_> {
    /// The node of the atom in a slot, or [`NO_NODE`] if that is clamped or vacant.
    #[inline]
    pub fn node(&self, slot: usize) -> u32 {
        if self.nodes[slot] == VACANT {
            NO_NODE
        } else {
            self.nodes[slot]
        }
    }

    /// The nodes of its free atoms.
    #[inline]
    pub fn free_nodes(&self) -> impl Iterator<Item = usize> {
        self.nodes
            .iter()
            .filter(|&&node| node < VACANT)
            .map(|&node| node as usize)
    }

    /// Whether it has all its atoms, and all are free.
    pub fn is_whole(&self) -> bool {
        self.nodes.iter().all(|&node| node < VACANT)
    }

    /// The share that each of its atoms has in their mean.
    #[inline]
    pub fn share(&self) -> f64 {
        1.0 / self
            .nodes
            .iter()
            .filter(|&&node| node != VACANT)
            .count()
            .max(1) as f64
    }
}

impl FilledCells {
    /// No cells yet, on a mesh with this many nodes.
    pub(crate) fn new(count: usize, mesh_nodes: usize) -> Self {
        Self {
            count,
            first_node: mesh_nodes as u32,
            ..Self::default()
        }
    }

    /// Fills a cell. `mesh_node` is that of its first atom, and `occupant` is asked about each
    /// slot.
    pub(crate) fn fill(
        &mut self,
        site: [i32; 3],
        mesh_node: u32,
        occupant: impl Fn(usize) -> Occupant,
    ) {
        self.index.insert(site, self.sites.len() as u32);
        self.sites.push(site);
        for slot in 0..self.count {
            let node = match occupant(slot) {
                Occupant::Vacant => VACANT,
                _ if slot == 0 => mesh_node,
                Occupant::Clamped => NO_NODE,
                Occupant::Free => {
                    self.further.push((site, slot));
                    self.first_node + self.further.len() as u32 - 1
                }
            };
            self.nodes.push(node);
        }
    }

    /// All filled cells.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = FilledCell<'_>> {
        (0..self.sites.len()).map(|index| self.cell(index))
    }

    #[inline]
    fn cell(&self, index: usize) -> FilledCell<'_> {
        FilledCell {
            site: self.sites[index],
            nodes: &self.nodes[index * self.count..][..self.count],
        }
    }

    /// The cell at a point of the grid, if it is filled.
    #[inline]
    pub fn at(&self, site: [i32; 3]) -> Option<FilledCell<'_>> {
        Some(self.cell(*self.index.get(&site)? as usize))
    }

    /// The cell and the slot of each node that follows those of the mesh.
    pub fn further_nodes(&self) -> &[([i32; 3], usize)] {
        &self.further
    }

    /// The values that the mesh carries, if the nodes have these. `None` if they are the same.
    pub fn means(&self, values: &[Vec3]) -> Option<Vec<Vec3>> {
        if self.sites.is_empty() {
            return None;
        }
        let mut means = values.to_vec();
        for cell in self.iter() {
            if let Some(mean) = means.get_mut(cell.node(0) as usize) {
                let sum: Vec3 = cell.free_nodes().map(|node| values[node]).sum();
                *mean = cell.share() * sum;
            }
        }
        Some(means)
    }

    /// The transpose of [`means`](Self::means): shares the force on each node of the mesh among the
    /// atoms of its cell.
    pub fn share_out(&self, forces: &mut [Vec3]) {
        for cell in self.iter() {
            let force = cell.share() * nodal_value(forces, cell.node(0));
            for node in cell.free_nodes() {
                forces[node] = force;
            }
        }
    }
}
