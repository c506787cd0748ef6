//! The first derivatives of the embedded-atom energy: its gradient in the positions, and its
//! virial.

use crate::atoms::virial::{self, SublatticeVirial};
use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_solvers::parallel;

use super::energy::{EmbeddedAtoms, site_terms};
use crate::atoms::neighbours::{Chunk, Pairs};

/// Adds the gradient, with each row multiplied by its `scale` if given, and returns the energy.
pub(super) fn add_gradient(
    model: &EmbeddedAtoms,
    u: &[Vec3],
    scale: Option<&[f64]>,
    gradient: &mut [Vec3],
) -> f64 {
    let state = model.state(u);
    let pairs = &*state.pairs;
    let sums = pairs.accumulate(|_, chunk, sums: &mut [Vec3]| {
        let factors = &state.factors[chunk.atoms.start..];
        pairs.for_each_batch(model.metal(), chunk, &state.positions, |batch| {
            let mut own = Vec3::zeros();
            let own_factors = factors[batch.own];
            for (lane, partner, arm) in batch.pairs() {
                let slope = batch.derivative(1, lane, &own_factors, &factors[partner]);
                let force_per_length = slope * batch.radial.inverse[lane];
                own += force_per_length * arm;
                sums[partner] += force_per_length * arm;
            }
            sums[batch.own] -= own;
        });
    });
    pairs.add_to_rows(|atom| sums[atom], scale, gradient);
    state.energy
}

/// The derivative of Σ w·(V − V₀) in ε, when every position y becomes (I + ε)·y and the
/// sublattices shift.
pub(super) fn virial(model: &EmbeddedAtoms, u: &[Vec3]) -> Mat3 {
    let state = model.state(u);
    let of_free_pairs = virial_of_pairs(model, &state.pairs, &state.positions, &state.factors);

    // A strain stretches the pairs of two clamped atoms too. Their atoms have the factors of the
    // state, or those at rest if no free atom reaches them.
    let mut factors: Vec<Vec2> = model
        .atoms
        .iter()
        .zip(&model.background)
        .map(|(atom, sums)| Vec2::new(0.5 * atom.weight, site_terms(&model.bulk, atom, sums).slope))
        .collect();
    for (&source, &of_state) in state.pairs.sources.iter().zip(&state.factors) {
        factors[source as usize] = of_state;
    }
    let clamped = &model.clamped;
    let clamped_factors: Vec<Vec2> = clamped
        .sources
        .iter()
        .map(|&source| factors[source as usize])
        .collect();
    let of_clamped_pairs =
        virial_of_pairs(model, clamped, &clamped.positions(&[]), &clamped_factors);

    // V₀ changes with the strain too.
    let of_bulk = virial::of_bulk(model.bulk.own(), &model.atoms);
    of_free_pairs + of_clamped_pairs - of_bulk
}

/// The virial of a list of pairs.
fn virial_of_pairs(
    model: &EmbeddedAtoms,
    pairs: &Pairs,
    positions: &[Vec3],
    factors: &[Vec2],
) -> Mat3 {
    let shifts = model.bulk.own().shifts();
    let of_chunk = |chunk: &Chunk| {
        let mut sum = SublatticeVirial::new(shifts);
        let factors = &factors[chunk.atoms.start..];
        let atoms = &pairs.atoms[chunk.atoms.start..];
        pairs.for_each_batch(model.metal(), chunk, positions, |batch| {
            for (lane, partner, arm) in batch.pairs() {
                let slope = batch.derivative(1, lane, &factors[batch.own], &factors[partner]);
                let ends = [batch.own, partner].map(|atom| atoms[atom].sublattice);
                sum.add_bond(ends, arm, &(slope * batch.radial.inverse[lane] * arm));
            }
        });
        sum.total()
    };
    parallel::map(&pairs.chunks, of_chunk).iter().sum()
}
