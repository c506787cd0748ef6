//! The sites and the atoms of a periodic cube around a point defect.
//!
//! The atoms on sites have the first nodes, in the order of the grid's points. The interstitials
//! follow.

use qcbench_lattice::{Cubic, Vec3};
use qcbench_mesh_coarsening::NO_NODE;
use qcbench_solvers::vector;

use super::grid::Grid;
use crate::PointGeometry;
use crate::atoms::Atom;

/// Positions and lengths are in units of a.
pub(super) struct Cube {
    pub(super) grid: Grid,
    /// The least corner.
    pub(super) corner: Vec3,
    pub(super) edge: f64,
    /// The position in the cube of each point of the grid.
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

impl Cube {
    /// The cube with an edge of n cubic cells that has the defect in its middle.
    pub(super) fn around(geometry: &PointGeometry, lattice: Cubic, n: u32) -> Self {
        let frame = &geometry.frame;
        let edge = f64::from(n);
        let (least, most) = geometry.bounds();
        let corner = 0.5 * (least + most).map(f64::round).add_scalar(-edge);
        let grid = Grid::new(lattice, n as usize);
        let into_cube =
            |position: Vec3| corner + (position - corner).map(|x| x - edge * (x / edge).floor());
        let positions: Vec<Vec3> = (0..grid.len())
            .map(|point| into_cube(grid.position(point)))
            .collect();
        let mut nodes = vec![NO_NODE; grid.len()];
        let mut occupied = Vec::new();
        for (point, &position) in positions.iter().enumerate() {
            if frame.species(frame.site_near(position)).is_some() {
                nodes[point] = occupied.len() as u32;
                occupied.push(point);
            }
        }
        Self {
            grid,
            corner,
            edge,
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

    /// The atoms of the cube with the weight 1, and their periodic images within `reach` of it with
    /// the weight 0.
    pub(super) fn atoms(&self, geometry: &PointGeometry, reach: f64, images: Images) -> Vec<Atom> {
        let frame = &geometry.frame;
        let edge = self.edge;
        let most_periods = (reach / edge).ceil() as i32;
        // The last plane of sites lies half a cell inside the upper face.
        let within_reach = -reach..edge - 0.5 + reach;
        let with_species = |position| {
            (
                position,
                frame.species(frame.site_near(position)).unwrap_or(0),
            )
        };
        let own_atoms = self
            .occupied_positions()
            .map(with_species)
            .chain(frame.interstitials());
        let mut atoms = Vec::new();
        for (node, (position, species)) in (0..).zip(own_atoms) {
            let depth = frame.depth(position);
            let from_corner = position - self.corner;
            let shifts_from = |coordinate: f64| {
                let within_reach = &within_reach;
                let shifts =
                    (-most_periods..=most_periods).map(move |periods| edge * f64::from(periods));
                shifts.filter(move |shift| within_reach.contains(&(coordinate + shift)))
            };
            for z in shifts_from(from_corner.z) {
                for y in shifts_from(from_corner.y) {
                    for x in shifts_from(from_corner.x) {
                        if images == Images::Half && [z, y, x] < [0.0; 3] {
                            continue;
                        }
                        let rest = geometry.cell * (position + Vec3::new(x, y, z));
                        let weight = f64::from([x, y, z] == [0.0; 3]);
                        atoms.push(Atom {
                            rest,
                            depth,
                            weight,
                            node,
                            species,
                        });
                    }
                }
            }
        }
        atoms
    }
}
