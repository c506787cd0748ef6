//! Whether the atoms are still within the range that their potential describes.

use qcbench_lattice::Vec3;
use qcbench_potentials::Readable;

use super::Embedded;
use crate::Breakdown;
use crate::atoms::{LEAST_SOLUTE_DISTANCE, fused};

/// Above this many times a table's last density, its embedding function F means nothing any more.
const FAR_BEYOND: f64 = 3.0;

/// A density above the table's last is a warning, and one far above it is a breakdown.
pub(super) fn excess_density(
    atoms: &Embedded,
    u: &[Vec3],
    warnings: &mut Vec<String>,
) -> Option<Breakdown> {
    let density = atoms.greatest_density(u);
    let last = atoms.metal().last_density();
    let [shown, end] = [density, last].map(Readable);
    if density > last {
        warnings.push(format!(
            "an atom's density {shown:.4} is above the table's last, {end:.4}, where F goes on linearly"
        ));
    }
    (density > FAR_BEYOND * last.max(atoms.bulk.density())).then(|| {
        Breakdown::of_atoms(format!(
            "an atom's density is {shown:.4}, far outside the table, which ends at {end:.4}: start the \
                 atoms further apart, or use a potential that covers this state"
        ))
    })
}

/// The closest pair, if its atoms have fallen into each other.
pub(super) fn fused_pair(atoms: &Embedded, u: &[Vec3]) -> Option<Breakdown> {
    /// The least distance in Å from a light atom such as hydrogen, and from any other solute.
    const SOLUTES: [f64; 2] = [LEAST_SOLUTE_DISTANCE, 1.1];
    let metal = atoms.metal();
    let nearest = atoms.bulk.nearest();
    let least = |species: u8| match metal.species()[usize::from(species)].mass {
        _ if species == 0 => 0.5 * nearest,
        mass => SOLUTES[usize::from(mass > 20.0)],
    };
    let (distance, species) = atoms.pair_closer_than(u, |[a, b]| {
        least(a).min(least(b)).max(metal.least_distance())
    })?;
    Some(fused(
        species.map(|species| metal.species()[usize::from(species)].name.as_str()),
        distance,
        nearest,
    ))
}
