//! Products with the Hessian of a pair potential, from the stiffness of each bond and without a
//! matrix. The stiffnesses take a sixth of a matrix's memory.
//!
//! They are stored in single precision. That suffices because they act on differences of
//! displacements, so a translation still costs exactly nothing.

use std::ops::Range;

use qcbench_lattice::{ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::nodal_value;
use qcbench_potentials::{BondBatch, Form, Kernel, LANES};
use qcbench_solvers::{parallel, vector};

use super::bond_sums::{bond_weight, for_each_direction};
use super::sites::{Cell, Sites, Tile};
use crate::engine::term::{Configuration, ForceRows};

/// The number of tiles in one parallel task.
const TILES_PER_TASK: usize = 64;

/// The weighted 2 × 2 stiffness of every bond.
#[derive(Default)]
pub(crate) struct BondStiffnesses {
    directions: &'static [Site],
    /// For each tile and direction, the entries xx, xy and yy of the bonds.
    values: Vec<[[f32; LANES]; 3]>,
}

/// If the cells whose nodes lie in `rows` form one run of consecutive nodes, returns the lanes of
/// that run and its first node. Most tiles are such a run, apart from a few clamped sites at the
/// ends.
#[inline(always)]
fn consecutive(cells: &[Cell], rows: &Range<usize>) -> Option<(Range<usize>, usize)> {
    let is_row = |cell: &Cell| rows.contains(&(cell.node as usize));
    let first = cells.iter().position(is_row)?;
    let last = cells.iter().rposition(is_row)?;
    (cells[last].node - cells[first].node == (last - first) as u32)
        .then(|| (first..last + 1, cells[first].node as usize))
}

impl BondStiffnesses {
    /// Recomputes the stiffnesses in the configuration `at`. Does nothing for a many-body
    /// potential.
    pub(super) fn update(&mut self, sites: &Sites, at: Configuration) {
        let Form::Pair(kernel) = sites.potential.form() else {
            return;
        };
        self.directions = sites.potential.shells().directions();
        if self.values.is_empty() {
            self.values = vector::from_fn(sites.tiles.len() * self.directions.len(), |_| {
                [[0.0; LANES]; 3]
            });
        }
        let count = self.directions.len();
        let fill = |batch: &mut BondBatch, values: &mut [[[f32; LANES]; 3]], tile: &Tile| {
            let starts = sites.cells(tile, Site::default());
            for_each_direction(
                sites,
                kernel.as_ref(),
                at,
                tile,
                batch,
                |direction, ends, batch| {
                    let [xx, xy, yy] = &mut values[direction];
                    for (lane, (start, end)) in (0..LANES).zip(starts.iter().zip(ends)) {
                        let weight = bond_weight(start, end);
                        let stiffness = batch.stiffness(lane);
                        // A bond to a vacancy may have any stiffness, even NaN, so it is not
                        // multiplied by zero.
                        let weighted = |entry: f64| {
                            if weight == 0.0 {
                                0.0
                            } else {
                                (weight * entry) as f32
                            }
                        };
                        [xx[lane], xy[lane], yy[lane]] =
                            [stiffness.m11, stiffness.m12, stiffness.m22].map(weighted);
                    }
                },
            );
        };
        parallel::for_each(
            self.values
                .chunks_mut(TILES_PER_TASK * count)
                .zip(sites.tiles.chunks(TILES_PER_TASK)),
            |(values, tiles)| {
                let mut batch = BondBatch::default();
                for (values, tile) in values.chunks_mut(count).zip(tiles) {
                    fill(&mut batch, values, tile);
                }
            },
        );
    }

    /// Adds H·x to the rows.
    pub(super) fn add_product(&self, sites: &Sites, x: &[Vec2], rows: &mut ForceRows) {
        pulp::Arch::new().dispatch(Product {
            bonds: self,
            sites,
            x,
            rows,
        });
    }
}

/// The arguments of [`BondStiffnesses::add_product`]. The crate pulp needs them in a struct, to
/// compile the product once for each set of vector instructions.
struct Product<'a, 'r> {
    bonds: &'a BondStiffnesses,
    sites: &'a Sites,
    x: &'a [Vec2],
    rows: &'a mut ForceRows<'r>,
}

impl pulp::WithSimd for Product<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self {
            bonds: BondStiffnesses { directions, values },
            sites,
            x,
            rows,
        } = self;
        let range = rows.range();
        let mut starts = Starts {
            moves: [[0.0; LANES]; 2],
            sums: [[0.0; LANES]; 2],
        };
        let tiles = values.chunks(directions.len().max(1)).zip(&sites.tiles);
        for (values, tile) in tiles.filter(|(_, tile)| tile.span.touches(&range)) {
            let cells = sites.cells(tile, Site::default());
            for (lane, cell) in (0..LANES).zip(cells) {
                [starts.moves[0][lane], starts.moves[1][lane]] = nodal_value(x, cell.node).into();
            }
            starts.sums = [[0.0; LANES]; 2];
            for (&direction, values) in directions.iter().zip(values) {
                let ends = sites.cells(tile, direction);
                // Bonds that end at consecutive nodes take a loop that vectorises. The others
                // follow one by one.
                let (lanes, first) = consecutive(ends, &range).unwrap_or((0..0, range.start));
                let results = &mut rows.values[first - range.start..];
                starts.add_consecutive_bonds(values, lanes.clone(), &x[first..], results);
                for lane in (0..lanes.start).chain(lanes.end..ends.len()) {
                    let node = ends[lane].node;
                    rows.add(node, starts.add_bond(values, lane, &nodal_value(x, node)));
                }
            }
            for (lane, cell) in (0..LANES).zip(cells) {
                rows.add(
                    cell.node,
                    Vec2::new(starts.sums[0][lane], starts.sums[1][lane]),
                );
            }
        }
    }
}

/// The displacements and force sums of a tile's sites, where the bonds start. One array per
/// component.
#[repr(align(64))]
struct Starts {
    moves: [[f64; LANES]; 2],
    sums: [[f64; LANES]; 2],
}

impl Starts {
    /// Adds a bond's force to the site at its start, and returns the force on the site at its end.
    #[inline(always)]
    fn add_bond(&mut self, [xx, xy, yy]: &[[f32; LANES]; 3], lane: usize, end: &Vec2) -> Vec2 {
        let dx = end.x - self.moves[0][lane];
        let dy = end.y - self.moves[1][lane];
        let xx = f64::from(xx[lane]);
        let xy = f64::from(xy[lane]);
        let yy = f64::from(yy[lane]);
        let force = Vec2::new(xx * dx + xy * dy, xy * dx + yy * dy);
        self.sums[0][lane] -= force.x;
        self.sums[1][lane] -= force.y;
        force
    }

    /// Adds the bonds in these lanes, whose far ends have the displacements `ends` and the forces
    /// `results`.
    #[inline(always)]
    fn add_consecutive_bonds(
        &mut self,
        values: &[[f32; LANES]; 3],
        lanes: Range<usize>,
        ends: &[Vec2],
        results: &mut [Vec2],
    ) {
        for ((lane, end), result) in (lanes.start..lanes.end.min(LANES)).zip(ends).zip(results) {
            let force = self.add_bond(values, lane, end);
            *result = Vec2::new(result.x + force.x, result.y + force.y);
        }
    }
}
