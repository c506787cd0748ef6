//! Products with the embedded-atom Hessian, which is a sum over pairs plus Σ w·F″·∇ρ ⊗ ∇ρ.
//!
//! One row of it couples up to a thousand atoms, so it is never assembled. A product takes two
//! passes over the pairs: the first finds how each atom's density changes, and the second finds the
//! forces. Their speed is limited by memory traffic, so they run in single precision. Newton's
//! method restores the accuracy.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::nodal_value;
use qcbench_solvers::{parallel, vector};
use wide::f32x4;

use super::energy::{EmbeddedAtoms, State};
use super::springs::Springs;
use crate::atoms::HessianProducts;
use crate::atoms::atomistic::step_strain;
use crate::atoms::neighbours::TASK;

/// The Hessian is kept while no atom moves further than this fraction of the distance between
/// nearest neighbours. No pair's stiffness then changes by more than 0.1%.
const NEGLIGIBLE_MOVE: f64 = 2e-5;

/// The Hessian of embedded atoms at one displacement. It is zero before its first update.
#[derive(Default)]
pub(crate) struct Hessian {
    state: Option<Arc<State>>,
    /// The linearised pairs of each chunk.
    springs: Vec<Springs>,
}

impl Hessian {
    /// Recomputes the Hessian of `model` at u.
    pub(crate) fn update(&mut self, model: &EmbeddedAtoms, u: &[Vec3]) {
        let state = self.state.insert(model.state(u));
        self.springs
            .resize_with(state.pairs.chunks.len(), Springs::default);
        parallel::for_each(
            self.springs.iter_mut().zip(&state.pairs.chunks),
            |(springs, chunk)| springs.fill(model, state, chunk),
        );
    }

    /// y += H·x, with each row multiplied by its `scale` if given.
    pub(crate) fn add_product(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3]) {
        let Some(State {
            pairs, curvatures, ..
        }) = self.state.as_deref()
        else {
            return;
        };
        // Each atom's move has a fourth entry, which gets the change of its w·F′ between the two
        // passes.
        let mut moves = vector::from_fn(pairs.atoms.len(), |atom| {
            let x = nodal_value(x, pairs.atoms[atom].node);
            f32x4::from([x.x as f32, x.y as f32, x.z as f32, 0.0])
        });
        let mut density_changes: Vec<f32> = pairs.accumulate(|index, chunk, sums| {
            self.springs[index].add_density_changes(&moves[chunk.atoms.start..], sums)
        });
        for (image, original) in pairs.images() {
            density_changes[original] += density_changes[image];
        }
        let tasks = moves
            .chunks_mut(TASK)
            .zip(density_changes.chunks(TASK).zip(curvatures.chunks(TASK)));
        parallel::for_each(tasks, |(moves, (changes, curvatures))| {
            for ((own, change), &curvature) in moves.iter_mut().zip(changes).zip(curvatures) {
                own.as_mut_array()[3] = curvature as f32 * change;
            }
        });
        for (image, original) in pairs.images() {
            moves[image] = moves[original];
        }
        let forces = pairs.accumulate(|index, chunk, sums| {
            self.springs[index].add_forces(&moves[chunk.atoms.start..], sums)
        });
        pairs.add_to_rows(
            |atom| Vec3::from_fn(|axis, _| forces[atom].as_array()[axis].into()),
            scale,
            y,
        );
    }
}

/// A [`Hessian`] that is recomputed only once the atoms have moved noticeably.
pub(super) struct CachedHessian<'a> {
    model: &'a EmbeddedAtoms,
    hessian: Hessian,
    /// The displacement at which it was last computed.
    computed_at: Vec<Vec3>,
}

impl<'a> CachedHessian<'a> {
    pub(super) fn new(model: &'a EmbeddedAtoms) -> Self {
        Self {
            model,
            hessian: Hessian::default(),
            computed_at: Vec::new(),
        }
    }
}

impl HessianProducts<3> for CachedHessian<'_> {
    fn update(&mut self, u: &[Vec3]) {
        let negligible = NEGLIGIBLE_MOVE * self.model.bulk.own().nearest();
        let is_near = |(new, old): (&Vec3, &Vec3)| (new - old).amax() < negligible;
        let is_current =
            self.computed_at.len() == u.len() && u.iter().zip(&self.computed_at).all(is_near);
        if !is_current {
            self.hessian.update(self.model, u);
            self.computed_at = u.to_vec();
        }
    }

    fn multiply(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        if !adds {
            // This zeroes y in parallel.
            vector::update(y, x, |y, _| *y = Vec3::zeros());
        }
        self.hessian.add_product(x, scale, y);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        Some(step_strain(step, self.model.bulk.own().nearest()))
    }
}

impl EmbeddedAtoms {
    /// y += H·x for the Hessian at u = 0, in double precision.
    pub(crate) fn add_response_at_rest(&self, x: &[Vec3], y: &mut [Vec3]) {
        let State {
            pairs,
            positions,
            factors,
            curvatures,
            ..
        } = &*self.state(&[]);
        let moves = vector::from_fn(pairs.atoms.len(), |atom| {
            nodal_value(x, pairs.atoms[atom].node)
        });
        // The first pass finds the change of each atom's ρ, and from that the change of its w·F′.
        let mut slope_changes = pairs.accumulate(|_, chunk, sums: &mut [f64]| {
            let moves = &moves[chunk.atoms.start..];
            pairs.for_each_batch(self.metal(), chunk, positions, |batch| {
                for (lane, partner, arm) in batch.pairs() {
                    let stretch =
                        (moves[partner] - moves[batch.own]).dot(arm) * batch.radial.inverse[lane];
                    sums[batch.own] += stretch * batch.radial.density[1][lane];
                    sums[partner] += stretch * batch.density_at_partner[1][lane];
                }
            });
        });
        vector::update(&mut slope_changes, curvatures, |change, curvature| {
            *change *= curvature
        });
        // In the second pass, each pair acts as a spring with one stiffness along it and another
        // across it. The changes of w·F′ add a force along it.
        let forces = pairs.accumulate(|_, chunk, sums: &mut [Vec3]| {
            let first = chunk.atoms.start;
            pairs.for_each_batch(self.metal(), chunk, positions, |batch| {
                for (lane, partner, arm) in batch.pairs() {
                    let own = first + batch.own;
                    let other = first + partner;
                    let inverse = batch.radial.inverse[lane];
                    let [slope, curvature] = [1, 2]
                        .map(|order| batch.derivative(order, lane, &factors[own], &factors[other]));
                    let across = slope * inverse;
                    let change = moves[other] - moves[own];
                    let unit = inverse * arm;
                    let embedding = slope_changes[own] * batch.radial.density[1][lane]
                        + slope_changes[other] * batch.density_at_partner[1][lane];
                    let force = ((curvature - across) * change.dot(&unit) + embedding) * unit
                        + across * change;
                    sums[batch.own] -= force;
                    sums[partner] += force;
                }
            });
        });
        pairs.add_to_rows(|atom| forces[atom], None, y);
    }
}
