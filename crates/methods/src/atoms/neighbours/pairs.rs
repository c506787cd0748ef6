//! The neighbour list, and loops over its pairs.
//!
//! The atoms are divided into *chunks*, one for each parallel task.

use std::ops::{AddAssign, Range};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;

use qcbench_solvers::{parallel, vector};

use crate::atoms::Atom;

/// The number of atoms in one parallel task, for loops that do little work per atom.
pub(in crate::atoms) const TASK: usize = 4096;

/// The neighbour lists of consecutive atoms. Each pair is listed once, under the earlier of its
/// atoms.
#[derive(Debug, Default)]
pub(in crate::atoms) struct Chunk {
    /// The indices of the chunk's own atoms.
    pub(in crate::atoms) atoms: Range<usize>,
    /// The number of atoms, counted from the chunk's first, that covers the chunk and all its
    /// partners.
    pub(in crate::atoms) extent: usize,
    /// The partners of the chunk's k-th atom are `partners[offsets[k]..offsets[k + 1]]`.
    pub(in crate::atoms) offsets: Vec<u32>,
    /// The index of each partner, counted from the chunk's first atom.
    pub(in crate::atoms) partners: Vec<u32>,
    /// The periodic image of each partner, in periods along z. Empty if the crystal is not
    /// periodic.
    pub(in crate::atoms) images: Vec<i16>,
}

/// A Verlet list: every pair that can come within the cutoff while no atom moves further than its
/// slack.
#[derive(Debug)]
pub(in crate::atoms) struct Pairs {
    /// The atoms, sorted so that neighbours in space lie close together in the list.
    pub(in crate::atoms) atoms: Vec<Atom>,
    /// Each atom's index in the original list of atoms.
    pub(in crate::atoms) sources: Vec<u32>,
    /// The atom at each node, or `NO_NODE`. It ends at the last node that has an atom.
    pub(in crate::atoms) atom_of_node: Vec<u32>,
    /// The indices of the atoms that are periodic images of others. Each has its original's node,
    /// and no weight of its own. A pair across the cell's boundary is listed once, so an image's
    /// sums belong to its original.
    pub(in crate::atoms) copies: Vec<u32>,
    /// Each atom's position when the list was built, and its slack: how far it may move from there.
    pub(in crate::atoms) anchors: Vec<(Vec3, f64)>,
    pub(in crate::atoms) chunks: Vec<Chunk>,
    /// The period along z, or zero.
    pub(in crate::atoms) period: f64,
}

impl Pairs {
    /// Each atom's position at the displacement u.
    pub(in crate::atoms) fn positions(&self, u: &[Vec3]) -> Vec<Vec3> {
        vector::from_fn(self.atoms.len(), |atom| self.atoms[atom].position(u))
    }

    /// Whether every atom is still within its slack at these positions, so that no pair is missing.
    pub(in crate::atoms) fn is_valid_at(&self, positions: &[Vec3]) -> bool {
        let has_strayed = |(position, (anchor, slack)): (&Vec3, &(Vec3, f64))| {
            (position - anchor).norm_squared() > slack * slack
        };
        let tasks = positions.chunks(TASK).zip(self.anchors.chunks(TASK));
        let any_has_strayed = parallel::map(tasks, |(positions, anchors)| {
            positions.iter().zip(anchors).any(has_strayed)
        });
        !any_has_strayed.contains(&true)
    }

    /// Calls `visit` with the two atoms of each pair, and the distance along z from the second to
    /// its image that is meant.
    pub(in crate::atoms) fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for chunk in &self.chunks {
            for (own, ends) in chunk.atoms.clone().zip(chunk.offsets.windows(2)) {
                for pair in ends[0] as usize..ends[1] as usize {
                    let image = chunk.images.get(pair).copied().unwrap_or(0);
                    let partner = chunk.atoms.start + chunk.partners[pair] as usize;
                    visit(own, partner, self.period * f64::from(image));
                }
            }
        }
    }

    /// Sums a quantity for each atom, in parallel over chunks. `add` gets the chunk's index, the
    /// chunk, and zeroed sums that start at its first atom.
    pub(in crate::atoms) fn accumulate<T: Copy + Default + AddAssign + Send + Sync>(
        &self,
        add: impl Fn(usize, &Chunk, &mut [T]) + Sync,
    ) -> Vec<T> {
        let mut sums = vector::from_fn(self.atoms.len(), |_| T::default());
        let length = self.chunks.first().map_or(1, |chunk| chunk.atoms.len());
        let tasks = sums.chunks_mut(length).zip(&self.chunks).enumerate();
        // A chunk also adds to partners beyond its own atoms. Those sums are its overhang.
        let overhangs = parallel::map(tasks, |(index, (own, chunk))| {
            if chunk.extent == own.len() {
                add(index, chunk, own);
                return Vec::new();
            }
            let mut buffer = vec![T::default(); chunk.extent];
            add(index, chunk, &mut buffer);
            own.copy_from_slice(&buffer[..own.len()]);
            buffer.split_off(own.len())
        });
        // Each chunk then takes what falls on its atoms from the overhangs of the earlier chunks,
        // in their order.
        parallel::for_each(
            sums.chunks_mut(length).zip(&self.chunks).enumerate(),
            |(index, (own, chunk))| {
                for (overhang, earlier) in overhangs[..index].iter().zip(&self.chunks) {
                    let terms = overhang
                        .get(chunk.atoms.start - earlier.atoms.end..)
                        .unwrap_or_default();
                    for (sum, &term) in own.iter_mut().zip(terms) {
                        *sum += term;
                    }
                }
            },
        );
        sums
    }

    /// The index of each periodic image, with that of its original.
    pub(in crate::atoms) fn images(&self) -> impl Iterator<Item = (usize, usize)> {
        self.copies.iter().map(|&copy| {
            let node = self.atoms[copy as usize].node;
            let original = self.atom_of_node[node as usize];
            (copy as usize, original as usize)
        })
    }

    /// Adds each free atom's force to its node's row, multiplied by that row's `scale` if given.
    pub(in crate::atoms) fn add_to_rows(
        &self,
        force: impl Fn(usize) -> Vec3 + Sync,
        scale: Option<&[f64]>,
        rows: &mut [Vec3],
    ) {
        parallel::for_each(
            rows.chunks_mut(TASK)
                .zip(self.atom_of_node.chunks(TASK))
                .enumerate(),
            |(task, (rows, atoms))| {
                for (node, (row, &atom)) in (task * TASK..).zip(rows.iter_mut().zip(atoms)) {
                    if atom != NO_NODE {
                        *row += scale.map_or(1.0, |scale| scale[node]) * force(atom as usize);
                    }
                }
            },
        );
        // Only a periodic cell has images, and its forces are never scaled.
        for &atom in &self.copies {
            rows[self.atoms[atom as usize].node as usize] += force(atom as usize);
        }
    }
}
