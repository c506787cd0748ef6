//! Matrix-free products with the embedded-atom Hessian, which is a sum over pairs plus Σ w·F″·∇ρ ⊗ ∇ρ. A row
//! couples up to a thousand atoms, so it is never assembled. A product takes two passes over the pairs.
//!
//! The passes are bound by memory traffic, so they run in single precision. Newton's method
//! restores the accuracy.

use std::sync::Arc;

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::nodal_value;
use qcbench_solvers::{parallel, vector};
use wide::f32x4;

use super::energy::{Embedded, State};
use super::pairs::TASK;
use super::springs::Springs;
use crate::atoms::{HessianProducts, step_strain};

#[derive(Default)]
pub(crate) struct Hessian {
    state: Option<Arc<State>>,
    springs: Vec<Springs>,
    /// The displacement of the last update.
    u: Vec<Vec3>,
}

impl Hessian {
    /// Recomputes the Hessian of `term` at u.
    pub(crate) fn update(&mut self, term: &Embedded, u: &[Vec3]) {
        let state = self.state.insert(term.state(u));
        self.springs
            .resize_with(state.pairs.chunks.len(), Springs::default);
        parallel::for_each(
            self.springs.iter_mut().zip(&state.pairs.chunks),
            |(springs, chunk)| springs.fill(term, state, chunk),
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
        let mut moves = vector::from_fn(pairs.atoms.len(), |atom| {
            let x = nodal_value(x, pairs.atoms[atom].node);
            f32x4::from([x.x as f32, x.y as f32, x.z as f32, 0.0])
        });
        let mut densities: Vec<f32> = pairs.accumulate(|index, chunk, sums| {
            self.springs[index].add_densities(&moves[chunk.atoms.start..], sums)
        });
        pairs
            .images()
            .for_each(|(image, original)| densities[original] += densities[image]);
        let tasks = moves
            .chunks_mut(TASK)
            .zip(densities.chunks(TASK).zip(curvatures.chunks(TASK)));
        parallel::for_each(tasks, |(moves, (densities, curvatures))| {
            for ((own, density), &curvature) in moves.iter_mut().zip(densities).zip(curvatures) {
                own.as_mut_array()[3] = curvature as f32 * density;
            }
        });
        pairs
            .images()
            .for_each(|(image, original)| moves[image] = moves[original]);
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

impl HessianProducts<3> for (&Embedded, Hessian) {
    fn update(&mut self, u: &[Vec3]) {
        let (atoms, hessian) = self;
        // Below this displacement no pair's stiffness changes by more than 0.1%, so the Hessian is kept.
        let is_near =
            |(now, then): (&Vec3, &Vec3)| (now - then).amax() < 2e-5 * atoms.bulk.nearest();
        if hessian.u.len() != u.len() || !u.iter().zip(&hessian.u).all(is_near) {
            hessian.update(atoms, u);
            hessian.u = u.to_vec();
        }
    }

    fn multiply(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        if !adds {
            vector::update(y, x, |y, _| *y = Vec3::zeros());
        }
        self.1.add_product(x, scale, y);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        Some(step_strain(step, self.0.bulk.nearest()))
    }
}

impl Embedded {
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
        let mut slopes = pairs.accumulate(|_, chunk, sums: &mut [f64]| {
            let moves = &moves[chunk.atoms.start..];
            pairs.for_each_batch(self.metal(), chunk, positions, |batch| {
                for (lane, partner, arm) in batch.pairs() {
                    let stretch =
                        (moves[partner] - moves[batch.own]).dot(arm) * batch.radial.inverse[lane];
                    sums[batch.own] += stretch * batch.radial.density[1][lane];
                    sums[partner] += stretch * batch.returned[1][lane];
                }
            });
        });
        vector::update(&mut slopes, curvatures, |slope, curvature| {
            *slope *= curvature
        });
        let forces = pairs.accumulate(|_, chunk, sums: &mut [Vec3]| {
            let first = chunk.atoms.start;
            pairs.for_each_batch(self.metal(), chunk, positions, |batch| {
                for (lane, partner, arm) in batch.pairs() {
                    let own = first + batch.own;
                    let other = first + partner;
                    let inverse = batch.radial.inverse[lane];
                    let [tension, curvature] = [1, 2]
                        .map(|order| batch.derivative(order, lane, &factors[own], &factors[other]));
                    let change = moves[other] - moves[own];
                    let unit = inverse * arm;
                    let embedding = slopes[own] * batch.radial.density[1][lane]
                        + slopes[other] * batch.returned[1][lane];
                    let force = ((curvature - tension * inverse) * change.dot(&unit) + embedding)
                        * unit
                        + tension * inverse * change;
                    sums[batch.own] -= force;
                    sums[partner] += force;
                }
            });
        });
        pairs.add_to_rows(|atom| forces[atom], None, y);
    }
}
