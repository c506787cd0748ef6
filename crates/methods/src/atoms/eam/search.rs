//! Builds the neighbour list. Atoms are binned into rods parallel to x, and sorted along them. Each atom
//! scans a window in its own rod and the later ones nearby, so the cost is linear for any shape of domain.

use std::ops::Range;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_solvers::parallel;
use qcbench_solvers::{chunk_length, vector};
use rayon::prelude::*;

use super::pairs::{Chunk, Pairs};
use crate::atoms::Atom;

/// The number of rod widths that the longest pair spans.
const RODS: i64 = 2;

/// The data of an atom that the search needs.
#[derive(Clone, Copy)]
struct Probe {
    position: Vec3,
    slack: f32,
    /// Bit 0: the atom has a weight. Bit 1: it is free, or clamped pairs are wanted. A pair is listed if each
    /// bit is set in at least one of its atoms.
    marks: u8,
}

/// The atoms and the settings of a neighbour search.
pub(super) struct Search<'a> {
    pub(super) atoms: &'a [Atom],
    pub(super) cutoff: f64,
    /// The period along z, or zero.
    pub(super) period: f64,
    /// Whether pairs of two clamped atoms are listed.
    pub(super) with_clamped: bool,
}

impl Search<'_> {
    /// The pairs among `sources` at the displacement u. `slack` says how far an atom may move.
    pub(super) fn run(
        &self,
        sources: &[u32],
        u: &[Vec3],
        slack: impl Fn(&Atom) -> f64 + Sync,
    ) -> Pairs {
        let atom = |source: u32| &self.atoms[source as usize];
        let reach = self.cutoff
            + 2.0
                * sources
                    .iter()
                    .map(|&source| slack(atom(source)))
                    .fold(0.0, f64::max);
        let width = reach / RODS as f64;
        let mut sorted = vector::from_fn(sources.len(), |index| {
            let position = atom(sources[index]).position(u);
            let layer = if self.period > 0.0 { 0.0 } else { position.z };
            (
                [layer, position.y].map(|coordinate| (coordinate / width).floor() as i64),
                position.x,
                sources[index],
            )
        });
        sorted.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2))
        });
        let atoms = vector::from_fn(sorted.len(), |index| *atom(sorted[index].2));
        let probes = vector::from_fn(atoms.len(), |index| {
            let atom = &atoms[index];
            let marks = u8::from(atom.weight != 0.0)
                + 2 * u8::from(self.with_clamped || !atom.is_clamped());
            Probe {
                position: atom.position(u),
                slack: slack(atom) as f32,
                marks,
            }
        });
        let mut rods: Vec<Rod> = Vec::new();
        for members in sorted.chunk_by(|a, b| a.0 == b.0) {
            let first = rods.last().map_or(0, |rod| rod.atoms.end);
            let slack = probes[first..first + members.len()]
                .iter()
                .map(|probe| probe.slack)
                .fold(0.0, f32::max);
            rods.push(Rod {
                place: members[0].0,
                atoms: first..first + members.len(),
                slack: slack.into(),
            });
        }
        let length = chunk_length(atoms.len());
        let chunk = |first: usize| {
            self.chunk(
                &probes,
                &rods,
                width,
                first..atoms.len().min(first + length),
            )
        };
        let free = || (0..).zip(&atoms).filter(|(_, atom)| !atom.is_clamped());
        let mut of_nodes = vec![
            NO_NODE;
            free()
                .map(|(_, atom)| atom.node as usize + 1)
                .max()
                .unwrap_or(0)
        ];
        for (index, atom) in free() {
            if atom.weight != 0.0 || of_nodes[atom.node as usize] == NO_NODE {
                of_nodes[atom.node as usize] = index;
            }
        }
        Pairs {
            copies: free()
                .filter(|&(index, atom)| of_nodes[atom.node as usize] != index)
                .map(|(index, _)| index)
                .collect(),
            of_nodes,
            chunks: parallel::map((0..atoms.len()).step_by(length), chunk),
            leashes: probes
                .iter()
                .map(|probe| (probe.position, probe.slack.into()))
                .collect(),
            sources: sorted.iter().map(|entry| entry.2).collect(),
            atoms,
            period: self.period,
        }
    }

    fn chunk(&self, probes: &[Probe], rods: &[Rod], width: f64, range: Range<usize>) -> Chunk {
        let mut chunk = Chunk {
            atoms: range.clone(),
            offsets: vec![0],
            ..Chunk::default()
        };
        let mut windows = Vec::new();
        let mut found = Vec::new();
        for rod in rods
            .iter()
            .filter(|rod| rod.atoms.start < range.end && rod.atoms.end > range.start)
        {
            // For this rod and the later ones nearby: the atoms not yet passed, and the window's half-length.
            windows.clear();
            let offsets = (0..=RODS)
                .flat_map(|up| (-RODS..=RODS).map(move |across| [up, across]))
                .filter(|&offset| offset >= [0, 0]);
            windows.extend(offsets.filter_map(|[up, across]| {
                let place = [rod.place[0] + up, rod.place[1] + across];
                let other = &rods[rods.binary_search_by_key(&place, |rod| rod.place).ok()?];
                let gap: f64 = [up, across]
                    .iter()
                    .map(|steps| ((steps.abs() - 1).max(0) as f64 * width).powi(2))
                    .sum();
                let square = (self.cutoff + rod.slack + other.slack).powi(2) - gap;
                (square > 0.0).then(|| (other.atoms.clone(), square.sqrt()))
            }));
            for own in rod.atoms.start.max(range.start)..rod.atoms.end.min(range.end) {
                let x = probes[own].position.x;
                for (left, half) in &mut windows {
                    left.start = left.start.max(own);
                    left.start += probes[left.clone()]
                        .iter()
                        .take_while(|other| other.position.x < x - *half)
                        .count();
                    let window = (left.start..)
                        .zip(&probes[left.clone()])
                        .take_while(|(_, other)| other.position.x <= x + *half);
                    if self.period > 0.0 {
                        window.for_each(|(index, other)| {
                            self.push_images(&mut chunk, (own, &probes[own]), (index, other))
                        });
                        continue;
                    }
                    // Write every candidate, but advance only past true partners. This avoids a branch.
                    found.resize(found.len().max(left.len()), 0);
                    let mut count = 0;
                    for (index, other) in window {
                        found[count] = (index - range.start) as u32;
                        let is_near = (other.position - probes[own].position).norm_squared()
                            < self.reach(&probes[own], other).powi(2);
                        count += usize::from(
                            is_near & (probes[own].marks | other.marks == 3) & (index != own),
                        );
                    }
                    chunk.partners.extend_from_slice(&found[..count]);
                }
                chunk.offsets.push(chunk.partners.len() as u32);
            }
        }
        chunk.partners.shrink_to_fit();
        chunk.reach = chunk
            .partners
            .iter()
            .map(|&partner| partner as usize + 1)
            .fold(range.len(), usize::max);
        chunk
    }

    #[inline]
    fn reach(&self, a: &Probe, b: &Probe) -> f64 {
        self.cutoff + f64::from(a.slack) + f64::from(b.slack)
    }

    /// Lists each periodic image of the other atom that is in range. An atom also pairs with its own images.
    #[inline]
    fn push_images(
        &self,
        chunk: &mut Chunk,
        (own, a): (usize, &Probe),
        (index, b): (usize, &Probe),
    ) {
        let arm = b.position - a.position;
        let square = self.reach(a, b).powi(2) - arm.xy().norm_squared();
        if square > 0.0 && a.marks | b.marks == 3 {
            let [least, most] =
                [-square.sqrt(), square.sqrt()].map(|height| (height - arm.z) / self.period);
            for image in if index == own { 1 } else { least.ceil() as i16 }..=most.floor() as i16 {
                chunk.partners.push((index - chunk.atoms.start) as u32);
                chunk.images.push(image);
            }
        }
    }
}

struct Rod {
    place: [i64; 2],
    atoms: Range<usize>,
    slack: f64,
}
