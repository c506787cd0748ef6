//! Builds the neighbour list.
//!
//! Space is cut into *rods*: long, thin boxes parallel to x. The atoms are sorted by their rod, and
//! by x within it. Each atom then scans a short window of x in its own rod and in the later rods
//! nearby. So the cost is proportional to the number of atoms, for any shape of domain.

use std::ops::Range;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_solvers::{chunk_length, parallel, vector};
use rayon::prelude::*;

use super::pairs::{Chunk, Pairs};
use crate::atoms::Atom;

/// The number of rod widths that the longest pair spans.
const RODS_PER_REACH: i64 = 2;

/// The mark of an atom whose energy has a weight.
const WEIGHTED: u8 = 1;
/// The mark of an atom that is free. Every atom has it if pairs of two clamped atoms are wanted.
const MOVABLE: u8 = 2;
/// A pair is listed only if its two atoms have both marks between them.
const BOTH_MARKS: u8 = WEIGHTED | MOVABLE;

/// The data of an atom that the search needs.
#[derive(Clone, Copy)]
struct Probe {
    position: Vec3,
    slack: f32,
    /// The atom's marks `WEIGHTED` and `MOVABLE`, as bits.
    marks: u8,
}

/// An atom's place in the sorted order.
struct SortKey {
    rod: [i64; 2],
    x: f64,
    /// Its index in the original list of atoms.
    source: u32,
}

/// A box parallel to x, with the atoms in it.
struct Rod {
    /// Its place along z and along y, in widths of a rod.
    place: [i64; 2],
    atoms: Range<usize>,
    /// The greatest slack of its atoms.
    slack: f64,
}

/// The part of a rod in which the atoms of another look for partners. It slides along x.
struct Window {
    /// The atoms that the window has not yet passed.
    remaining: Range<usize>,
    /// The greatest difference in x that a pair can have.
    half_length: f64,
}

/// The atoms and the settings of a neighbour search.
pub(in crate::atoms) struct Search<'a> {
    pub(in crate::atoms) atoms: &'a [Atom],
    pub(in crate::atoms) cutoff: f64,
    /// The period along z, or zero.
    pub(in crate::atoms) period: f64,
    /// Whether pairs of two clamped atoms are listed.
    pub(in crate::atoms) with_clamped: bool,
}

impl Search<'_> {
    /// The pairs among the atoms with the indices `sources`, at the displacement u. The list stays
    /// valid while no atom moves further than its `slack`.
    pub(in crate::atoms) fn run(
        &self,
        sources: &[u32],
        u: &[Vec3],
        slack: impl Fn(&Atom) -> f64 + Sync,
    ) -> Pairs {
        let atom = |source: u32| &self.atoms[source as usize];
        let greatest_slack = sources
            .iter()
            .map(|&source| slack(atom(source)))
            .fold(0.0, f64::max);
        let width = (self.cutoff + 2.0 * greatest_slack) / RODS_PER_REACH as f64;
        let sorted = self.sort_into_rods(sources, u, width);
        let atoms = vector::from_fn(sorted.len(), |index| *atom(sorted[index].source));
        let probes = vector::from_fn(atoms.len(), |index| {
            let atom = &atoms[index];
            Probe {
                position: atom.position(u),
                slack: slack(atom) as f32,
                marks: self.marks(atom),
            }
        });
        let rods = rods(&sorted, &probes);
        let (atom_of_node, copies) = originals_and_copies(&atoms);
        let length = chunk_length(atoms.len());
        let chunks = parallel::map((0..atoms.len()).step_by(length), |first| {
            let range = first..atoms.len().min(first + length);
            self.chunk(&probes, &rods, width, range)
        });
        Pairs {
            atoms,
            sources: sorted.iter().map(|key| key.source).collect(),
            atom_of_node,
            copies,
            anchors: probes
                .iter()
                .map(|probe| (probe.position, probe.slack.into()))
                .collect(),
            chunks,
            period: self.period,
        }
    }

    fn marks(&self, atom: &Atom) -> u8 {
        let mut marks = 0;
        if atom.weight != 0.0 {
            marks |= WEIGHTED;
        }
        if self.with_clamped || !atom.is_clamped() {
            marks |= MOVABLE;
        }
        marks
    }

    /// Sorts atoms into rods of this width, and along x within each.
    fn sort_into_rods(&self, sources: &[u32], u: &[Vec3], width: f64) -> Vec<SortKey> {
        let mut keys = vector::from_fn(sources.len(), |index| {
            let source = sources[index];
            let position = self.atoms[source as usize].position(u);
            // A periodic crystal is only one rod thick along z.
            let z = if self.period > 0.0 { 0.0 } else { position.z };
            SortKey {
                rod: [z, position.y].map(|coordinate| (coordinate / width).floor() as i64),
                x: position.x,
                source,
            }
        });
        keys.par_sort_unstable_by(|a, b| {
            a.rod
                .cmp(&b.rod)
                .then(a.x.total_cmp(&b.x))
                .then(a.source.cmp(&b.source))
        });
        keys
    }

    /// Overwrites `windows` with one for `rod` itself, and one for each later rod that its atoms
    /// can reach.
    fn open_windows(&self, rod: &Rod, rods: &[Rod], width: f64, windows: &mut Vec<Window>) {
        let squared_gap = |steps: i64| ((steps.abs() - 1).max(0) as f64 * width).powi(2);
        windows.clear();
        for up in 0..=RODS_PER_REACH {
            for across in -RODS_PER_REACH..=RODS_PER_REACH {
                let place = [rod.place[0] + up, rod.place[1] + across];
                if place >= rod.place
                    && let Ok(index) = rods.binary_search_by_key(&place, |rod| rod.place)
                {
                    let other = &rods[index];
                    let reach = self.cutoff + rod.slack + other.slack;
                    let square = reach.powi(2) - (squared_gap(up) + squared_gap(across));
                    if square > 0.0 {
                        windows.push(Window {
                            remaining: other.atoms.clone(),
                            half_length: square.sqrt(),
                        });
                    }
                }
            }
        }
    }

    /// The pairs that are listed under the atoms in `range`.
    fn chunk(&self, probes: &[Probe], rods: &[Rod], width: f64, range: Range<usize>) -> Chunk {
        let mut chunk = Chunk {
            atoms: range.clone(),
            offsets: vec![0],
            ..Chunk::default()
        };
        let mut windows = Vec::new();
        let mut found = Vec::new();
        let is_in_chunk = |rod: &&Rod| rod.atoms.start < range.end && rod.atoms.end > range.start;
        for rod in rods.iter().filter(is_in_chunk) {
            self.open_windows(rod, rods, width, &mut windows);
            for own in rod.atoms.start.max(range.start)..rod.atoms.end.min(range.end) {
                let x = probes[own].position.x;
                for Window {
                    remaining,
                    half_length,
                } in &mut windows
                {
                    // Slide the window past the earlier atoms, and past those that are too far
                    // behind.
                    remaining.start = remaining.start.max(own);
                    remaining.start += probes[remaining.clone()]
                        .iter()
                        .take_while(|other| other.position.x < x - *half_length)
                        .count();
                    let candidates = (remaining.start..)
                        .zip(&probes[remaining.clone()])
                        .take_while(|(_, other)| other.position.x <= x + *half_length);
                    if self.period > 0.0 {
                        for (index, other) in candidates {
                            self.push_images(&mut chunk, (own, &probes[own]), (index, other));
                        }
                        continue;
                    }
                    // Write every candidate, but advance only past true partners. This avoids a
                    // branch.
                    found.resize(found.len().max(remaining.len()), 0);
                    let mut count = 0;
                    for (index, other) in candidates {
                        found[count] = (index - range.start) as u32;
                        let is_near = (other.position - probes[own].position).norm_squared()
                            < self.reach(&probes[own], other).powi(2);
                        let is_wanted = probes[own].marks | other.marks == BOTH_MARKS;
                        count += usize::from(is_near & is_wanted & (index != own));
                    }
                    chunk.partners.extend_from_slice(&found[..count]);
                }
                chunk.offsets.push(chunk.partners.len() as u32);
            }
        }
        chunk.partners.shrink_to_fit();
        chunk.extent = chunk
            .partners
            .iter()
            .map(|&partner| partner as usize + 1)
            .fold(range.len(), usize::max);
        chunk
    }

    /// The distance below which two atoms can come within the cutoff while each stays within its
    /// slack.
    #[inline]
    fn reach(&self, a: &Probe, b: &Probe) -> f64 {
        self.cutoff + f64::from(a.slack) + f64::from(b.slack)
    }

    /// Lists each periodic image of the other atom that is in range. An atom also pairs with its
    /// own images.
    #[inline]
    fn push_images(
        &self,
        chunk: &mut Chunk,
        (own, a): (usize, &Probe),
        (index, b): (usize, &Probe),
    ) {
        let arm = b.position - a.position;
        let square = self.reach(a, b).powi(2) - arm.xy().norm_squared();
        if square > 0.0 && a.marks | b.marks == BOTH_MARKS {
            let [least, most] =
                [-square.sqrt(), square.sqrt()].map(|height| (height - arm.z) / self.period);
            // Of an atom's own images, those below it give the same pairs as those above.
            let first = if index == own { 1 } else { least.ceil() as i16 };
            for image in first..=most.floor() as i16 {
                chunk.partners.push((index - chunk.atoms.start) as u32);
                chunk.images.push(image);
            }
        }
    }
}

/// The rods that hold the sorted atoms.
fn rods(sorted: &[SortKey], probes: &[Probe]) -> Vec<Rod> {
    let mut rods = Vec::new();
    let mut first = 0;
    for members in sorted.chunk_by(|a, b| a.rod == b.rod) {
        let atoms = first..first + members.len();
        first = atoms.end;
        let slack = probes[atoms.clone()]
            .iter()
            .map(|probe| probe.slack)
            .fold(0.0, f32::max);
        rods.push(Rod {
            place: members[0].rod,
            atoms,
            slack: slack.into(),
        });
    }
    rods
}

/// The atom at each node, and the other free atoms, which are periodic images of those. Of the
/// atoms that share a node, the original is the one with a weight.
fn originals_and_copies(atoms: &[Atom]) -> (Vec<u32>, Vec<u32>) {
    let free_atoms = || (0..).zip(atoms).filter(|(_, atom)| !atom.is_clamped());
    let nodes = free_atoms()
        .map(|(_, atom)| atom.node as usize + 1)
        .max()
        .unwrap_or(0);
    let mut atom_of_node = vec![NO_NODE; nodes];
    for (index, atom) in free_atoms() {
        let original = &mut atom_of_node[atom.node as usize];
        if atom.weight != 0.0 || *original == NO_NODE {
            *original = index;
        }
    }
    let copies = free_atoms()
        .filter(|&(index, atom)| atom_of_node[atom.node as usize] != index)
        .map(|(index, _)| index)
        .collect();
    (atom_of_node, copies)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CUTOFF: f64 = 3.0;
    /// A slack that single precision holds exactly.
    const SLACK: f64 = 0.125;

    /// A pair's two atoms, the lower index first, and the periodic image of the second.
    type Pair = (u32, u32, i16);

    /// Atoms at random places. Every third is clamped, and every fourth has no weight.
    fn scattered_atoms(height: f64) -> Vec<Atom> {
        let places = vector::noise::<3>(150);
        let atom = |(index, place): (u32, Vec3)| Atom {
            rest: place.component_mul(&Vec3::new(16.0, 12.0, height)),
            depth: 0.0,
            weight: if index % 4 == 0 { 0.0 } else { 1.0 },
            node: if index % 3 == 0 { NO_NODE } else { index },
            species: 0,
            sublattice: 0,
        };
        (0..).zip(places).map(atom).collect()
    }

    fn listed_pairs(pairs: &Pairs) -> Vec<Pair> {
        let mut listed = Vec::new();
        for chunk in &pairs.chunks {
            let sources = &pairs.sources[chunk.atoms.start..];
            for (own, ends) in chunk.offsets.windows(2).enumerate() {
                for pair in ends[0] as usize..ends[1] as usize {
                    let first = sources[own];
                    let second = sources[chunk.partners[pair] as usize];
                    let image = chunk.images.get(pair).copied().unwrap_or(0);
                    listed.push(if first <= second {
                        (first, second, image)
                    } else {
                        (second, first, -image)
                    });
                }
            }
        }
        listed.sort_unstable();
        listed
    }

    fn pairs_by_brute_force(atoms: &[Atom], period: f64) -> Vec<Pair> {
        let furthest_image = if period > 0.0 { 3 } else { 0 };
        let mut found = Vec::new();
        for (first, a) in atoms.iter().enumerate() {
            for (second, b) in atoms.iter().enumerate().skip(first) {
                let is_wanted = a.weight + b.weight > 0.0 && !(a.is_clamped() && b.is_clamped());
                for image in -furthest_image..=furthest_image {
                    let arm = b.rest - a.rest + period * f64::from(image) * Vec3::z();
                    let is_new = first != second || image > 0;
                    if is_wanted && is_new && arm.norm() < CUTOFF + 2.0 * SLACK {
                        found.push((first as u32, second as u32, image));
                    }
                }
            }
        }
        found
    }

    fn search(atoms: &[Atom], period: f64) -> Pairs {
        let search = Search {
            atoms,
            cutoff: CUTOFF,
            period,
            with_clamped: false,
        };
        let all: Vec<u32> = (0..atoms.len() as u32).collect();
        search.run(&all, &[], |_| SLACK)
    }

    #[test]
    fn the_search_lists_each_pair_in_range_once_with_and_without_a_period() {
        for (height, period) in [(9.0, 0.0), (2.5, 2.5)] {
            let atoms = scattered_atoms(height);
            let expected = pairs_by_brute_force(&atoms, period);
            assert!(expected.len() > atoms.len());
            assert_eq!(listed_pairs(&search(&atoms, period)), expected);
        }
    }

    #[test]
    fn a_list_is_valid_until_an_atom_moves_beyond_its_slack() {
        let pairs = search(&scattered_atoms(9.0), 0.0);
        let mut positions = pairs.positions(&[]);
        positions[17].y += 0.9 * SLACK;
        assert!(pairs.is_valid_at(&positions));
        positions[17].y += 0.2 * SLACK;
        assert!(!pairs.is_valid_at(&positions));
    }
}
