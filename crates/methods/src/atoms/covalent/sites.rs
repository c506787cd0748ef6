//! The energy of each atom at one displacement, with its derivatives in the atom's bonds.
//!
//! Parallel tasks evaluate the atoms. Their forces are then added in one fixed order.

use std::ops::Range;

use nalgebra::{Matrix3, Vector3};
use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::nodal_value;
use qcbench_potentials::{OwnCrystal, SiteDerivatives, StillingerWeber};
use qcbench_solvers::parallel;

use super::bonds::{Bond, Bonds};
use crate::atoms::virial::SublatticeVirial;

/// The atoms in one parallel task.
const TASK: usize = 512;

/// An atom whose energy counts.
struct Site {
    node: u32,
    sublattice: u8,
    /// Its bonds within the cutoff, among those of its group.
    bonds: Range<usize>,
}

/// The results of one task. All are multiplied by their atom's weight.
#[derive(Default)]
struct Group {
    energy: f64,
    sites: Vec<Site>,
    /// The bonds at the displacement.
    bonds: Vec<Bond>,
    gradients: Vec<Vec3>,
    /// For each site in turn, a block for each two of its bonds. A product with them is bound by
    /// the memory's speed, so they have single precision.
    hessians: Vec<Matrix3<f32>>,
}

#[derive(Default)]
pub(super) struct Sites(Vec<Group>);

impl Group {
    fn at(
        bulk: &OwnCrystal,
        bonds: &Bonds,
        atoms: Range<usize>,
        u: &[Vec3],
        with_hessian: bool,
    ) -> Self {
        let mut group = Self::default();
        let mut arms = Vec::new();
        let mut derivatives = SiteDerivatives::default();
        for index in atoms {
            let atom = &bonds.pairs.atoms[index];
            if atom.weight == 0.0 {
                continue;
            }
            let first = group.bonds.len();
            let own = nodal_value(u, atom.node);
            arms.clear();
            for bond in bonds.of_atom(index) {
                let arm = bond.arm + (nodal_value(u, bond.node) - own);
                // A NaN stays in, so that it shows in the energy.
                let is_beyond_cutoff = arm.norm_squared() >= StillingerWeber::CUTOFF.powi(2);
                if !is_beyond_cutoff {
                    arms.push(arm);
                    group.bonds.push(Bond { arm, ..*bond });
                }
            }
            StillingerWeber::evaluate(&arms, with_hessian, &mut derivatives);
            group.energy += atom.weight * (derivatives.energy - bulk.energy_on(atom.sublattice));
            group
                .gradients
                .extend(derivatives.gradient.iter().map(|slope| atom.weight * slope));
            let narrowed = derivatives
                .hessian
                .iter()
                .map(|block| (atom.weight * block).cast::<f32>());
            group.hessians.extend(narrowed);
            group.sites.push(Site {
                node: atom.node,
                sublattice: atom.sublattice,
                bonds: first..group.bonds.len(),
            });
        }
        group
    }

    /// The change of each bond's gradient when the nodes move by x.
    fn changes(&self, x: &[Vec3]) -> Vec<Vec3> {
        let mut changes = Vec::with_capacity(self.bonds.len());
        let mut stretches = Vec::new();
        let mut blocks = self.hessians.iter();
        for site in &self.sites {
            let own = nodal_value(x, site.node);
            let bonds = &self.bonds[site.bonds.clone()];
            stretches.clear();
            stretches.extend(
                bonds
                    .iter()
                    .map(|bond| (nodal_value(x, bond.node) - own).cast::<f32>()),
            );
            for _ in bonds {
                let row = stretches.iter().zip(&mut blocks);
                let change: Vector3<f32> = row.map(|(stretch, block)| block * stretch).sum();
                changes.push(change.cast());
            }
        }
        changes
    }

    /// Adds a gradient in each bond to the rows of its two ends.
    fn add_to_rows(&self, of_bonds: &[Vec3], scale: Option<&[f64]>, rows: &mut [Vec3]) {
        let mut add = |node: u32, force: Vec3| {
            if let Some(row) = rows.get_mut(node as usize) {
                *row += scale.map_or(1.0, |scale| scale[node as usize]) * force;
            }
        };
        for site in &self.sites {
            for bond in site.bonds.clone() {
                add(self.bonds[bond].node, of_bonds[bond]);
            }
            add(
                site.node,
                -of_bonds[site.bonds.clone()].iter().sum::<Vec3>(),
            );
        }
    }
}

impl Sites {
    pub(super) fn at(bulk: &OwnCrystal, bonds: &Bonds, u: &[Vec3], with_hessian: bool) -> Self {
        let atoms = bonds.pairs.atoms.len();
        Self(parallel::map((0..atoms).step_by(TASK), |first| {
            Group::at(bulk, bonds, first..atoms.min(first + TASK), u, with_hessian)
        }))
    }

    pub(super) fn energy(&self) -> f64 {
        self.0.iter().map(|group| group.energy).sum()
    }

    pub(super) fn add_gradient(&self, scale: Option<&[f64]>, rows: &mut [Vec3]) {
        for group in &self.0 {
            group.add_to_rows(&group.gradients, scale, rows);
        }
    }

    /// Adds the product of the Hessian with x.
    pub(super) fn add_product(&self, x: &[Vec3], scale: Option<&[f64]>, rows: &mut [Vec3]) {
        let changes = parallel::map(&self.0, |group| group.changes(x));
        for (group, changes) in self.0.iter().zip(changes) {
            group.add_to_rows(&changes, scale, rows);
        }
    }

    pub(super) fn add_virial(&self, virial: &mut SublatticeVirial) {
        for group in &self.0 {
            for site in &group.sites {
                for index in site.bonds.clone() {
                    let bond = &group.bonds[index];
                    let ends = [site.sublattice, bond.sublattice];
                    virial.add_bond(ends, &bond.arm, &group.gradients[index]);
                }
            }
        }
    }
}
