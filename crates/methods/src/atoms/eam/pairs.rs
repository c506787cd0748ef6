//! The neighbour list, and loops over its pairs.
//!
//! The atoms are divided into *chunks*, one for each parallel task. A chunk's pairs are evaluated
//! in *batches* that suit vector instructions, and a *lane* is a pair's place in the arrays of its
//! batch.

use std::ops::{AddAssign, Range};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::{LANES, Metal, Radial};
use qcbench_solvers::{parallel, vector};

use crate::atoms::Atom;

/// The number of atoms in one parallel task, for loops that do little work per atom.
pub(super) const TASK: usize = 4096;

/// The neighbour lists of consecutive atoms. Each pair is listed once, under the earlier of its
/// atoms.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    /// The indices of the chunk's own atoms.
    pub(super) atoms: Range<usize>,
    /// The number of atoms, counted from the chunk's first, that covers the chunk and all its
    /// partners.
    pub(super) extent: usize,
    /// The partners of the chunk's k-th atom are `partners[offsets[k]..offsets[k + 1]]`.
    pub(super) offsets: Vec<u32>,
    /// The index of each partner, counted from the chunk's first atom.
    pub(super) partners: Vec<u32>,
    /// The periodic image of each partner, in periods along z. Empty if the crystal is not
    /// periodic.
    pub(super) images: Vec<i16>,
}

/// A Verlet list: every pair that can come within the cutoff while no atom moves further than its
/// slack.
#[derive(Debug)]
pub(super) struct Pairs {
    /// The atoms, sorted so that neighbours in space lie close together in the list.
    pub(super) atoms: Vec<Atom>,
    /// Each atom's index in the original list of atoms.
    pub(super) sources: Vec<u32>,
    /// The atom at each node, or `NO_NODE`. It ends at the last node that has an atom.
    pub(super) atom_of_node: Vec<u32>,
    /// The indices of the atoms that are periodic images of others. Each has its original's node,
    /// and no weight of its own. A pair across the cell's boundary is listed once, so an image's
    /// sums belong to its original.
    pub(super) copies: Vec<u32>,
    /// Each atom's position when the list was built, and its slack: how far it may move from there.
    pub(super) anchors: Vec<(Vec3, f64)>,
    pub(super) chunks: Vec<Chunk>,
    /// The period along z, or zero.
    pub(super) period: f64,
}

/// Up to `LANES` pairs of one atom. Atom indices count from the chunk's first atom.
pub(super) struct Batch<'a> {
    /// The atom that these pairs are listed under.
    pub(super) own: usize,
    /// The lane of the first pair in `radial` and `density_at_partner`.
    first_lane: usize,
    partners: &'a [u32],
    /// The vector from the atom to each partner.
    arms: &'a [Vec3],
    /// φ, and the density that each partner produces at the atom.
    pub(super) radial: &'a Radial,
    /// The density that the atom produces at each partner, with its first two derivatives.
    pub(super) density_at_partner: &'a [[f64; LANES]; 3],
}

impl Batch<'_> {
    /// Each pair's lane, its partner, and the vector from the atom to that partner.
    #[inline(always)]
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize, &Vec3)> {
        // Every lane is below `LANES` anyway. The remainder tells the compiler so, which spares a
        // bounds check at each use of the lane.
        let pair =
            |(index, (&partner, arm))| ((self.first_lane + index) % LANES, partner as usize, arm);
        self.partners.iter().zip(self.arms).enumerate().map(pair)
    }
}

impl Chunk {
    /// Each atom with its range of `partners`. A range that is longer than `LANES` comes in several
    /// parts.
    fn runs(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.offsets.windows(2).enumerate().flat_map(|(own, ends)| {
            let end = ends[1] as usize;
            (ends[0] as usize..end)
                .step_by(LANES)
                .map(move |first| (own, first..end.min(first + LANES)))
        })
    }
}

impl Pairs {
    /// Each atom's position at the displacement u.
    pub(super) fn positions(&self, u: &[Vec3]) -> Vec<Vec3> {
        vector::from_fn(self.atoms.len(), |atom| self.atoms[atom].position(u))
    }

    /// Whether every atom is still within its slack at these positions, so that no pair is missing.
    pub(super) fn is_valid_at(&self, positions: &[Vec3]) -> bool {
        let has_strayed = |(position, (anchor, slack)): (&Vec3, &(Vec3, f64))| {
            (position - anchor).norm_squared() > slack * slack
        };
        let tasks = positions.chunks(TASK).zip(self.anchors.chunks(TASK));
        let any_has_strayed = parallel::map(tasks, |(positions, anchors)| {
            positions.iter().zip(anchors).any(has_strayed)
        });
        !any_has_strayed.contains(&true)
    }

    /// Evaluates a chunk's pairs, atom by atom. Atoms with few pairs share one evaluation, which
    /// fills its lanes.
    #[inline]
    pub(super) fn for_each_batch(
        &self,
        metal: &Metal,
        chunk: &Chunk,
        positions: &[Vec3],
        mut visit: impl FnMut(Batch),
    ) {
        let atoms = &self.atoms[chunk.atoms.start..];
        let positions = &positions[chunk.atoms.start..];
        let mut radial = Radial::default();
        let mut arms = [Vec3::zeros(); LANES];
        let mut density_at_partner = [[0.0; LANES]; 3];
        let is_alloy = metal.species().len() > 1;
        let mut runs = chunk.runs().peekable();
        let mut group = Vec::new();
        while let Some(first) = runs.peek().map(|(_, pairs)| pairs.start) {
            // Gather the pairs of as many atoms as fit in the lanes.
            group.clear();
            let mut count = 0;
            while let Some((own, pairs)) = runs.next_if(|(_, pairs)| pairs.end - first <= LANES) {
                let lanes = count..pairs.end - first;
                let centre = positions[own];
                for (arm, &partner) in arms[lanes.clone()].iter_mut().zip(&chunk.partners[pairs]) {
                    *arm = positions[partner as usize] - centre;
                }
                count = lanes.end;
                group.push((own, lanes));
            }
            let images = chunk.images.get(first..first + count).unwrap_or_default();
            for (arm, &image) in arms.iter_mut().zip(images) {
                arm.z += self.period * f64::from(image);
            }
            for (squared, arm) in radial.squared.iter_mut().zip(&arms[..count]) {
                *squared = arm.norm_squared();
            }
            metal.evaluate(&mut radial, count);

            let partners = &chunk.partners[first..first + count];
            for (own, lanes) in group.iter().cloned() {
                let species =
                    |lane: usize| [atoms[own].species, atoms[partners[lane] as usize].species];
                let has_solute = is_alloy && lanes.clone().any(|lane| species(lane) != [0; 2]);
                // The vectorised evaluation has treated every atom as the host. So the pairs of an
                // atom that meets a solute are evaluated again, one by one.
                if has_solute {
                    for lane in lanes.clone() {
                        let terms = metal.pair(species(lane), radial.squared[lane].sqrt());
                        let [at_atom, at_partner] = terms.densities;
                        for order in 0..3 {
                            radial.pair[order][lane] = terms.pair[order];
                            radial.density[order][lane] = at_atom[order];
                            density_at_partner[order][lane] = at_partner[order];
                        }
                    }
                }
                visit(Batch {
                    own,
                    first_lane: lanes.start,
                    partners: &partners[lanes.clone()],
                    arms: &arms[lanes],
                    radial: &radial,
                    density_at_partner: if has_solute {
                        &density_at_partner
                    } else {
                        &radial.density
                    },
                });
            }
        }
    }

    /// Sums a quantity for each atom, in parallel over chunks. `add` gets the chunk's index, the
    /// chunk, and zeroed sums that start at its first atom.
    pub(super) fn accumulate<T: Copy + Default + AddAssign + Send + Sync>(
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
    pub(super) fn images(&self) -> impl Iterator<Item = (usize, usize)> {
        self.copies.iter().map(|&copy| {
            let node = self.atoms[copy as usize].node;
            let original = self.atom_of_node[node as usize];
            (copy as usize, original as usize)
        })
    }

    /// Adds each free atom's force to its node's row, multiplied by that row's `scale` if given.
    pub(super) fn add_to_rows(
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
