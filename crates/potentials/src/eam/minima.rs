//! The lattice constants at which a perfect crystal's energy has a local minimum.

use qcbench_lattice::{Cubic, sort_by_value};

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
    /// The energy of a host atom without neighbours, F(0). In some tables it is not zero.
    pub(crate) fn free_atom_energy(&self) -> f64 {
        self.embedding(0, 0.0)[0]
    }
}

/// The radius of each neighbour shell up to `radius`, in units of a, with half its number of atoms.
pub(crate) fn shells(lattice: Cubic, radius: f64) -> Vec<(f64, f64)> {
    let mut lengths: Vec<f64> = lattice
        .directions(radius)
        .iter()
        .map(|x| x.norm())
        .collect();
    sort_by_value(&mut lengths, |&length| length);
    lengths
        .chunk_by(|a, b| a == b)
        .map(|shell| (shell[0], shell.len() as f64))
        .collect()
}

/// The minima that lie below the energy of a free atom, in order of increasing lattice constant.
pub(crate) fn minima(metal: &Metal, lattice: Cubic) -> Vec<Minimum> {
    let farthest = metal.cutoff() / lattice.nearest();
    let shells = shells(lattice, lattice.nearest() / CLOSEST);
    // The energy, its derivative in a, and the density.
    let state = |constant: f64| {
        let mut sums = [0.0; 4];
        for &(length, count) in &shells {
            let terms = metal.pair([0; 2], constant * length);
            let pair = terms.pair;
            let density = terms.densities[0];
            let parts = [
                pair[0],
                pair[1] * length,
                2.0 * density[0],
                2.0 * density[1] * length,
            ];
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum += count * part;
            }
        }
        let [embedding, slope, _] = metal.embedding(0, sums[2]);
        [embedding + sums[0], sums[1] + slope * sums[3], sums[2]]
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
        .filter(|minimum| minimum.energy < metal.free_atom_energy())
        .collect()
}

pub(crate) fn nearest(minima: &[Minimum], constant: f64) -> Option<Minimum> {
    let distance = |minimum: &&Minimum| (minimum.constant - constant).abs();
    minima
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .copied()
}
