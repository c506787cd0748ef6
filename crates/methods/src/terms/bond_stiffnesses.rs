//! The Hessian of a pair potential by its action: a fifth of the matrix's memory.
//!
//! Single precision suffices, since it acts on differences and so leaves translations exactly free.

use qcbench_lattice::{ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::nodal_value;
use qcbench_potentials::{BondBatch, Form, Kernel, LANES};
use qcbench_solvers::vector;
use rayon::prelude::*;

use super::bond_sums::{bond_weight, for_each_direction};
use super::sites::Cell;
use super::{Atomistic, ForceRows, State};

#[derive(Default)]
pub(crate) struct BondStiffnesses {
    directions: &'static [Site],
    /// For each tile and direction, the entries xx, xy, xy and yy of each bond.
    values: Vec<[[f32; 4]; LANES]>,
}

/// The first node of some cells, if their nodes are consecutive and all among these rows.
#[inline]
fn consecutive(cells: &[Cell], rows: &std::ops::Range<usize>) -> Option<usize> {
    let (first, last) = (cells.first()?.node as usize, cells.last()?.node as usize);
    (rows.contains(&first) && rows.contains(&last) && last == first + cells.len() - 1).then_some(first)
}

impl BondStiffnesses {
    /// Becomes the Hessian of a term in a state. A many-body potential has no such bonds.
    pub(crate) fn update(&mut self, Atomistic(sites): &Atomistic, state: State) {
        let Form::Pair(kernel) = state.potential.form() else { return };
        self.directions = state.potential.shells().directions();
        if self.values.is_empty() {
            self.values = vector::from_fn(sites.tiles.len() * self.directions.len(), |_| [[0.0; 4]; LANES]);
        }
        let tiles = self.values.par_chunks_mut(self.directions.len()).zip(&sites.tiles).with_min_len(64);
        tiles.for_each_init(BondBatch::default, |batch, (values, tile)| {
            let starts = sites.cells(tile, Site::default());
            for_each_direction(sites, kernel.as_ref(), state, tile, batch, |direction, ends, batch| {
                for (lane, ((value, start), end)) in
                    values[direction].iter_mut().zip(starts).zip(ends).enumerate()
                {
                    let (weight, stiffness) = (bond_weight(start, end), batch.stiffness(lane));
                    *value = if weight == 0.0 {
                        [0.0; 4]
                    } else {
                        std::array::from_fn(|entry| (weight * stiffness[entry]) as f32)
                    };
                }
            });
        });
    }

    pub(crate) fn add_product(&self, Atomistic(sites): &Atomistic, x: &[Vec2], rows: &mut ForceRows) {
        let (range, mut own, mut sums) = (rows.range(), [Vec2::zeros(); LANES], [Vec2::zeros(); LANES]);
        let force = |[xx, xy, yx, yy]: [f32; 4], change: Vec2| {
            Vec2::new(xx.into(), xy.into()) * change.x + Vec2::new(yx.into(), yy.into()) * change.y
        };
        let tiles = self.values.chunks(self.directions.len().max(1)).zip(&sites.tiles);
        for (values, tile) in tiles.filter(|(_, tile)| tile.span.touches(&range)) {
            let starts = sites.cells(tile, Site::default());
            own.iter_mut().zip(starts).for_each(|(own, cell)| *own = nodal_value(x, cell.node));
            sums.fill(Vec2::zeros());
            for (&direction, values) in self.directions.iter().zip(values) {
                let (ends, bonds) = (sites.cells(tile, direction), values.iter().zip(&own).zip(&mut sums));
                // Most runs of sites are runs of rows, but for a few clamped sites at one end.
                let skipped = ends.iter().take_while(|cell| !range.contains(&(cell.node as usize))).count();
                let count = ends[skipped..]
                    .iter()
                    .rposition(|cell| range.contains(&(cell.node as usize)))
                    .map_or(0, |last| last + 1);
                let (quick, mut bonds) = (consecutive(&ends[skipped..][..count], &range), bonds.zip(ends));
                let slowly = |rows: &mut ForceRows, (((&value, own), sum), end): (((&[f32; 4], &Vec2), &mut Vec2), &Cell)| {
                    let force = force(value, nodal_value(x, end.node) - own);
                    *sum -= force;
                    rows.add(end.node, force);
                };
                if let Some(first) = quick {
                    bonds.by_ref().take(skipped).for_each(|bond| slowly(rows, bond));
                    let others = x[first..][..count].iter().zip(&mut rows.values[first - range.start..]);
                    for ((other, result), (((&value, own), sum), _)) in others.zip(&mut bonds) {
                        let force = force(value, other - own);
                        (*sum, *result) = (*sum - force, *result + force);
                    }
                }
                bonds.for_each(|bond| slowly(rows, bond));
            }
            starts.iter().zip(&sums).for_each(|(start, &sum)| rows.add(start.node, sum));
        }
    }
}
