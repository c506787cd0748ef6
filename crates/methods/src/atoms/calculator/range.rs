//! Checks whether a calculator's atoms have fallen into each other.

use qcbench_lattice::Vec3;

use super::evaluated::CalculatorAtoms;
use crate::Breakdown;
use crate::atoms::fusion::{LEAST_HOST_DISTANCE, LEAST_LIGHT_SOLUTE_DISTANCE, fused};

/// An atom can have fallen into another only if it lies at the defect, or has moved by more than
/// this fraction of the distance between nearest neighbours.
const SUSPECT_MOVE: f64 = 0.2;

/// The breakdown for the first pair of atoms that have fused, if there is one.
pub(super) fn fused_pair(model: &CalculatorAtoms, u: &[Vec3]) -> Option<Breakdown> {
    let nearest = model.crystal.nearest();
    let distance_between = model.container.short_distances();
    for atom in &model.atoms {
        let is_suspect = atom.depth == 0.0 || atom.distance_moved(u) > SUSPECT_MOVE * nearest;
        if !is_suspect {
            continue;
        }
        for other in model.atoms.iter().filter(|other| other.node != atom.node) {
            let species = [atom.species, other.species];
            let are_both_host = species == [0, 0];
            let least = if are_both_host {
                LEAST_HOST_DISTANCE * nearest
            } else {
                LEAST_LIGHT_SOLUTE_DISTANCE
            };
            let distance = distance_between(atom.position(u), other.position(u));
            if distance < least {
                let symbols = species.map(|species| model.crystal.symbol(species));
                return Some(fused(symbols, distance, nearest));
            }
        }
    }
    None
}
