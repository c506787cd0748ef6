//! What the forces f = H·u of a relaxed cell cause in the infinite lattice.
//!
//! In a periodic lattice of edge L, the work f·G·f and the squared strain of G·f differ from those in the
//! infinite one by a/L³ + b/L⁵ + …. Both are found in three cells, which takes a few Fourier transforms, and are
//! extrapolated. That is ten times faster than tabulating G∞. The first of the three is the defect's own cell,
//! unless a bond is too long for that.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Cubic, Frame, Mat3, Vec3};
use qcbench_mesh_coarsening::{Octree, squared_norm_at_vacancies};
use qcbench_potentials::ForceConstants;
use qcbench_solvers::{parallel, vector};

use super::grid::Grid;
use crate::{Crystal, Displacement, PointGeometry};

/// An atom that is this share of a bond's length from its site has left it.
const LEFT: f64 = 0.3;

/// The solution of a periodic cell. What it means for the infinite crystal is computed when it is asked for.
pub(crate) struct CellSolution {
    pub(super) surroundings: Arc<Surroundings>,
    /// The displacement of each point of the grid.
    pub(super) on_grid: Vec<Vec3>,
    /// The position of each site of the cell, in units of a, and the force f on it.
    pub(super) forces: Vec<(Vec3, Vec3)>,
    /// Each interstitial's displacement, less that of the nearest atom on a site.
    pub(super) interstitials: Vec<Vec3>,
    /// The uncorrected displacement, on the ball inside the cell.
    pub(crate) in_ball: Displacement,
    pub(super) extrapolated: OnceLock<[f64; 2]>,
}

impl CellSolution {
    fn extrapolated(&self) -> [f64; 2] {
        *parallel::cached(&self.extrapolated, || {
            self.surroundings.extrapolate(&self.forces, &self.on_grid)
        })
    }

    /// The points of the grid whose atoms have left their sites.
    pub(super) fn departed(&self) -> impl Iterator<Item = usize> {
        (0..self.on_grid.len())
            .filter(|&point| self.on_grid[point].norm() > LEFT * self.surroundings.nearest)
    }

    /// The displacement without those atoms, which count as vacancies. That changes no exact result, but their
    /// large forces f would reach around a small cell. `None` if there are no such atoms.
    pub(super) fn settled(&self) -> Option<Vec<Vec3>> {
        self.departed().next()?;
        let mut settled = self.on_grid.clone();
        self.departed()
            .for_each(|point| settled[point] = Vec3::zeros());
        Some(settled)
    }

    /// −½ f·(G∞ − G)·f, which turns the cell's energy into that of the infinite crystal.
    pub(super) fn correction(&self) -> f64 {
        let Some(settled) = self.settled() else {
            return self.extrapolated()[0];
        };
        self.surroundings
            .extrapolate(&self.surroundings.holding(&settled), &settled)[0]
    }

    /// ‖∇G∞·f‖.
    pub(crate) fn strain_norm(&self) -> f64 {
        (self.extrapolated()[1] * self.surroundings.lattice_constant).sqrt()
    }
}

/// The perfect lattice that the forces act on.
pub(super) struct Surroundings {
    lattice: Cubic,
    lattice_constant: f64,
    /// The length of a bond, in Å.
    nearest: f64,
    frame: Frame,
    /// The force constants in the grid's basis.
    constants: ForceConstants<3>,
    /// The edge of the defect's cell, and those of the three cells.
    own_edge: usize,
    edges: [usize; 3],
    grid: Arc<Grid>,
    /// The position in the cell of each point of the grid.
    positions: Vec<Vec3>,
    /// D(k) of the grid's waves.
    pub(super) stiffnesses: Vec<Mat3>,
    /// The grids of the larger cells, with the compliances of their waves.
    larger: OnceLock<Vec<(Grid, Vec<Mat3>)>>,
}

impl Surroundings {
    /// Those of a cell with the edge n, whose grid has its points at these positions.
    pub(super) fn new(
        crystal: &Crystal,
        geometry: &PointGeometry,
        n: usize,
        constants: ForceConstants<3>,
        grid: Arc<Grid>,
        positions: Vec<Vec3>,
    ) -> Self {
        let first = n.max(
            (2.0 * constants.longest_bond(&Grid::primitive_cell(crystal.lattice()).edges()) - 1e-9)
                .ceil() as usize,
        );
        Self {
            lattice: crystal.lattice(),
            lattice_constant: crystal.lattice_constant(),
            nearest: crystal.bulk().nearest(),
            frame: geometry.frame.clone(),
            stiffnesses: grid.stiffnesses(&constants),
            constants,
            own_edge: n,
            edges: [0, 1, 2].map(|step| first + step * first.div_ceil(4).max(4)),
            grid,
            positions,
            larger: OnceLock::new(),
        }
    }

    /// The force constants on the grid of the defect's frame.
    pub(super) fn constants_on_frame(&self) -> ForceConstants<3> {
        let map =
            self.frame.primitive_cell().inverse() * Grid::primitive_cell(self.lattice).edges();
        self.constants.clone().on_other_grid(&map)
    }

    /// The forces f = H·u that hold the perfect lattice at the displacement u, each with its position.
    pub(super) fn holding(&self, u: &[Vec3]) -> Vec<(Vec3, Vec3)> {
        self.positions
            .iter()
            .copied()
            .zip(self.grid.convolve(&self.stiffnesses, u))
            .collect()
    }

    /// The correction of the energy, and ‖∇G∞·f‖² with lengths in units of a. The forces displace the cell's
    /// grid by u.
    fn extrapolate(&self, forces: &[(Vec3, Vec3)], u: &[Vec3]) -> [f64; 2] {
        let Self { edges, grid, .. } = self;
        let with_compliances = |edge: usize| {
            let grid = Grid::new(self.lattice, edge);
            let compliances = Grid::compliances(grid.stiffnesses(&self.constants), 0.0);
            (grid, compliances)
        };
        let larger = parallel::cached(&self.larger, || {
            edges
                .iter()
                .copied()
                .filter(|&edge| edge > self.own_edge)
                .map(with_compliances)
                .collect()
        });
        let in_larger_cell = |(grid, compliances): &(Grid, Vec<Mat3>)| {
            let forces = grid.spread(forces);
            let u = grid.convolve(compliances, &forces);
            (vector::dot(&forces, &u), self.squared_strain(grid, &u))
        };
        let own = (
            vector::dot(&grid.spread(forces), u),
            self.squared_strain(grid, u),
        );
        let all = Vec::from_iter(std::iter::once(own).chain(larger.iter().map(in_larger_cell)));
        let found = *all.last_chunk::<3>().expect("there are three edges");
        let powers = Mat3::from_fn(|term, cell| {
            (edges[0] as f64 / edges[cell] as f64).powi([0, 3, 5][term])
        });
        let weights = powers.try_inverse().expect("the three edges differ") * Vec3::x();
        let work = weights.dot(&Vec3::from(found.map(|found| found.0 - own.0)));
        [
            -0.5 * work,
            weights
                .dot(&Vec3::from(found.map(|found| found.1)))
                .max(0.0),
        ]
    }

    /// ‖∇u‖² on the lattice's tetrahedra, without those that touch a vacancy.
    fn squared_strain(&self, grid: &Grid, u: &[Vec3]) -> f64 {
        let frame = &self.frame;
        let laplacian = Octree::lattice_stencil(frame.primitive_cell(), |left, right| {
            Mat3::identity() * left.dot(&right)
        });
        let bonds = laplacian.iter().filter(|(offset, _)| *offset > [0; 3]);
        let all: f64 = bonds
            .map(|&(offset, weight)| {
                -weight.m11 * grid.squared_differences(u, frame.position(offset))
            })
            .sum();
        all - squared_norm_at_vacancies(frame, |site| u[grid.point(frame.position(site))])
    }
}
