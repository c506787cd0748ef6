//! What the Kanzaki forces f = H·u of a relaxed cell cause in the infinite lattice.
//!
//! In a periodic lattice of edge L, the work f·G·f and the squared strain of G·f differ from those
//! in the infinite one by a/L³ + b/L⁵ + …. Both are found in three cells, which takes a few Fourier
//! transforms, and are extrapolated. That is ten times faster than tabulating G∞. The first of the
//! three is the defect's own cell, unless a bond is too long for that, or it has no simple shape.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Frame, Mat3, Structure, Vec3, grid_point};
use qcbench_mesh_coarsening::{Octree, squared_norm_at_vacancies};
use qcbench_potentials::{BasisConstants, ForceConstants};
use qcbench_solvers::{parallel, vector};

use super::anchor;
use super::grid::{Grid, Waves};
use super::sites::PeriodicSites;

/// The powers of 1/L that the extrapolation fits.
const POWERS: [i32; 3] = [0, 3, 5];

/// The three cells are multiples of a shape with at most this many repeats along an edge.
const SIMPLE_SHAPE: u32 = 4;

/// What the Kanzaki forces of a cell cause in the infinite lattice.
#[derive(Clone, Copy)]
pub(super) struct Extrapolated {
    /// −½ f·(G∞ − G)·f, which turns the cell's energy into that of the infinite crystal.
    pub(super) correction: f64,
    /// ‖∇G∞·f‖², with the lattice's lengths in units of a.
    pub(super) squared_strain: f64,
}

/// What those forces cause in one periodic lattice.
struct InCell {
    /// f·G·f.
    work: f64,
    /// ‖∇G·f‖².
    squared_strain: f64,
}

/// A periodic cell of the perfect lattice, larger than the defect's own.
struct LargerCell {
    grid: Grid,
    /// The inverse of the dynamical matrix D(k) of each wave.
    compliances: Waves,
}

/// The perfect harmonic lattice that the Kanzaki forces act on.
pub(super) struct HarmonicLattice {
    structure: Structure,
    frame: Frame,
    constants: BasisConstants,
    /// The defect's own cell.
    pub(super) sites: Arc<PeriodicSites>,
    /// The dynamical matrix D(k) of each of its waves.
    pub(super) stiffnesses: Waves,
    /// The repeats of the shape that the three cells of the extrapolation have.
    shape: [u32; 3],
    /// How many times each of them is as long as that.
    edges: [usize; 3],
    /// Those of the three that are larger than the defect's own, made when they are first needed.
    larger_cells: OnceLock<Vec<LargerCell>>,
}

impl HarmonicLattice {
    pub(super) fn new(
        structure: &Structure,
        frame: Frame,
        constants: BasisConstants,
        sites: Arc<PeriodicSites>,
    ) -> Self {
        let longest_bond = constants.longest_bond(&structure.primitive_cell().edges());
        let (shape, multiple) = simple_shape(sites.repeats);
        let width = structure.cell().repeated(shape).shortest_translation();
        Self {
            structure: structure.clone(),
            frame,
            stiffnesses: sites.grid.stiffnesses(&constants),
            constants,
            shape,
            edges: three_edges(multiple as usize, longest_bond / width, width),
            sites,
            larger_cells: OnceLock::new(),
        }
    }

    /// The force constants between cells, on the axes of the defect's frame.
    pub(super) fn constants_on_frame(&self) -> ForceConstants<3> {
        let to_frame =
            self.frame.primitive_cell().inverse() * self.structure.primitive_cell().edges();
        self.constants.between_cells().on_other_grid(&to_frame)
    }

    /// The forces f = H·u that hold the perfect lattice at the displacement u of the cell's grid.
    /// Each comes after the position of its site.
    pub(super) fn kanzaki_forces(&self, u: &[Vec3]) -> Vec<(Vec3, Vec3)> {
        let forces = self.sites.grid.convolve(&self.stiffnesses, u);
        self.sites.positions.iter().copied().zip(forces).collect()
    }

    /// What some Kanzaki forces cause in the infinite lattice. They displace the cell's grid by u.
    pub(super) fn extrapolate(&self, forces: &[(Vec3, Vec3)], u: &[Vec3]) -> Extrapolated {
        let grid = &self.sites.grid;
        let own_work = vector::dot(&grid.spread(forces), u);
        let mut found = vec![InCell {
            work: own_work,
            squared_strain: self.squared_strain(grid, u),
        }];
        for LargerCell { grid, compliances } in self.larger_cells() {
            let forces = grid.spread(forces);
            let u = grid.convolve(compliances, &forces);
            found.push(InCell {
                work: vector::dot(&forces, &u),
                squared_strain: self.squared_strain(grid, &u),
            });
        }
        let three = found
            .last_chunk::<3>()
            .expect("there are three edges")
            .each_ref();
        let weights = weights_of_limit(self.edges);
        let limit = |values: [f64; 3]| weights.dot(&Vec3::from(values));
        Extrapolated {
            correction: -0.5 * limit(three.map(|cell| cell.work - own_work)),
            squared_strain: limit(three.map(|cell| cell.squared_strain)).max(0.0),
        }
    }

    fn larger_cells(&self) -> &Vec<LargerCell> {
        let cell = |repeats: [u32; 3]| {
            let grid = Grid::new(&self.structure, &self.frame, repeats);
            // The forces have no resultant, so the anchor changes nothing.
            let compliances =
                grid.compliances(grid.stiffnesses(&self.constants), anchor::STIFFNESS);
            LargerCell { grid, compliances }
        };
        parallel::cached(&self.larger_cells, || {
            let all = self
                .edges
                .map(|edge| self.shape.map(|count| count * edge as u32));
            all.into_iter()
                .filter(|&repeats| repeats != self.sites.repeats)
                .map(cell)
                .collect()
        })
    }

    /// ‖∇u‖² of the cells' means on the lattice's tetrahedra, without those that touch a vacancy.
    fn squared_strain(&self, grid: &Grid, u: &[Vec3]) -> f64 {
        let frame = &self.frame;
        let u = &grid.cell_means(frame, u);
        // Over all tetrahedra it is u·Δu, which is a sum of squared differences along bonds.
        let mut everywhere = 0.0;
        for (offset, weight) in laplacian_bonds(frame) {
            everywhere += weight * grid.squared_differences(u, frame.position(offset));
        }
        everywhere - squared_norm_at_vacancies(frame, |site| u[grid.cell(frame.position(site))])
    }
}

/// One of each two opposite bonds of the Laplacian on the lattice's tetrahedra, with its weight.
fn laplacian_bonds(frame: &Frame) -> impl Iterator<Item = ([i32; 3], f64)> {
    let stencil = Octree::lattice_stencil(frame.primitive_cell(), |left, right| {
        Mat3::identity() * left.dot(&right)
    });
    let forward = stencil.into_iter().filter(|(offset, _)| *offset > [0; 3]);
    forward.map(|(offset, block)| (offset, -block.m11))
}

/// The shape with few repeats, and its multiple, that holds a cell with the least volume to spare.
fn simple_shape(repeats: [u32; 3]) -> ([u32; 3], u32) {
    let with_multiple = |index: u32| {
        let shape =
            grid_point([1; 3], SIMPLE_SHAPE as i32, 1, index as i32).map(|count| count as u32);
        let multiples = (0..3).map(|axis| repeats[axis].div_ceil(shape[axis]));
        (shape, multiples.max().unwrap_or(1))
    };
    let volume = |&(shape, multiple): &([u32; 3], u32)| {
        shape
            .iter()
            .map(|&count| u64::from(count * multiple))
            .product::<u64>()
    };
    let shapes = (0..SIMPLE_SHAPE.pow(3)).map(with_multiple);
    shapes.min_by_key(volume).expect("there are shapes")
}

/// The edges of the three cells, in units of a shape whose `width` is given in units of a. The
/// first is the defect's own, or else twice the longest bond: in a smaller cell a bond wraps
/// around, and the powers of 1/L do not hold.
fn three_edges(own_edge: usize, longest_bond: f64, width: f64) -> [usize; 3] {
    let first = own_edge.max((2.0 * longest_bond - 1e-9).ceil() as usize);
    let step = first.div_ceil(4).max((4.0 / width).round() as usize);
    [first, first + step, first + 2 * step]
}

/// The weights that turn a quantity's values in three cells into its value in the infinite lattice.
fn weights_of_limit(edges: [usize; 3]) -> Vec3 {
    let powers =
        Mat3::from_fn(|term, cell| (edges[0] as f64 / edges[cell] as f64).powi(POWERS[term]));
    powers.try_inverse().expect("the three edges differ") * Vec3::x()
}

#[cfg(test)]
mod tests;
