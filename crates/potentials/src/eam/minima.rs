//! The lattice constants at which a perfect crystal's energy has a local minimum.

use qcbench_lattice::{Structure, sort_by_value};

use super::Metal;

/// The search covers nearest-neighbour distances from this fraction of the cutoff up to the cutoff.
const CLOSEST: f64 = 0.18;
const SAMPLES: u32 = 200;

/// A local minimum of the energy per atom, as a function of the lattice constant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Minimum {
    pub(crate) constant: f64,
    pub(crate) energy: f64,
    /// Whether the electron density exceeds the table's range, where the repulsion can be too weak.
    pub(crate) is_beyond_table: bool,
}

impl Metal {
    /// The mean energy of a crystal's atoms without neighbours, F(0). In some tables it is not
    /// zero.
    pub(crate) fn free_atom_energy(&self, structure: &Structure) -> f64 {
        let sublattices = structure.sublattices();
        let energies = sublattices
            .iter()
            .map(|it| self.embedding(it.species, 0.0)[0]);
        energies.sum::<f64>() / sublattices.len() as f64
    }
}

/// The neighbours of one species that lie at one distance from an atom.
pub(crate) struct Shell {
    /// That distance, in units of a.
    pub(crate) length: f64,
    pub(crate) species: u8,
    /// Half of their number.
    pub(crate) count: f64,
}

/// The shells around an atom of a sublattice, up to `radius` in units of a.
pub(crate) fn shells(structure: &Structure, sublattice: usize, radius: f64) -> Vec<Shell> {
    let bonds = structure.bonds(sublattice, radius).into_iter();
    let mut neighbours =
        Vec::from_iter(bonds.map(|(bond, site)| (bond.norm(), structure.species(site))));
    sort_by_value(&mut neighbours, |&(length, species)| {
        length + radius * f64::from(species)
    });
    let shell = |members: &[(f64, u8)]| Shell {
        length: members[0].0,
        species: members[0].1,
        count: 0.5 * members.len() as f64,
    };
    neighbours
        .chunk_by(|a, b| (a.0 - b.0).abs() < 1e-12 && a.1 == b.1)
        .map(shell)
        .collect()
}

/// The minima that lie below the energy of free atoms, in order of increasing lattice constant. The
/// structure keeps its shape.
pub(crate) fn minima(metal: &Metal, structure: &Structure) -> Vec<Minimum> {
    let farthest = metal.cutoff() / structure.nearest();
    let count = structure.sublattices().len();
    let radius = structure.nearest() / CLOSEST;
    let shells = Vec::from_iter((0..count).map(|index| shells(structure, index, radius)));
    // The mean energy of an atom, its derivative in a, and the greatest density.
    let state = |constant: f64| {
        let mut state = [0.0, 0.0, f64::MIN];
        for (own, shells) in structure.sublattices().iter().zip(&shells) {
            let mut sums = [0.0; 4];
            for shell in shells
                .iter()
                .filter(|shell| constant * shell.length <= metal.cutoff())
            {
                let terms = metal.pair([own.species, shell.species], constant * shell.length);
                let pair = terms.pair;
                let density = terms.densities[0];
                let parts = [
                    pair[0],
                    pair[1] * shell.length,
                    2.0 * density[0],
                    2.0 * density[1] * shell.length,
                ];
                for (sum, part) in sums.iter_mut().zip(parts) {
                    *sum += shell.count * part;
                }
            }
            let [embedding, slope, _] = metal.embedding(own.species, sums[2]);
            state[0] += (embedding + sums[0]) / count as f64;
            state[1] += (sums[1] + slope * sums[3]) / count as f64;
            state[2] = state[2].max(sums[2]);
        }
        state
    };
    let expands = |constant: f64| state(constant)[1] < 0.0;
    let bisect = |mut below: f64, mut above: f64| loop {
        let middle = 0.5 * (below + above);
        if middle == below || middle == above {
            let [energy, _, density] = state(middle);
            return Minimum {
                constant: middle,
                energy,
                is_beyond_table: density > metal.last_density(),
            };
        }
        *(if expands(middle) {
            &mut below
        } else {
            &mut above
        }) = middle;
    };
    let samples: Vec<f64> = (0..SAMPLES)
        .map(|step| farthest * CLOSEST.powf(1.0 - f64::from(step) / f64::from(SAMPLES)))
        .collect();
    let brackets = samples
        .windows(2)
        .filter(|pair| expands(pair[0]) && !expands(pair[1]));
    brackets
        .map(|pair| bisect(pair[0], pair[1]))
        .filter(|minimum| minimum.energy < metal.free_atom_energy(structure))
        .collect()
}

pub(crate) fn nearest(minima: &[Minimum], constant: f64) -> Option<Minimum> {
    let distance = |minimum: &&Minimum| (minimum.constant - constant).abs();
    minima
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .copied()
}
