use std::collections::hash_map::Entry;
use std::sync::Arc;

use qcbench_lattice::{Frame, grid_point};
use qcbench_solvers::parallel;
use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHashMap;

use super::Refinement;
use super::patch::{Patch, Site};
use crate::filled::Occupant;
use crate::{FilledCells, NO_NODE, Order};

/// What gives a vertex its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Node(u32),
    /// It hangs on this coarser patch.
    Hanging(u32),
    Clamped,
    Vacant,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    pub(super) site: Site,
    /// The step of the finest patch that it belongs to.
    step: i32,
    pub(super) depth: f64,
    pub(super) role: Role,
}

/// A mesh around a point defect. Its own nodes are numbered plane by plane. The further atoms of
/// filled cells follow, and then the interstitials.
#[derive(Debug)]
pub struct Octree {
    pub(super) frame: Frame,
    pub(super) refinement: Refinement,
    pub(super) patches: Vec<Patch>,
    pub(super) vertices: Vec<Vertex>,
    vertex_at: FxHashMap<Site, u32>,
    /// Each patch by its centre, which no other patch of any size shares.
    patch_at: FxHashMap<Site, u32>,
    largest_step: i32,
    /// The vertex of each node.
    nodes: Vec<u32>,
    filled: Arc<FilledCells>,
}

impl Octree {
    /// Builds the mesh.
    pub fn new(frame: &Frame, mut refinement: Refinement) -> Self {
        // The cell of each resolved atom needs a node.
        let resolved_atoms = refinement.resolved;
        refinement.resolved = refinement.n.min(resolved_atoms + frame.basis_radius());
        let leaves = refinement.leaves(frame);
        let mut vertices = Vec::<Vertex>::with_capacity(9 * leaves.len());
        let mut vertex_at = FxHashMap::default();
        vertex_at.reserve(9 * leaves.len());
        let patch = |(corner, side): (Site, i32)| {
            let step = side / 2;
            let vertex =
                |index: usize| match vertex_at.entry(grid_point(corner, 3, step, index as i32)) {
                    Entry::Occupied(known) => {
                        let vertex: &mut Vertex = &mut vertices[*known.get() as usize];
                        vertex.step = vertex.step.min(step);
                        *known.get()
                    }
                    Entry::Vacant(new) => {
                        vertices.push(Vertex {
                            site: *new.key(),
                            step,
                            depth: 0.0,
                            role: Role::Clamped,
                        });
                        *new.insert(vertices.len() as u32 - 1)
                    }
                };
            Patch {
                corner,
                step,
                vertices: std::array::from_fn(vertex),
            }
        };
        let patches: Vec<Patch> = leaves.into_iter().map(patch).collect();
        parallel::for_each(vertices.chunks_mut(4096), |chunk| {
            for vertex in chunk {
                vertex.depth = frame.depth(frame.position(vertex.site));
                if frame.species(vertex.site).is_none() {
                    vertex.role = Role::Vacant;
                }
            }
        });
        let (patch_at, nodes) = Default::default();
        let mut mesh = Self {
            frame: frame.clone(),
            refinement,
            patches,
            vertices,
            vertex_at,
            patch_at,
            largest_step: 1,
            nodes,
            filled: Arc::default(),
        };
        mesh.hang();
        mesh.number();
        if frame.basis().len() > 1 {
            mesh.filled = Arc::new(mesh.fill_cells(resolved_atoms));
        }
        for (index, patch) in (0..).zip(&mesh.patches) {
            mesh.patch_at
                .insert(patch.corner.map(|least| least + patch.step), index);
            mesh.largest_step = mesh.largest_step.max(patch.step);
        }
        mesh
    }

    /// Marks the vertices that lie on a patch between its own.
    fn hang(&mut self) {
        for (index, patch) in (0..).zip(&self.patches).filter(|(_, patch)| patch.step > 1) {
            // Such a vertex comes with a finer patch, which shares one of this patch's vertices.
            if patch
                .vertices
                .iter()
                .all(|&vertex| self.vertices[vertex as usize].step == patch.step)
            {
                continue;
            }
            let between = (0..125).map(|index| grid_point(patch.corner, 5, patch.step / 2, index));
            for site in between.filter(|site| site.iter().any(|x| x & (patch.step - 1) != 0)) {
                if let Some(&vertex) = self.vertex_at.get(&site) {
                    self.vertices[vertex as usize].role = Role::Hanging(index);
                }
            }
        }
    }

    fn number(&mut self) {
        let is_free =
            |vertex: &Vertex| vertex.role == Role::Clamped && vertex.depth < self.refinement.n;
        let free = self
            .vertices
            .iter()
            .zip(0..)
            .filter(|(vertex, _)| is_free(vertex));
        let mut ordered: Vec<(Site, u32)> = free
            .map(
                |(
                    &Vertex {
                        site: [i, j, k], ..
                    },
                    index,
                )| ([k, j, i], index),
            )
            .collect();
        ordered.par_sort_unstable();
        self.nodes = ordered.into_iter().map(|(_, vertex)| vertex).collect();
        for (node, &vertex) in (0..).zip(&self.nodes) {
            self.vertices[vertex as usize].role = Role::Node(node);
        }
    }

    /// The defect on its grid.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Gives a node to each atom of the cells that reach within `resolved` of the defect.
    fn fill_cells(&self, resolved: f64) -> FilledCells {
        let frame = &self.frame;
        let Refinement {
            n,
            frees_whole_cells,
            ..
        } = self.refinement;
        let count = frame.basis().len();
        let groups = frame.site_groups(resolved + frame.basis_radius());
        let mut sites = Vec::from_iter(groups.into_iter().flatten().map(|(site, _)| site));
        sites.sort_unstable_by_key(|&[i, j, k]| [k, j, i]);
        let mut filled = FilledCells::new(count, self.nodes.len());
        for site in sites {
            let depth = |slot| frame.depth(frame.position_of(site, slot));
            if (0..count).any(|slot| depth(slot) < resolved) {
                filled.fill(site, self.node_at(site), |slot| {
                    if frame.species_of(site, slot).is_none() {
                        Occupant::Vacant
                    } else if depth(if frees_whole_cells { 0 } else { slot }) < n {
                        Occupant::Free
                    } else {
                        Occupant::Clamped
                    }
                });
            }
        }
        filled
    }

    /// The cells in which each atom has a node.
    pub fn filled_cells(&self) -> &Arc<FilledCells> {
        &self.filled
    }

    /// The node of the first interstitial.
    pub fn first_interstitial(&self) -> usize {
        self.nodes.len() + self.filled.further_nodes().len()
    }

    /// The number of nodes, with the interstitials.
    pub fn node_count(&self) -> usize {
        self.first_interstitial() + self.frame.interstitials().count()
    }

    /// The cell and the slot of each node but the interstitials.
    pub fn atoms_of_nodes(&self) -> impl Iterator<Item = (Site, usize)> {
        let further = self.filled.further_nodes().iter().copied();
        self.nodes().map(|(site, ..)| (site, 0)).chain(further)
    }

    /// The node of the atom in a slot of a cell, or [`NO_NODE`].
    #[inline]
    pub fn node_of(&self, site: Site, slot: usize) -> u32 {
        if slot == 0 {
            self.node_at(site)
        } else {
            self.filled.at(site).map_or(NO_NODE, |cell| cell.node(slot))
        }
    }

    /// The site of each of the mesh's own nodes, the distance to its neighbours on the grid, and
    /// its d.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (Site, i32, f64)> {
        let vertices = self
            .nodes
            .iter()
            .map(|&vertex| &self.vertices[vertex as usize]);
        vertices.map(|vertex| (vertex.site, vertex.step, vertex.depth))
    }

    /// The node at a site, or [`NO_NODE`].
    #[inline]
    pub fn node_at(&self, site: Site) -> u32 {
        match self
            .vertex_at
            .get(&site)
            .map(|&vertex| self.vertices[vertex as usize].role)
        {
            Some(Role::Node(node)) => node,
            _ => NO_NODE,
        }
    }

    /// The patch that holds the grid's cell with this least corner. `step` is tried first.
    #[inline]
    pub(super) fn locate(&self, site: Site, step: i32) -> Option<&Patch> {
        let steps =
            std::iter::once(step).chain((0..=self.largest_step.ilog2()).map(|level| 1 << level));
        let mut found = steps.filter_map(|step| {
            self.patch_at
                .get(&site.map(|x| (x & !(2 * step - 1)) + step))
        });
        found.next().map(|&patch| &self.patches[patch as usize])
    }

    /// Visits the nodes whose weighted sum is a vertex's value, when elements have this order.
    pub(super) fn masters(
        &self,
        vertex: u32,
        order: Order,
        weight: f64,
        visit: &mut impl FnMut(u32, f64),
    ) {
        let Vertex { site, role, .. } = self.vertices[vertex as usize];
        match role {
            Role::Node(node) => visit(node, weight),
            Role::Hanging(patch) => {
                self.patches[patch as usize].shape_functions(order, site, |master, value| {
                    self.masters(master, order, weight * value, visit)
                })
            }
            Role::Clamped | Role::Vacant => {}
        }
    }
}
