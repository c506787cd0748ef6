//! The lattice sites of the atomistic energy with their weights, grouped into tiles for vectorisation.

use std::ops::Range;
use std::sync::Arc;

use qcbench_lattice::{Hexagon, ShellGeometry, Site, SiteArray, SiteGeometry};
use qcbench_mesh_coarsening::{Mesh, NO_NODE};
use qcbench_potentials::{Form, Kernel, LANES, Potential};
use qcbench_solvers::{parallel, vector};

use crate::engine::term::Span;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) node: u32,
    pub(super) is_vacant: bool,
    pub(super) weight: f64,
}

/// At most `LANES` consecutive sites of a lattice row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile {
    start: Site,
    pub(super) length: usize,
    pub(super) span: Span,
}

pub(super) struct Sites {
    mesh: Arc<Mesh>,
    pub(super) potential: Potential,
    /// The weighted sites and their neighbours.
    support: Hexagon,
    cells: SiteArray<Cell>,
    pub(super) tiles: Vec<Tile>,
    stencil: Vec<Site>,
}

/// The offsets between sites that the Hessian couples, in row-major order.
pub(crate) fn stencil(potential: &Potential) -> Vec<Site> {
    let star = potential.shells().neighbours().chain([Site::default()]);
    let mut offsets: Vec<Site> = match potential.form() {
        Form::Pair(_) => star.collect(),
        Form::ManyBody(_) => star
            .clone()
            .flat_map(|a| star.clone().map(move |b| a - b))
            .collect(),
    };
    offsets.sort_unstable_by_key(|offset| offset.row_major());
    offsets.dedup();
    offsets
}

impl Sites {
    pub(super) fn new(
        mesh: &Arc<Mesh>,
        potential: &Potential,
        weighted: Hexagon,
        weight: &(dyn Fn(Site) -> f64 + Sync),
    ) -> Self {
        let reach = potential.shells().reach();
        let support = weighted.expanded(reach);
        let cells = SiteArray::from_fn(support.expanded(reach), |site| Cell {
            node: mesh.core_node(site),
            is_vacant: mesh.defect().is_vacant(site),
            weight: if weighted.contains(site) {
                weight(site)
            } else {
                0.0
            },
        });
        let tile = |start: Site, length: usize| {
            let runs = potential
                .shells()
                .neighbours()
                .chain([Site::default()])
                .map(|offset| cells.run(start + offset, length));
            Tile {
                start,
                length,
                span: Span::of(runs.flatten().map(|cell| cell.node)),
            }
        };
        let tiles_of_row = |j: i32| {
            let row = support.row(j);
            row.clone()
                .step_by(LANES)
                .map(move |i| tile(Site::new(i, j), LANES.min((row.end - i) as usize)))
                .collect()
        };
        let tiles = vector::concat(parallel::map(support.rows(), tiles_of_row));
        Self {
            mesh: Arc::clone(mesh),
            potential: potential.clone(),
            support,
            cells,
            tiles,
            stencil: stencil(potential),
        }
    }

    pub(super) fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        let site = self.mesh.nodes()[node as usize].site;
        if self.support.contains(site) && self.mesh.core_node(site) == node {
            let is_deep = self.support.clearance(site) > 4;
            let others = self
                .stencil
                .iter()
                .map(|&offset| site + offset)
                .filter(|&other| is_deep || self.support.contains(other));
            columns.extend(
                others
                    .map(|other| self.mesh.core_node(other))
                    .filter(|&other| other != NO_NODE),
            );
        }
    }

    pub(super) fn tiles_touching(&self, rows: Range<usize>) -> impl Iterator<Item = &Tile> {
        self.tiles
            .iter()
            .filter(move |tile| tile.span.touches(&rows))
    }

    /// The sites at an offset from those of a tile.
    #[inline]
    pub(super) fn cells(&self, tile: &Tile, offset: Site) -> &[Cell] {
        self.cells.run(tile.start + offset, tile.length)
    }
}
