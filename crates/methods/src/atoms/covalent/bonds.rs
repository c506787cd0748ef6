//! A list of pairs, turned into a list of all neighbours for each atom whose energy counts.

use std::sync::Arc;

use qcbench_lattice::Vec3;

use crate::atoms::neighbours::Pairs;

/// A neighbour of an atom.
#[derive(Clone, Copy, Default)]
pub(super) struct Bond {
    /// The vector to it at u = 0.
    pub(super) arm: Vec3,
    pub(super) node: u32,
    pub(super) sublattice: u8,
}

pub(super) struct Bonds {
    pub(super) pairs: Arc<Pairs>,
    /// The bonds of the k-th atom of `pairs` are `bonds[offsets[k]..offsets[k + 1]]`.
    offsets: Vec<usize>,
    bonds: Vec<Bond>,
}

/// Calls `visit` with each weighted atom and each of its bonds.
fn for_each_bond(pairs: &Pairs, mut visit: impl FnMut(usize, Bond)) {
    // A pair across a periodic cell's boundary is listed once, with an image of one of its atoms.
    let mut originals = Vec::from_iter(0..pairs.atoms.len());
    for (image, original) in pairs.images() {
        originals[image] = original;
    }
    pairs.for_each_pair(|first, second, along_line| {
        let arm = pairs.atoms[second].rest - pairs.atoms[first].rest + along_line * Vec3::z();
        for (own, other, arm) in [(first, second, arm), (second, first, -arm)] {
            if pairs.atoms[originals[own]].weight != 0.0 {
                let other = &pairs.atoms[other];
                let bond = Bond {
                    arm,
                    node: other.node,
                    sublattice: other.sublattice,
                };
                visit(originals[own], bond);
            }
        }
    });
}

impl Bonds {
    pub(super) fn of(pairs: Arc<Pairs>) -> Self {
        let mut offsets = vec![0; pairs.atoms.len() + 1];
        for_each_bond(&pairs, |atom, _| offsets[atom + 1] += 1);
        for atom in 0..pairs.atoms.len() {
            offsets[atom + 1] += offsets[atom];
        }
        let mut next = offsets.clone();
        let mut bonds = vec![Bond::default(); offsets[pairs.atoms.len()]];
        for_each_bond(&pairs, |atom, bond| {
            bonds[next[atom]] = bond;
            next[atom] += 1;
        });
        Self {
            pairs,
            offsets,
            bonds,
        }
    }

    pub(super) fn of_atom(&self, atom: usize) -> &[Bond] {
        &self.bonds[self.offsets[atom]..self.offsets[atom + 1]]
    }
}
