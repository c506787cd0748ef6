//! The purely atomistic model of a pair potential, on a domain so large that its matrix would not
//! fit in memory.
//!
//! Products with the Hessian use each bond's own stiffness. The preconditioner still needs a
//! matrix, but only an approximate one. That has the true rows near the defect. Further out the
//! strain is small, and every row is that of the perfect lattice, its *stencil*, which is stored
//! once.

use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, Vec2};
use qcbench_mesh_coarsening::{Element, Field, Mesh};
use qcbench_potentials::{Form, Kernel, Phonons, PlanarCrystal};
use qcbench_solvers::{BlockMatrix, Runs, chunk_length, parallel};

use super::bond_stiffnesses::BondStiffnesses;
use super::site_energies::SiteEnergies;
use crate::atoms::{Atomistic, HessianProducts};
use crate::engine::term::{Configuration, ForceRows, StiffnessRows, Term};

/// A strain is small if it changes the stiffness by less than this fraction of the softest phonon's
/// stiffness.
const SMALL_STRAIN: f64 = 0.04;

pub(crate) struct FarStencil {
    mesh: Arc<Mesh>,
    bulk: PlanarCrystal,
    /// The energy of all sites.
    whole: SiteEnergies,
    /// The sites that have their true rows in the approximate matrix.
    near: Hexagon,
    /// The energy that gives those rows.
    near_energy: SiteEnergies,
}

struct Hessian<'a> {
    atoms: &'a FarStencil,
    bonds: BondStiffnesses,
    approximation: BlockMatrix,
}

impl FarStencil {
    /// The hexagon outside which the strain of a first guess is small. It is `None` if this model
    /// does not apply or does not pay: for a many-body potential, or if the hexagon holds half of
    /// the sites.
    ///
    /// `softness` is the softest phonon's stiffness, divided by the size of the elastic constants.
    pub(crate) fn strained_region(
        bulk: &PlanarCrystal,
        mesh: &Mesh,
        guess: &Field,
        softness: f64,
    ) -> Option<Hexagon> {
        let hull = mesh.layout().hull();
        let is_strained =
            |element: &Element| guess.mean_gradient(element).norm() > SMALL_STRAIN * softness;
        let depths = parallel::map(guess.mesh().element_groups(), |group| {
            group
                .filter(is_strained)
                .flat_map(|element| element.corners.map(|corner| hull.distance(corner)))
                .max()
        });
        let least_depth = 2 * bulk.potential.shells().reach();
        let depth = depths.into_iter().flatten().fold(least_depth, u32::max);
        let near = hull.expanded(depth);
        let is_small = 2 * near.site_count() < mesh.nodes().len() as u64;
        let is_pair_potential = matches!(bulk.potential.form(), Form::Pair(_));
        (is_small && is_pair_potential).then_some(near)
    }

    /// The atoms of a full mesh, which are strained only in the region `near`.
    pub(crate) fn new(bulk: &PlanarCrystal, mesh: &Arc<Mesh>, near: Hexagon) -> Self {
        let reach = bulk.potential.shells().reach();
        let [whole, near_energy] = [mesh.layout().interior(), near].map(|region| {
            SiteEnergies::new(mesh, &bulk.potential, region.expanded(reach), &|_| 1.0)
        });
        Self {
            mesh: Arc::clone(mesh),
            bulk: bulk.clone(),
            whole,
            near,
            near_energy,
        }
    }

    fn at<'a>(&self, u: &'a [Vec2]) -> Configuration<'a> {
        Configuration {
            deformation: self.bulk.deformation,
            u,
        }
    }
}

/// Calls `task` on blocks of the rows `values` in parallel, and sums the results.
fn in_tasks(
    values: &mut [Vec2],
    scale: Option<&[f64]>,
    task: &(dyn Fn(&mut ForceRows) -> f64 + Sync),
) -> f64 {
    let length = chunk_length(values.len());
    let run = |(index, values)| {
        task(&mut ForceRows {
            first: index * length,
            values,
            scale,
        })
    };
    parallel::map(values.chunks_mut(length).enumerate(), run)
        .iter()
        .sum()
}

impl Atomistic<2> for FarStencil {
    fn add_gradient(&self, u: &[Vec2], scale: Option<&[f64]>, gradient: &mut [Vec2]) -> f64 {
        in_tasks(gradient, scale, &|rows| {
            let shares = self.whole.add_gradient(self.at(u), rows);
            shares.iter().map(|&(_, energy)| energy).sum()
        })
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<2> + '_>> {
        let nodes = self.mesh.nodes();
        let stencil = Phonons::new(&self.bulk.potential, self.bulk.deformation).stencil();
        let (offsets, blocks): (Vec<Site>, Vec<Mat2>) = stencil.into_iter().unzip();
        // Appends the columns of a node's row, but only if the node lies on the given side of the
        // edge of `near`.
        let columns = |node: u32, is_near: bool, columns: &mut Vec<u32>| {
            let site = nodes[node as usize].site;
            if self.near.contains(site) == is_near {
                columns.extend(
                    offsets
                        .iter()
                        .map(|&offset| self.mesh.core_node(site + offset)),
                );
            }
        };
        let true_rows = BlockMatrix::with_pattern(nodes.len(), |node, found| {
            columns(node, true, found);
            found.retain(|&column| (column as usize) < nodes.len());
        });
        let stencil_rows = Runs::new(nodes.len(), blocks, |node, found| {
            columns(node, false, found)
        });
        Some(Box::new(Hessian {
            atoms: self,
            bonds: BondStiffnesses::default(),
            approximation: true_rows.with_runs(stencil_rows),
        }))
    }
}

impl HessianProducts<2> for Hessian<'_> {
    fn update(&mut self, u: &[Vec2]) {
        let atoms = self.atoms;
        let at = self.atoms.at(u);
        self.bonds.update(&atoms.whole.sites, at);
        self.approximation.assemble(|rows| {
            atoms
                .near_energy
                .add_hessian(at, &mut StiffnessRows { rows, scale: None })
        });
    }

    /// The purely atomistic model blends no forces, so it never gets a `scale`.
    fn multiply(&self, x: &[Vec2], _: Option<&[f64]>, y: &mut [Vec2], adds: bool) {
        in_tasks(y, None, &|rows| {
            if !adds {
                rows.values.fill(Vec2::zeros());
            }
            self.bonds.add_product(&self.atoms.whole.sites, x, rows);
            0.0
        });
    }

    fn approximation(&self) -> Option<&BlockMatrix> {
        Some(&self.approximation)
    }
}
