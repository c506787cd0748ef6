//! The nodes around a defect in a metal, and the weights that a method gives to its atoms and
//! elements.

use std::sync::{Arc, OnceLock};

use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::Jumps;
use qcbench_solvers::{Noise, parallel};

use super::{Crystal, Radii};
use crate::atoms::Atom;
use crate::continuum::basis::{Basis, CellGeometry, CellMeans, ShiftEnergy};
use crate::geometry::Tuning;
use crate::method::equations::Extra;
use crate::{Equations, Weights};

/// The continuum's matrix is assembled anew once its strain has changed by this much.
const STALE_STRAIN: f64 = 1e-4;
/// The largest roughness of the forces, in eV/Å, that a solve accepts as the table's own.
const MOST_FORCE_NOISE: f64 = 1e-4;

/// Lists the atoms up to a distance d from the defect, without their weights.
pub(crate) type ListAtoms<'a> = &'a dyn Fn(f64) -> Vec<Atom>;

/// What the bodies of a point defect and of a dislocation share: all that depends only on
/// distances.
pub(crate) struct Domain<'a> {
    pub(crate) crystal: &'a Crystal,
    pub(crate) radii: Radii,
    /// Each node's distance d from the defect.
    pub(crate) depths: Vec<f64>,
    /// The period along a dislocation's line in Å, or zero around a point defect.
    pub(crate) period: f64,
    /// Atoms are free up to this d, and clamped beyond it.
    pub(crate) free_depth: f64,
    /// The result of [`Self::weighted_energy_at_rest`], kept because each state of a jump needs it.
    pub(crate) at_rest: OnceLock<f64>,
    /// The cells of a crystal with a basis, once they are needed.
    pub(crate) basis: OnceLock<Arc<Basis>>,
}

/// The number of rows in one task of the continuum. A coarse element would touch many small tasks,
/// so there is just one task for each thread. No result depends on that: each row is summed in the
/// order of the elements.
pub(super) fn task_length(rows: usize) -> usize {
    rows.div_ceil(rayon::current_num_threads()).max(1)
}

impl Domain<'_> {
    pub(crate) fn tuning(&self) -> Tuning {
        Tuning {
            task_length: task_length(self.depths.len()),
            matrix_slack: self
                .depths
                .iter()
                .map(|&depth| self.matrix_slack(depth))
                .collect(),
            noise: self.noise(),
            corrects_start_of_forces: true,
            gives_up_early: true,
        }
    }

    /// How far a node at the distance d may move, in Å, before the continuum's matrix is out of
    /// date.
    fn matrix_slack(&self, depth: f64) -> f64 {
        if depth < self.radii.ra {
            return f64::INFINITY;
        }
        // A displacement varies on the scale of its distance from the defect.
        STALE_STRAIN * self.crystal.bulk().nearest() * depth.max(1.0)
    }

    /// The roughness of the energy and the forces. In one step a few pairs may cross the cutoff,
    /// where a table jumps, and every atom adds its rounding error.
    fn noise(&self) -> Noise {
        let Jumps { energy, force } = self.crystal.bulk().jumps();
        let nodes = self.depths.len() as f64;
        Noise {
            energy: 20.0 * energy + 1e-12 * nodes.sqrt() + 1e-14 * nodes,
            force: (10.0 * (force + self.crystal.loaded.rounded_kink + energy))
                .min(MOST_FORCE_NOISE),
            kink: force,
        }
    }

    /// The equations of the energy that goes with `equations`. A potential that cannot blend
    /// energies subtracts a cluster instead.
    pub(crate) fn energy_of(&self, equations: &Equations) -> Equations {
        if equations.have_energy() || self.crystal.traits().has_site_gradients {
            equations.energy_counterpart()
        } else {
            Equations::subtract_cluster()
        }
    }

    /// Whether the equations give any weight to the continuum.
    pub(crate) fn has_continuum(&self, equations: &Equations) -> bool {
        let counts_at_defect = equations.continuum_weight(self.radii.beta(0.0)) != 0.0;
        let counts_beyond_atoms = self.radii.regions.are_coupled() && !equations.are_unbounded();
        counts_at_defect || counts_beyond_atoms
    }

    /// The weight of an element whose atoms lie at these distances d.
    pub(crate) fn element_weight(&self, equations: &Equations, corners: &[f64]) -> f64 {
        let is_cluster = matches!(equations.extra, Extra::Cluster);
        let beta = |&depth: &f64| {
            if is_cluster {
                1.0 - self.radii.taper(depth)
            } else {
                self.radii.beta(depth)
            }
        };
        equations.element_weight(corners.iter().map(beta))
    }

    /// The filled cells of a body on this domain, if the crystal has several atoms in a cell.
    pub(crate) fn basis(&self, body: &dyn CellGeometry) -> Option<&Arc<Basis>> {
        let build = || Arc::new(Basis::new(body, self.crystal.bulk().shifts()));
        self.crystal
            .structure()
            .has_basis()
            .then(|| parallel::cached(&self.basis, build))
    }

    /// The means of those cells, with the weighted energy of their shifts.
    pub(crate) fn cell_means(
        &self,
        body: &dyn CellGeometry,
        equations: &Equations,
    ) -> Option<Box<dyn CellMeans<3>>> {
        let weight = |depths: &[f64]| match equations.extra {
            Extra::Cluster => 0.0,
            // The cluster's atoms see T·q, and so bear the share T² of the shifts' energy.
            _ if equations.subtracts_cluster() => {
                let shares = depths.iter().map(|&depth| self.radii.taper(depth).powi(2));
                1.0 - shares.sum::<f64>() / depths.len() as f64
            }
            _ => self.element_weight(equations, depths),
        };
        Some(Box::new(ShiftEnergy::new(
            self.basis(body)?,
            &self.depths,
            weight,
        )))
    }

    /// The weight of an atom's energy. It is 1 where forces are blended, and in a cluster.
    pub(crate) fn atom_weight(&self, equations: &Equations, depth: f64) -> f64 {
        if equations.weights_multiply_energies() {
            equations.atomistic_weight(self.radii.beta(depth))
        } else {
            1.0
        }
    }

    /// The d up to which the atoms' energies count.
    pub(crate) fn weighted_depth(&self, equations: &Equations) -> f64 {
        let ends_with_blend =
            self.radii.regions.are_coupled() && equations.atomistic_weight(1.0) == 0.0;
        if !ends_with_blend {
            // A clamped atom counts if it has a free neighbour.
            self.free_depth + self.crystal.reach()
        } else if equations.weights_multiply_energies() {
            self.radii.blended
        } else {
            // The whole force on an atom needs the energies of its neighbours too.
            self.radii.blended + self.crystal.reach()
        }
    }

    /// Beyond this d, neither an atom nor any of its neighbours moves.
    pub(crate) fn undisturbed_depth(&self) -> f64 {
        self.free_depth + self.crystal.reach()
    }

    /// The atoms with the weights of these equations, and the neighbours that they need.
    pub(crate) fn weighted_atoms(&self, equations: &Equations, list: ListAtoms) -> Vec<Atom> {
        let crystal = self.crystal;
        let weighted_depth = self.weighted_depth(equations);
        // In a perfect lattice, two atoms that both stay put interact only if they start within the
        // cutoff.
        let margin = if self.period == 0.0 && weighted_depth >= self.undisturbed_depth() {
            crystal.cutoff() + 1e-6
        } else {
            crystal.reach()
        };
        let mut atoms = list(weighted_depth + margin);
        for atom in atoms.iter_mut().filter(|atom| atom.depth < weighted_depth) {
            atom.weight = self.atom_weight(equations, atom.depth);
        }
        atoms
    }

    /// The energy that the equations give to the atoms with d < `depth` before they move. It is
    /// zero with a calculator.
    pub(crate) fn weighted_energy_at_rest(
        &self,
        equations: &Equations,
        list: ListAtoms,
        depth: f64,
    ) -> f64 {
        let weight = |depth| self.atom_weight(equations, depth);
        *parallel::cached(&self.at_rest, || {
            self.energy_at_rest(list, depth, &weight).unwrap_or(0.0)
        })
    }

    /// The energy of the atoms with d < `depth` before they move, each with the weight of its d.
    /// `None` with a calculator.
    pub(crate) fn energy_at_rest(
        &self,
        list: ListAtoms,
        depth: f64,
        weight: &dyn Fn(f64) -> f64,
    ) -> Option<f64> {
        self.energy_of_clamped(|| {
            let mut atoms = list(depth + self.crystal.reach());
            for atom in &mut atoms {
                atom.node = NO_NODE;
                atom.weight = if atom.depth < depth {
                    weight(atom.depth)
                } else {
                    0.0
                };
            }
            atoms
        })
    }
}
