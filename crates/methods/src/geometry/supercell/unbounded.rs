//! The displacement of the infinite crystal that goes with a periodic cell's, on a mesh.
//!
//! The Green's function of the harmonic exterior is that of a lattice with one atom in each cell.
//! For a crystal with more, the cells' mean displacement U is continued on a lattice of finite
//! elements with the same elastic constants. The forces that cause U there have the defect's
//! dipole, and each atom keeps its displacement from U.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Frame, Mat3, Vec3};
use qcbench_mesh_coarsening::Octree;
use qcbench_potentials::{Bulk, ForceConstants};
use qcbench_solvers::{parallel, vector};

use super::CellSolution;
use super::sites::PeriodicSites;
use crate::exterior::{Sites, Sources};
use crate::geometry::point_defect::interpolant;
use crate::{Crystal, Displacement, PointGeometry, Radii};

/// All that is needed to make the infinite crystal's displacement. That is slow, so it waits until
/// it is asked for.
pub(super) struct Continuation {
    pub(super) crystal: Crystal,
    pub(super) geometry: PointGeometry,
    /// Those of the ball inside the cell.
    pub(super) radii: Radii,
    pub(super) solution: Arc<CellSolution>,
    pub(super) sources: OnceLock<(Sources<3>, Vec<Vec3>)>,
}

impl Continuation {
    /// The displacement on a fine or a rough mesh.
    pub(super) fn on_mesh(&self, is_fine: bool) -> Displacement {
        let frame = &self.geometry.frame;
        let solution = &self.solution;
        let cell = &solution.lattice.sites;
        let (sources, means) = parallel::cached(&self.sources, || self.find_sources());
        let from_mean = |site: [i32; 3], slot: usize| {
            let own = solution.on_grid[cell.grid.point(frame.position_of(site, slot))];
            own - means[cell.grid.cell(frame.position(site))]
        };
        let within_ball = |site: [i32; 3], slot: usize| {
            (frame.depth(frame.position(site)) < self.radii.n).then(|| from_mean(site, slot))
        };
        let near = sources.near(1.0);
        let interstitial = |((position, _), offset): ((Vec3, u8), &Vec3)| {
            let beside = cell.positions[cell.occupied[cell.nearest_node(position)]];
            let (site, slot) = frame.locate(beside);
            near(site).unwrap_or_default() + from_mean(site, slot) + offset
        };
        let interstitials = frame
            .interstitials()
            .zip(&solution.interstitials)
            .map(interstitial);
        let atoms = Vec::from_iter(interstitials);
        interpolant(
            &self.crystal,
            &self.geometry,
            self.radii,
            sources,
            &atoms,
            &within_ball,
            is_fine,
        )
    }

    /// The forces on the cells, and their mean displacements in the periodic cell.
    fn find_sources(&self) -> (Sources<3>, Vec<Vec3>) {
        let frame = &self.geometry.frame;
        let lattice = &self.solution.lattice;
        let means = lattice.sites.grid.cell_means(frame, &self.solution.on_grid);
        let (constants, forces) = if frame.basis().len() == 1 {
            (lattice.constants_on_frame(), self.solution.forces.clone())
        } else {
            let springs = self.elastic_springs();
            let forces = forces_of_springs(frame, &lattice.sites, &springs, &means);
            (ForceConstants::of_springs(springs), forces)
        };
        let on_site = |&(position, force): &(Vec3, Vec3)| (Some(frame.site_near(position)), force);
        let (sites, forces): (Vec<_>, Vec<_>) = forces.iter().map(on_site).unzip();
        (
            Sites::new(&sites, sites.len(), &constants).sources(&forces),
            means,
        )
    }

    /// One of each two opposite springs of the lattice of finite elements.
    fn elastic_springs(&self) -> Vec<([i32; 3], Mat3)> {
        let tangent = self.crystal.bulk().response(&Mat3::zeros()).tangent;
        let stencil = Octree::lattice_stencil(&self.geometry.primitive_cell(), |left, right| {
            tangent.between(left, right)
        });
        let forward = stencil.into_iter().filter(|(offset, _)| *offset > [0; 3]);
        forward
            .map(|(offset, block)| (offset, -block.symmetric_part()))
            .collect()
    }
}

/// The position of each cell's first atom, and the force that holds that cell at its mean
/// displacement against some springs.
fn forces_of_springs(
    frame: &Frame,
    cell: &PeriodicSites,
    springs: &[([i32; 3], Mat3)],
    means: &[Vec3],
) -> Vec<(Vec3, Vec3)> {
    let grid = &cell.grid;
    vector::from_fn(grid.cells(), |index| {
        let position = cell.positions[grid.point(grid.translation(index))];
        let of_spring = |&(offset, stiffness): &([i32; 3], Mat3)| {
            let arm = frame.position(offset);
            let neighbours = means[grid.cell(position + arm)] + means[grid.cell(position - arm)];
            stiffness * (2.0 * means[index] - neighbours)
        };
        (position, springs.iter().map(of_spring).sum())
    })
}
