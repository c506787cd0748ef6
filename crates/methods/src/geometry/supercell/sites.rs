//! The sites and the atoms of a periodic cell around a point defect.
//!
//! The atoms on sites have the first nodes, in the order of the grid's points. The interstitials
//! follow.

use qcbench_lattice::{Structure, UnitCell, Vec3};
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_solvers::vector;

use super::grid::Grid;
use crate::PointGeometry;
use crate::atoms::Atom;

/// Positions and lengths are in units of a.
pub(super) struct PeriodicSites {
    pub(super) grid: Grid,
    /// The number of conventional cells along each edge.
    pub(super) repeats: [u32; 3],
    /// The corner from which the edges start.
    pub(super) corner: Vec3,
    pub(super) edges: UnitCell,
    /// The position in the cell of each point of the grid.
    pub(super) positions: Vec<Vec3>,
    /// The node of each point of the grid, or `NO_NODE` at a vacancy.
    pub(super) nodes: Vec<u32>,
    /// The point of the grid of each node that lies on a site.
    pub(super) occupied: Vec<usize>,
}

/// Which periodic images of the atoms are listed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Images {
    All,
    /// One of each two opposite images. That is enough to count each pair across a face once.
    Half,
}

impl PeriodicSites {
    /// The cell with these repeats that has the defect in its middle.
    pub(super) fn around(
        geometry: &PointGeometry,
        structure: &Structure,
        repeats: [u32; 3],
    ) -> Self {
        let frame = &geometry.frame;
        let cell = structure.cell();
        let edges = cell.repeated(repeats);
        let (least, most) = geometry.bounds_in(cell);
        let corner = 0.5 * (*cell * (least + most).map(f64::round) - edges * Vec3::repeat(1.0));
        let grid = Grid::new(structure, frame, repeats);
        let into_cell = |position: Vec3| {
            position
                - edges
                    * edges
                        .fractional(position - corner)
                        .map(|x| (x + 1e-9).floor())
        };
        let positions =
            Vec::from_iter((0..grid.len()).map(|point| into_cell(grid.position(point))));
        let mut nodes = vec![NO_NODE; grid.len()];
        let mut occupied = Vec::new();
        for (point, &position) in positions.iter().enumerate() {
            let (site, slot) = frame.locate(position);
            if frame.species_of(site, slot).is_some() {
                nodes[point] = occupied.len() as u32;
                occupied.push(point);
            }
        }
        Self {
            grid,
            repeats,
            corner,
            edges,
            positions,
            nodes,
            occupied,
        }
    }

    /// The node on a site or on its periodic image, or `NO_NODE` if that is vacant.
    pub(super) fn node_at(&self, position: Vec3) -> u32 {
        self.nodes[self.grid.point(position)]
    }

    /// The position of each atom that lies on a site.
    pub(super) fn occupied_positions(&self) -> impl Iterator<Item = Vec3> {
        self.occupied.iter().map(|&point| self.positions[point])
    }

    /// The node on the site that is nearest to a position.
    pub(super) fn nearest_node(&self, position: Vec3) -> usize {
        let squared_distances = self
            .occupied_positions()
            .map(|site| (site - position).norm_squared());
        let nearest = squared_distances
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or(0, |(node, _)| node)
    }

    /// Values at the nodes as a field on the grid, with zeros at the vacancies.
    pub(super) fn on_grid(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut field = vector::zeros(self.grid.len());
        for (&point, &value) in self.occupied.iter().zip(values) {
            field[point] = value;
        }
        field
    }

    /// The atoms of the cell with the weight 1, and their periodic images within `reach` of them
    /// with the weight 0.
    pub(super) fn atoms(&self, geometry: &PointGeometry, reach: f64, images: Images) -> Vec<Atom> {
        let frame = &geometry.frame;
        let on_sites = (0..)
            .zip(self.occupied_positions())
            .map(|(node, position)| {
                let (site, slot) = frame.locate(position);
                let species = frame.species_of(site, slot).unwrap_or(0);
                (position, geometry.atom(position, slot, species, node))
            });
        let interstitials = frame.interstitials().map(|(position, _)| position);
        let interstitials = interstitials.zip(geometry.interstitial_atoms(self.occupied.len()));
        let own_atoms = Vec::from_iter(on_sites.chain(interstitials));

        let margins = Vec3::from_fn(|axis, _| reach * self.edges.inverse().row(axis).norm());
        let mut least = Vec3::repeat(f64::INFINITY);
        let mut most = -least;
        for &(position, _) in &own_atoms {
            least = least.inf(&(self.edges.fractional(position) - margins));
            most = most.sup(&(self.edges.fractional(position) + margins));
        }
        let period = geometry.cell.subcell(&self.edges);
        let mut atoms = Vec::new();
        for (position, atom) in own_atoms {
            let fractions = self.edges.fractional(position);
            let periods = |axis: usize| {
                (least[axis] - fractions[axis]).ceil() as i32
                    ..=(most[axis] - fractions[axis]).floor() as i32
            };
            for z in periods(2) {
                for y in periods(1) {
                    for x in periods(0) {
                        if images == Images::All || [z, y, x] >= [0; 3] {
                            atoms.push(Atom {
                                rest: atom.rest + period * Vec3::new(x.into(), y.into(), z.into()),
                                weight: f64::from([x, y, z] == [0; 3]),
                                ..atom
                            });
                        }
                    }
                }
            }
        }
        atoms
    }
}
