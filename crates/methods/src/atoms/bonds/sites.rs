//! The lattice sites of the atomistic energy with their weights, grouped into tiles for
//! vectorisation.

use std::ops::Range;
use std::sync::Arc;

use qcbench_lattice::{Hexagon, ShellGeometry, Site, SiteGeometry};
use qcbench_mesh_coarsening::{Mesh, NO_NODE, SiteArray};
use qcbench_potentials::{Form, Kernel, LANES, Potential};
use qcbench_solvers::{parallel, vector};

use crate::engine::term::Span;

/// No offset of a stencil spans more layers than this: two bonds of at most two layers each.
const WIDEST_STENCIL: u32 = 4;

/// What the energy needs to know of one site.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// The site's node, or `NO_NODE` if it is clamped or vacant.
    pub(super) node: u32,
    pub(super) is_vacant: bool,
    pub(super) weight: f64,
}

/// At most `LANES` consecutive sites of a lattice row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile {
    start: Site,
    pub(super) length: usize,
    /// The nodes of these sites and of their neighbours.
    pub(super) span: Span,
}

/// The sites that the atomistic energy depends on.
pub(super) struct Sites {
    mesh: Arc<Mesh>,
    pub(super) potential: Potential,
    /// The weighted sites and their neighbours.
    support: Hexagon,
    /// The sites of `support` and their neighbours.
    cells: SiteArray<Cell>,
    /// The tiles that cover `support`.
    pub(super) tiles: Vec<Tile>,
    /// The result of [`stencil`].
    stencil: Vec<Site>,
}

/// The offsets between sites that the Hessian couples, in row-major order.
pub(crate) fn stencil(potential: &Potential) -> Vec<Site> {
    let neighbourhood = potential.shells().neighbours().chain([Site::default()]);
    let mut offsets: Vec<Site> = match potential.form() {
        Form::Pair(_) => neighbourhood.collect(),
        // A many-body energy couples any two sites in the neighbourhood of a third.
        Form::ManyBody(_) => neighbourhood
            .clone()
            .flat_map(|a| neighbourhood.clone().map(move |b| a - b))
            .collect(),
    };
    offsets.sort_unstable_by_key(|offset| offset.row_major());
    offsets.dedup();
    offsets
}

impl Sites {
    /// The sites of the hexagon `weighted` with their `weight`, and those around them with the
    /// weight zero.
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

    /// Appends the nodes that these sites' Hessian couples to `node`.
    pub(super) fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        let site = self.mesh.nodes()[node as usize].site;
        let is_atom = self.support.contains(site) && self.mesh.core_node(site) == node;
        if !is_atom {
            return;
        }
        // Deep inside the support, the whole stencil lies in it, which saves checking each offset.
        let is_deep = self.support.clearance(site) > WIDEST_STENCIL;
        for &offset in &self.stencil {
            if is_deep || self.support.contains(site + offset) {
                let other = self.mesh.core_node(site + offset);
                if other != NO_NODE {
                    columns.push(other);
                }
            }
        }
    }

    /// The tiles that the task with these rows must evaluate.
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
