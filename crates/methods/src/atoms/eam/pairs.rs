//! The neighbour list, and loops over its pairs.

use std::ops::{AddAssign, Range};

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::{LANES, Metal, Radial};
use qcbench_solvers::{parallel, vector};

use crate::atoms::Atom;

/// The number of atoms in one parallel task, for loops that do little work per atom.
pub(super) const TASK: usize = 4096;

/// The neighbour lists of consecutive atoms. Each pair is listed once, under the earlier of its atoms.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    pub(super) atoms: Range<usize>,
    /// The number of atoms, counted from the chunk's first, that covers the chunk and all its partners.
    pub(super) reach: usize,
    pub(super) offsets: Vec<u32>,
    /// The index of each partner, counted from the chunk's first atom.
    pub(super) partners: Vec<u32>,
    /// The periodic image of each partner, in periods along z. Empty if the crystal is not periodic.
    pub(super) images: Vec<i16>,
}

/// A Verlet list: every pair that can come within the cutoff while no atom moves further than its slack.
#[derive(Debug)]
pub(super) struct Pairs {
    pub(super) atoms: Vec<Atom>,
    /// Each atom's index in the original list of atoms.
    pub(super) sources: Vec<u32>,
    /// The atom at each node, or `NO_NODE`. It ends at the last node that has an atom.
    pub(super) of_nodes: Vec<u32>,
    /// The images of atoms in a periodic cell. Each has its original's node, and no weight of its own. A pair
    /// across the cell's boundary is listed once, so an image's sums belong to its original.
    pub(super) copies: Vec<u32>,
    /// Each atom's position when the list was built, and its slack: how far it may move from there.
    pub(super) leashes: Vec<(Vec3, f64)>,
    pub(super) chunks: Vec<Chunk>,
    pub(super) period: f64,
}

/// Up to `LANES` pairs of one atom. Atom indices count from the chunk's first atom.
pub(super) struct Batch<'a> {
    pub(super) own: usize,
    pub(super) partners: &'a [u32],
    /// The vector from the atom to each partner.
    pub(super) arms: &'a [Vec3],
    /// φ, and the density that each partner produces at the atom.
    pub(super) radial: &'a Radial,
    /// The density that the atom produces at each partner.
    pub(super) returned: &'a [[f64; LANES]; 3],
}

impl Pairs {
    pub(super) fn positions(&self, u: &[Vec3]) -> Vec<Vec3> {
        vector::from_fn(self.atoms.len(), |atom| self.atoms[atom].position(u))
    }

    pub(super) fn holds(&self, positions: &[Vec3]) -> bool {
        let has_strayed = |(position, (anchor, slack)): (&Vec3, &(Vec3, f64))| {
            (position - anchor).norm_squared() > slack * slack
        };
        let tasks = positions.chunks(TASK).zip(self.leashes.chunks(TASK));
        !parallel::map(tasks, |(positions, leashes)| positions.iter().zip(leashes).any(has_strayed))
            .contains(&true)
    }

    /// Evaluates a chunk's pairs, atom by atom.
    #[inline]
    pub(super) fn for_each_batch(
        &self,
        metal: &Metal,
        chunk: &Chunk,
        positions: &[Vec3],
        mut visit: impl FnMut(Batch),
    ) {
        let (atoms, positions) = (&self.atoms[chunk.atoms.start..], &positions[chunk.atoms.start..]);
        let (mut radial, mut arms, mut returned) =
            (Radial::default(), [Vec3::zeros(); LANES], [[0.0; LANES]; 3]);
        let is_alloy = metal.species().len() > 1;
        for (own, ends) in chunk.offsets.windows(2).enumerate() {
            for first in (ends[0] as usize..ends[1] as usize).step_by(LANES) {
                let range = first..(ends[1] as usize).min(first + LANES);
                let (partners, centre) = (&chunk.partners[range.clone()], positions[own]);
                let arms = &mut arms[..partners.len()];
                arms.iter_mut()
                    .zip(partners)
                    .for_each(|(arm, &partner)| *arm = positions[partner as usize] - centre);
                for (arm, &image) in arms.iter_mut().zip(chunk.images.get(range).unwrap_or_default()) {
                    arm.z += self.period * f64::from(image);
                }
                radial
                    .squared
                    .iter_mut()
                    .zip(&*arms)
                    .for_each(|(squared, arm)| *squared = arm.norm_squared());
                metal.evaluate(&mut radial, partners.len());

                let species = |lane: usize| [atoms[own].species, atoms[partners[lane] as usize].species];
                let is_mixed = is_alloy && (0..partners.len()).any(|lane| species(lane) != [0; 2]);
                for lane in 0..if is_mixed { partners.len() } else { 0 } {
                    let terms = metal.pair(species(lane), radial.squared[lane].sqrt());
                    for (order, returned) in returned.iter_mut().enumerate() {
                        radial.pair[order][lane] = terms.pair[order];
                        [radial.density[order][lane], returned[lane]] =
                            terms.densities.map(|density| density[order]);
                    }
                }
                let returned = if is_mixed { &returned } else { &radial.density };
                visit(Batch { own, partners, arms, radial: &radial, returned });
            }
        }
    }

    /// Sums a quantity for each atom, in parallel over chunks. `add` gets the chunk's index, the chunk, and
    /// zeroed sums that start at its first atom.
    pub(super) fn accumulate<T: Copy + Default + AddAssign + Send + Sync>(
        &self,
        add: impl Fn(usize, &Chunk, &mut [T]) + Sync,
    ) -> Vec<T> {
        let mut sums = vector::from_fn(self.atoms.len(), |_| T::default());
        let length = self.chunks.first().map_or(1, |chunk| chunk.atoms.len());
        let tasks = sums.chunks_mut(length).zip(&self.chunks).enumerate();
        let overhangs = parallel::map(tasks, |(index, (own, chunk))| {
            if chunk.reach == own.len() {
                add(index, chunk, own);
                return Vec::new();
            }
            let mut buffer = vec![T::default(); chunk.reach];
            add(index, chunk, &mut buffer);
            own.copy_from_slice(&buffer[..own.len()]);
            buffer.split_off(own.len())
        });
        parallel::for_each(sums.chunks_mut(length).zip(&self.chunks).enumerate(), |(index, (own, chunk))| {
            for (overhang, earlier) in overhangs[..index].iter().zip(&self.chunks) {
                let terms = overhang.get(chunk.atoms.start - earlier.atoms.end..).unwrap_or_default();
                own.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
            }
        });
        sums
    }

    /// Each image, with its original.
    pub(super) fn images(&self) -> impl Iterator<Item = (usize, usize)> {
        self.copies
            .iter()
            .map(|&copy| (copy as usize, self.of_nodes[self.atoms[copy as usize].node as usize] as usize))
    }

    /// Adds each free atom's force to its node's row, multiplied by that row's `scale` if given.
    pub(super) fn add_to_rows(
        &self,
        force: impl Fn(usize) -> Vec3 + Sync,
        scale: Option<&[f64]>,
        rows: &mut [Vec3],
    ) {
        parallel::for_each(
            rows.chunks_mut(TASK).zip(self.of_nodes.chunks(TASK)).enumerate(),
            |(task, (rows, atoms))| {
                for (node, (row, &atom)) in (task * TASK..).zip(rows.iter_mut().zip(atoms)) {
                    if atom != NO_NODE {
                        *row += scale.map_or(1.0, |scale| scale[node]) * force(atom as usize);
                    }
                }
            },
        );
        for &atom in &self.copies {
            rows[self.atoms[atom as usize].node as usize] += force(atom as usize);
        }
    }
}
