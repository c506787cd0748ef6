//! What the forces f = H·u of a relaxed cell cause in the infinite lattice.
//!
//! In a periodic lattice of edge L, the work f·G·f and the squared strain of G·f differ from those in the
//! infinite one by a/L³ + b/L⁵ + …. Both are found in the cell and in two larger ones, which takes a few
//! Fourier transforms, and are extrapolated. That is ten times faster than tabulating G∞.

use qcbench_lattice::{Cubic, Frame, Mat3, Vec3};
use qcbench_mesh_coarsening::{Octree, squared_norm_at_vacancies};
use qcbench_potentials::ForceConstants;
use qcbench_solvers::vector;

use super::grid::Grid;
use crate::Displacement;

/// The solution of a periodic cell.
pub(crate) struct CellSolution {
    /// The position of each site of the cell, in units of a, and the force f on it.
    pub(super) forces: Vec<(Vec3, Vec3)>,
    /// Each interstitial's displacement, less that of the nearest atom on a site.
    pub(super) interstitials: Vec<Vec3>,
    /// The uncorrected displacement, on the ball inside the cell.
    pub(crate) in_ball: Displacement,
    /// −½ f·(G∞ − G)·f, which turns the cell's energy into that of the infinite crystal.
    pub(super) correction: f64,
    /// ‖∇G∞·f‖.
    pub(crate) strain_norm: f64,
}

/// The perfect lattice that the forces act on.
pub(super) struct Surroundings<'a> {
    pub(super) lattice: Cubic,
    pub(super) frame: &'a Frame,
    pub(super) constants: &'a ForceConstants<3>,
}

impl Surroundings<'_> {
    /// The correction of the energy, and ‖∇G∞·f‖² with lengths in units of a. The cell has the edge n, and
    /// the forces displace its grid by u.
    pub(super) fn extrapolate(&self, n: usize, grid: &Grid, forces: &[(Vec3, Vec3)], u: &[Vec3]) -> [f64; 2] {
        let edges = [0, 1, 2].map(|step| n + step * n.div_ceil(4).max(4));
        let in_larger_cell = |edge: usize| {
            let grid = Grid::new(self.lattice, edge);
            let (compliances, forces) =
                (Grid::compliances(grid.stiffnesses(self.constants), 0.0), grid.spread(forces));
            let u = grid.convolve(&compliances, &forces);
            (vector::dot(&forces, &u), self.squared_strain(&grid, &u))
        };
        let own = (vector::dot(&grid.spread(forces), u), self.squared_strain(grid, u));
        let found = [own, in_larger_cell(edges[1]), in_larger_cell(edges[2])];
        let powers = Mat3::from_fn(|term, cell| (n as f64 / edges[cell] as f64).powi([0, 3, 5][term]));
        let weights = powers.try_inverse().unwrap_or_default() * Vec3::x();
        let work = weights.dot(&Vec3::from(found.map(|found| found.0 - own.0)));
        [-0.5 * work, weights.dot(&Vec3::from(found.map(|found| found.1))).max(0.0)]
    }

    /// ‖∇u‖² on the lattice's tetrahedra, without those that touch a vacancy.
    fn squared_strain(&self, grid: &Grid, u: &[Vec3]) -> f64 {
        let frame = self.frame;
        let laplacian =
            Octree::lattice_stencil(&frame.basis(), |left, right| Mat3::identity() * left.dot(&right));
        let bonds = laplacian.iter().filter(|(offset, _)| *offset > [0; 3]);
        let all: f64 = bonds
            .map(|&(offset, weight)| -weight.m11 * grid.squared_differences(u, frame.position(offset)))
            .sum();
        all - squared_norm_at_vacancies(frame, |site| u[grid.point(frame.position(site))])
    }
}
