//! The pairs of a chunk as linear springs, in groups of four for vector instructions.
//!
//! The density ρ often has a shorter range than the pair energy φ. So the pairs are divided into
//! *near* ones, which contribute to ρ, and *far* ones, which do not and are cheaper.

use qcbench_potentials::LANES;
use qcbench_solvers::vector;
use wide::f32x4;

use super::energy::{EmbeddedAtoms, State};
use crate::atoms::neighbours::Chunk;

/// Four pairs of one atom. An unused lane pairs the atom with itself.
#[derive(Clone, Copy)]
struct Group {
    partners: [u32; 4],
    /// The unit vectors to the partners.
    directions: [f32x4; 3],
    /// Each pair's longitudinal stiffness minus its transverse stiffness.
    along: f32x4,
    /// Each pair's transverse stiffness.
    across: f32x4,
}

/// One batch of an atom's pairs.
#[derive(Clone, Copy)]
struct Row {
    own: u32,
    /// The numbers of its near groups and of its far groups.
    groups: [u16; 2],
}

/// The springs of one chunk.
#[derive(Default)]
pub(super) struct Springs {
    rows: Vec<Row>,
    /// The near groups and the far groups.
    groups: [Vec<Group>; 2],
    /// For each near group: ρ′ at the atom, followed in an alloy by ρ′ at the partners.
    density_slopes: Vec<f32x4>,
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
    /// Overwrites the springs with those of a chunk in this state.
    pub(super) fn fill(&mut self, model: &EmbeddedAtoms, state: &State, chunk: &Chunk) {
        self.is_alloy = model.metal().species().len() > 1;
        let most_groups = chunk.partners.len() / 4 + chunk.atoms.len();
        if self.density_slopes.capacity() < most_groups {
            self.groups = [(); 2].map(|()| vector::with_capacity(most_groups));
            self.density_slopes = vector::with_capacity(most_groups);
        }
        self.rows.clear();
        self.groups.iter_mut().for_each(Vec::clear);
        self.density_slopes.clear();
        let factors = &state.factors[chunk.atoms.start..];
        let squared_cutoff = model.metal().cutoff().powi(2);
        // Each pair's direction, two stiffnesses and two values of ρ′. The last entry pads unused
        // lanes.
        let mut pairs = [[f32x4::ZERO; 2]; LANES + 1];
        let mut partners = [0; LANES + 1];
        // The lanes in the order in which they are stored: the near pairs, the far pairs, and the
        // padding.
        let mut order = [0; LANES + 4];
        let mut far_lanes = [0; LANES + 1];
        state
            .pairs
            .for_each_batch(model.metal(), chunk, &state.positions, |batch| {
                let own = factors[batch.own];
                let mut near = 0;
                let mut far = 0;
                for (lane, partner, arm) in batch.pairs() {
                    let inverse = batch.radial.inverse[lane];
                    let other = &factors[partner];
                    let across = batch.derivative(1, lane, &own, other) * inverse;
                    let along = batch.derivative(2, lane, &own, other) - across;
                    let density_slopes = [
                        batch.radial.density[1][lane],
                        batch.density_at_partner[1][lane],
                    ];
                    pairs[lane] = [
                        narrow([arm.x * inverse, arm.y * inverse, arm.z * inverse, along]),
                        narrow([across, density_slopes[0], density_slopes[1], 0.0]),
                    ];
                    partners[lane] = partner as u32;
                    // The lane is written to both lists, and only the right one advances. This
                    // avoids a branch.
                    order[near] = lane;
                    far_lanes[far] = lane;
                    let has_density = density_slopes != [0.0; 2];
                    near += usize::from(has_density);
                    far +=
                        usize::from(!has_density & (batch.radial.squared[lane] < squared_cutoff));
                }
                order[near..near + far].copy_from_slice(&far_lanes[..far]);
                order[near + far..][..3].fill(LANES);
                partners[LANES] = batch.own as u32;
                let near_groups = near.div_ceil(4);
                let all_groups = (near + far).div_ceil(4);
                for (index, &[a, b, c, d]) in
                    order.as_chunks::<4>().0[..all_groups].iter().enumerate()
                {
                    let half = |half: usize| {
                        f32x4::transpose([
                            pairs[a][half],
                            pairs[b][half],
                            pairs[c][half],
                            pairs[d][half],
                        ])
                    };
                    let [x, y, z, along] = half(0);
                    let [across, slope_at_atom, slope_at_partner, _] = half(1);
                    let partners = [partners[a], partners[b], partners[c], partners[d]];
                    let is_far = index >= near_groups;
                    self.groups[usize::from(is_far)].push(Group {
                        partners,
                        directions: [x, y, z],
                        along,
                        across,
                    });
                    if !is_far {
                        self.density_slopes.push(slope_at_atom);
                        if self.is_alloy {
                            self.density_slopes.push(slope_at_partner);
                        }
                    }
                }
                self.rows.push(Row {
                    own: batch.own as u32,
                    groups: [near_groups as u16, (all_groups - near_groups) as u16],
                });
            });
    }

    /// Calls `visit` with each row's atom, its near groups, their ρ′, and its far groups.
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
            let density_slopes =
                self.density_slopes[width * first[0]..width * next[0]].chunks_exact(width);
            visit(
                row.own as usize,
                &self.groups[0][first[0]..next[0]],
                density_slopes,
                &self.groups[1][first[1]..next[1]],
            );
            first = next;
        }
    }

    /// Adds the first-order change of each atom's ρ under the displacements `moves`.
    pub(super) fn add_density_changes(&self, moves: &[f32x4], sums: &mut [f32]) {
        self.for_each_row(|own, groups, density_slopes, _| {
            let [x, y, z, _] = gather(moves, &[own as u32; 4]);
            let mut sum = f32x4::ZERO;
            for (group, density_slopes) in groups.iter().zip(density_slopes) {
                let others = gather(moves, &group.partners);
                let [p, q, r] = group.directions;
                let stretch = (others[0] - x) * p + (others[1] - y) * q + (others[2] - z) * r;
                sum += stretch * density_slopes[0];
                let changes = (stretch * density_slopes[density_slopes.len() - 1]).to_array();
                for (&partner, change) in group.partners.iter().zip(changes) {
                    sums[partner as usize] += change;
                }
            }
            sums[own] += sum.reduce_add();
        });
    }

    /// Adds the change of the gradient. The fourth entry of each move is the change of that atom's
    /// w·F′.
    pub(super) fn add_forces(&self, moves: &[f32x4], sums: &mut [f32x4]) {
        self.for_each_row(|own, near, density_slopes, far| {
            let centre = gather(moves, &[own as u32; 4]);
            let mut sum = f32x4::ZERO;
            for (group, density_slopes) in near.iter().zip(density_slopes) {
                let others = gather(moves, &group.partners);
                let embedding = centre[3] * density_slopes[0]
                    + others[3] * density_slopes[density_slopes.len() - 1];
                sum += group.add_forces(&centre, &others, embedding, sums);
            }
            for group in far {
                sum +=
                    group.add_forces(&centre, &gather(moves, &group.partners), f32x4::ZERO, sums);
            }
            sums[own] -= sum;
        });
    }
}

impl Group {
    /// Adds each pair's force to its partner, and returns their sum. `embedding` is the force along
    /// each pair that comes from the changes of w·F′.
    #[inline(always)]
    fn add_forces(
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
        // Nothing reads the fourth entry of a force.
        let forces = f32x4::transpose([
            axial * p + dx * across,
            axial * q + dy * across,
            axial * r + dz * across,
            axial,
        ]);
        for (&partner, force) in self.partners.iter().zip(forces) {
            sums[partner as usize] += force;
        }
        (forces[0] + forces[1]) + (forces[2] + forces[3])
    }
}

/// Four numbers in single precision.
#[inline(always)]
fn narrow([a, b, c, d]: [f64; 4]) -> f32x4 {
    f32x4::from([a as f32, b as f32, c as f32, d as f32])
}
