//! Checks whether the atoms are still within the range that their potential describes.

use qcbench_lattice::Vec3;
use qcbench_potentials::Readable;
use qcbench_solvers::parallel;

use super::energy::EmbeddedAtoms;
use crate::Breakdown;
use crate::atoms::fusion::{LEAST_HOST_DISTANCE, LEAST_LIGHT_SOLUTE_DISTANCE, fused};
use crate::atoms::neighbours::Chunk;

/// Above this many times a table's last density, its embedding function F means nothing any more.
const FAR_BEYOND: f64 = 3.0;
/// A solute with a greater mass than this, in atomic mass units, counts as heavy.
const HEAVY_MASS: f64 = 20.0;
/// The least distance in Å between a heavy solute and any other atom.
const LEAST_HEAVY_SOLUTE_DISTANCE: f64 = 1.1;

/// Checks the greatest density. One above the table's last adds a warning, and one far above it is
/// a breakdown.
pub(super) fn excess_density(
    model: &EmbeddedAtoms,
    u: &[Vec3],
    warnings: &mut Vec<String>,
) -> Option<Breakdown> {
    let density = model.state(u).greatest_density;
    let last = model.metal().last_density();
    let shown = Readable(density);
    let end = Readable(last);
    if density > last {
        warnings.push(format!(
            "an atom's density {shown:.4} is above the table's last, {end:.4}, where F goes on \
             linearly"
        ));
    }
    if density > FAR_BEYOND * last.max(model.bulk.density()) {
        return Some(Breakdown::of_atoms(format!(
            "an atom's density is {shown:.4}, far outside the table, which ends at {end:.4}: \
             start the atoms further apart, or use a potential that covers this state"
        )));
    }
    None
}

/// Two atoms that lie close together.
struct ClosePair {
    distance: f64,
    species: [u8; 2],
}

/// The breakdown for the closest pair of atoms that have fused, if there is one.
pub(super) fn fused_pair(model: &EmbeddedAtoms, u: &[Vec3]) -> Option<Breakdown> {
    let species = model.metal().species();
    // No pair has a greater limit than some pair of two like atoms.
    let greatest_limit = (0..species.len() as u8)
        .map(|index| least_distance(model, [index, index]))
        .fold(0.0, f64::max);
    let pair = pairs_within(model, u, greatest_limit)
        .filter(|pair| pair.distance < least_distance(model, pair.species))
        .min_by(|a, b| a.distance.total_cmp(&b.distance))?;
    let names = pair
        .species
        .map(|index| species[usize::from(index)].name.as_str());
    Some(fused(names, pair.distance, model.bulk.own().nearest()))
}

/// The distance in Å below which two atoms of these species count as fused.
fn least_distance(model: &EmbeddedAtoms, [first, second]: [u8; 2]) -> f64 {
    let metal = model.metal();
    let of_species = |index: u8| {
        if index == 0 {
            LEAST_HOST_DISTANCE * model.bulk.own().nearest()
        } else if metal.species()[usize::from(index)].mass > HEAVY_MASS {
            LEAST_HEAVY_SOLUTE_DISTANCE
        } else {
            LEAST_LIGHT_SOLUTE_DISTANCE
        }
    };
    of_species(first)
        .min(of_species(second))
        .max(metal.least_distance())
}

/// All listed pairs that are shorter than `limit` at u.
fn pairs_within(model: &EmbeddedAtoms, u: &[Vec3], limit: f64) -> impl Iterator<Item = ClosePair> {
    let state = model.state(u);
    let pairs = &*state.pairs;
    let of_chunk = |chunk: &Chunk| {
        let mut found = Vec::new();
        let atoms = &pairs.atoms[chunk.atoms.start..];
        pairs.for_each_batch(model.metal(), chunk, &state.positions, |batch| {
            for (lane, partner, arm) in batch.pairs() {
                if batch.radial.squared[lane] < limit * limit {
                    found.push(ClosePair {
                        distance: arm.norm(),
                        species: [atoms[batch.own].species, atoms[partner].species],
                    });
                }
            }
        });
        found
    };
    parallel::map(&pairs.chunks, of_chunk).into_iter().flatten()
}
