//! The linearised pairs of a chunk, in groups of four for vector instructions.

use qcbench_potentials::LANES;
use qcbench_solvers::vector;
use wide::f32x4;

use super::energy::{Embedded, State};
use super::pairs::Chunk;

/// Four pairs of one atom. An unused lane pairs the atom with itself.
#[derive(Clone, Copy)]
struct Group {
    partners: [u32; 4],
    /// The unit vectors to the partners.
    directions: [f32x4; 3],
    /// Each pair's longitudinal stiffness minus its transverse stiffness, and its transverse stiffness.
    along: f32x4,
    across: f32x4,
}

/// The group counts of one batch of an atom's pairs. Pairs beyond the range of ρ come last.
#[derive(Clone, Copy)]
struct Row {
    own: u32,
    groups: [u16; 2],
}

#[derive(Default)]
pub(super) struct Springs {
    rows: Vec<Row>,
    /// The groups that contribute to ρ, and those beyond its range, which is often shorter than φ's.
    groups: [Vec<Group>; 2],
    /// For each group that contributes to ρ: ρ′ at the atom, followed in an alloy by ρ′ at the partners.
    rates: Vec<f32x4>,
    is_alloy: bool,
}

/// The displacements of four partners, transposed to one vector per component.
#[inline(always)]
fn gather(moves: &[f32x4], partners: &[u32; 4]) -> [f32x4; 4] {
    let [a, b, c, d] = *partners;
    f32x4::transpose([
        moves[a as usize],
        moves[b as usize],
        moves[c as usize],
        moves[d as usize],
    ])
}

impl Springs {
    pub(super) fn fill(&mut self, term: &Embedded, state: &State, chunk: &Chunk) {
        self.is_alloy = term.metal().species().len() > 1;
        let most = chunk.partners.len() / 4 + chunk.atoms.len();
        if self.rates.capacity() < most {
            self.groups = [(); 2].map(|()| vector::with_capacity(most));
            self.rates = vector::with_capacity(most);
        }
        self.rows.clear();
        self.groups.iter_mut().for_each(Vec::clear);
        self.rates.clear();
        let factors = &state.factors[chunk.atoms.start..];
        let reach = term.metal().cutoff().powi(2);
        // Each pair's direction, two stiffnesses and two values of ρ′. The last entry pads unused lanes.
        let mut pairs = [[f32x4::ZERO; 2]; LANES + 1];
        let mut partners = [0; LANES + 1];
        let mut order = [0; LANES + 4];
        let mut later = [0; LANES + 1];
        state
            .pairs
            .for_each_batch(term.metal(), chunk, &state.positions, |batch| {
                let own = factors[batch.own];
                let mut first = 0;
                let mut second = 0;
                for (lane, partner, arm) in batch.pairs() {
                    let inverse = batch.radial.inverse[lane];
                    let other = &factors[partner];
                    let across = batch.derivative(1, lane, &own, other) * inverse;
                    let along = batch.derivative(2, lane, &own, other) - across;
                    let rates = [batch.radial.density[1][lane], batch.returned[1][lane]];
                    pairs[lane] = [
                        narrow([arm.x * inverse, arm.y * inverse, arm.z * inverse, along]),
                        narrow([across, rates[0], rates[1], 0.0]),
                    ];
                    partners[lane] = partner as u32;
                    order[first] = lane;
                    later[second] = lane;
                    let has_density = rates != [0.0; 2];
                    first += usize::from(has_density);
                    second += usize::from(!has_density & (batch.radial.squared[lane] < reach));
                }
                order[first..first + second].copy_from_slice(&later[..second]);
                order[first + second..][..3].fill(LANES);
                partners[LANES] = batch.own as u32;
                let dense = first.div_ceil(4);
                let all = (first + second).div_ceil(4);
                for (index, &[a, b, c, d]) in order.as_chunks::<4>().0[..all].iter().enumerate() {
                    let half = |half: usize| {
                        f32x4::transpose([
                            pairs[a][half],
                            pairs[b][half],
                            pairs[c][half],
                            pairs[d][half],
                        ])
                    };
                    let [x, y, z, along] = half(0);
                    let [across, rate, returned, _] = half(1);
                    let partners = [partners[a], partners[b], partners[c], partners[d]];
                    self.groups[usize::from(index >= dense)].push(Group {
                        partners,
                        directions: [x, y, z],
                        along,
                        across,
                    });
                    if index < dense {
                        self.rates.push(rate);
                        if self.is_alloy {
                            self.rates.push(returned);
                        }
                    }
                }
                self.rows.push(Row {
                    own: batch.own as u32,
                    groups: [dense as u16, (all - dense) as u16],
                });
            });
    }

    /// Calls `visit` with each row's atom, its groups that contribute to ρ, their ρ′, and its other groups.
    #[inline(always)]
    fn for_each_row(
        &self,
        mut visit: impl FnMut(usize, &[Group], std::slice::ChunksExact<f32x4>, &[Group]),
    ) {
        let mut first = [0; 2];
        let width = 1 + usize::from(self.is_alloy);
        for row in &self.rows {
            let next = [
                first[0] + usize::from(row.groups[0]),
                first[1] + usize::from(row.groups[1]),
            ];
            let rates = self.rates[width * first[0]..width * next[0]].chunks_exact(width);
            visit(
                row.own as usize,
                &self.groups[0][first[0]..next[0]],
                rates,
                &self.groups[1][first[1]..next[1]],
            );
            first = next;
        }
    }

    /// Adds the first-order change of each atom's ρ under the displacements `moves`.
    pub(super) fn add_densities(&self, moves: &[f32x4], sums: &mut [f32]) {
        self.for_each_row(|own, groups, rates, _| {
            let [x, y, z, _] = gather(moves, &[own as u32; 4]);
            let mut sum = f32x4::ZERO;
            for (group, rates) in groups.iter().zip(rates) {
                let others = gather(moves, &group.partners);
                let [p, q, r] = group.directions;
                let stretch = (others[0] - x) * p + (others[1] - y) * q + (others[2] - z) * r;
                sum += stretch * rates[0];
                let changes = (stretch * rates[rates.len() - 1]).to_array();
                group
                    .partners
                    .iter()
                    .zip(changes)
                    .for_each(|(&partner, change)| sums[partner as usize] += change);
            }
            sums[own] += sum.reduce_add();
        });
    }

    /// Adds the change of the gradient. The fourth entry of each move is the change of that atom's w·F′.
    pub(super) fn add_forces(&self, moves: &[f32x4], sums: &mut [f32x4]) {
        self.for_each_row(|own, dense, rates, bare| {
            let centre = gather(moves, &[own as u32; 4]);
            let mut sum = f32x4::ZERO;
            for (group, rates) in dense.iter().zip(rates) {
                let others = gather(moves, &group.partners);
                sum += group.push(
                    &centre,
                    &others,
                    centre[3] * rates[0] + others[3] * rates[rates.len() - 1],
                    sums,
                );
            }
            for group in bare {
                sum += group.push(&centre, &gather(moves, &group.partners), f32x4::ZERO, sums);
            }
            sums[own] -= sum;
        });
    }
}

impl Group {
    /// Adds each pair's force to its partner, and returns their sum.
    #[inline(always)]
    fn push(
        &self,
        own: &[f32x4; 4],
        others: &[f32x4; 4],
        embedding: f32x4,
        sums: &mut [f32x4],
    ) -> f32x4 {
        let [p, q, r] = self.directions;
        let across = self.across;
        let dx = others[0] - own[0];
        let dy = others[1] - own[1];
        let dz = others[2] - own[2];
        let axial = self.along * (dx * p + dy * q + dz * r) + embedding;
        let forces = f32x4::transpose([
            axial * p + dx * across,
            axial * q + dy * across,
            axial * r + dz * across,
            axial,
        ]);
        self.partners
            .iter()
            .zip(forces)
            .for_each(|(&partner, force)| sums[partner as usize] += force);
        (forces[0] + forces[1]) + (forces[2] + forces[3])
    }
}

#[inline(always)]
fn narrow([a, b, c, d]: [f64; 4]) -> f32x4 {
    f32x4::from([a as f32, b as f32, c as f32, d as f32])
}
