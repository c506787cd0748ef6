//! The nodes around a defect in a metal, and the weights that a method gives to its atoms and elements.

use std::sync::OnceLock;

use qcbench_mesh_coarsening::NO_NODE;
use qcbench_potentials::{EamCrystal, Jumps, Solid};
use qcbench_solvers::{Noise, parallel};

use super::{Crystal, Radii};
use crate::atoms::Atom;
use crate::atoms::Atomistic;
use crate::atoms::eam::Embedded;
use crate::geometry::Tuning;
use crate::method::equations::Extra;
use crate::{Equations, Weights};

/// The continuum's matrix is assembled anew once its strain has changed by this much.
const STALE_STRAIN: f64 = 1e-4;

/// Lists the atoms up to a distance d from the defect, without their weights.
pub(crate) type ListAtoms<'a> = &'a dyn Fn(f64) -> Vec<Atom>;

pub(crate) struct Domain<'a> {
    pub(crate) crystal: &'a Crystal,
    pub(crate) radii: Radii,
    /// Each node's d.
    pub(crate) depths: Vec<f64>,
    /// The period along a dislocation's line in Å, or zero around a point defect.
    pub(crate) period: f64,
    /// From this d on, every atom is clamped.
    pub(crate) free_depth: f64,
    /// The result of [`Self::weighted_energy_at_rest`], which each state of a jump needs.
    pub(crate) at_rest: OnceLock<f64>,
}

/// The rows of one task of the continuum. A coarse element would touch many small tasks, so there is just
/// one for each thread. No result depends on that, since each row is summed in the order of the elements.
pub(super) fn task_length(rows: usize) -> usize {
    rows.div_ceil(rayon::current_num_threads()).max(1)
}

impl Domain<'_> {
    pub(crate) fn tuning(&self) -> Tuning {
        let bulk = self.crystal.bulk();
        let nodes = self.depths.len() as f64;
        // A field varies on the scale of its distance from the defect.
        let slack = |&depth: &f64| {
            if depth < self.radii.ra {
                f64::INFINITY
            } else {
                STALE_STRAIN * bulk.nearest() * depth.max(1.0)
            }
        };
        // A few pairs may cross the cutoff in one step, and every atom adds its rounding error.
        let Jumps { energy, force } = bulk.jumps();
        Tuning {
            task_length: task_length(self.depths.len()),
            matrix_slack: self.depths.iter().map(slack).collect(),
            noise: Noise {
                energy: 20.0 * energy + 1e-12 * nodes.sqrt() + 1e-14 * nodes,
                force: (10.0 * (force + self.crystal.loaded.rounded_kink + energy)).min(1e-4),
                kink: force,
            },
            corrects_start_of_forces: true,
            gives_up_early: true,
        }
    }

    /// The energy that goes with some equations. Not every potential can blend energies.
    pub(crate) fn energy_of(&self, equations: &Equations) -> Equations {
        if equations.have_energy() || self.crystal.traits().has_site_gradients {
            equations.energy_counterpart()
        } else {
            Equations::subtract_cluster()
        }
    }

    /// Whether the equations give any weight to the continuum.
    pub(crate) fn has_continuum(&self, equations: &Equations) -> bool {
        equations.continuum_weight(self.radii.beta(0.0)) != 0.0
            || (self.radii.regions.are_coupled() && !equations.are_unbounded())
    }

    /// The weight of an element whose corners have these d.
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

    /// The weight of an atom's energy. It is 1 where forces are blended, and in a cluster.
    pub(crate) fn atom_weight(&self, equations: &Equations, depth: f64) -> f64 {
        if equations.weight_energies() {
            equations.atomistic_weight(self.radii.beta(depth))
        } else {
            1.0
        }
    }

    /// The d up to which the atoms' energies count.
    pub(crate) fn weighted_depth(&self, equations: &Equations) -> f64 {
        if self.radii.regions.are_coupled() && equations.atomistic_weight(1.0) == 0.0 {
            // The whole force on an atom needs the energies of its neighbours too.
            self.radii.blended
                + if equations.weight_energies() {
                    0.0
                } else {
                    self.crystal.reach()
                }
        } else {
            // Clamped atoms count as far as they see free ones.
            self.free_depth + self.crystal.reach()
        }
    }

    /// The atomistic model of these equations. Around a point defect, `perfect` lists the atoms without it.
    pub(crate) fn atoms(
        &self,
        equations: &Equations,
        list: ListAtoms,
        perfect: Option<ListAtoms>,
    ) -> Box<dyn Atomistic<3>> {
        match self.crystal.bulk() {
            Solid::Embedded(bulk) => Box::new(self.weighted_atoms(bulk, equations, list)),
            Solid::Probed(bulk) => Box::new(self.cluster(bulk, list, perfect)),
        }
    }

    /// The atoms with the weights of these equations, and the neighbours that they need.
    pub(crate) fn weighted_atoms(
        &self,
        bulk: &EamCrystal,
        equations: &Equations,
        list: ListAtoms,
    ) -> Embedded {
        let crystal = self.crystal;
        let weighted = self.weighted_depth(equations);
        let untouched = self.free_depth + crystal.reach();
        // In a uniform crystal, two atoms that both stay put are in range only within the cutoff.
        let margin = if self.period == 0.0 && weighted >= untouched {
            crystal.cutoff() + 1e-6
        } else {
            crystal.reach()
        };
        let mut atoms = list(weighted + margin);
        for atom in atoms.iter_mut().filter(|atom| atom.depth < weighted) {
            atom.weight = self.atom_weight(equations, atom.depth);
        }
        Embedded::new(bulk, atoms, self.period, untouched)
    }

    /// The energy that the equations give to the atoms with d < `depth` before they move, or with a calculator zero.
    pub(crate) fn weighted_energy_at_rest(
        &self,
        equations: &Equations,
        list: ListAtoms,
        depth: f64,
    ) -> f64 {
        let of_sites =
            || self.energy_at_rest(list, depth, &|depth| self.atom_weight(equations, depth));
        *parallel::cached(&self.at_rest, || of_sites().unwrap_or(0.0))
    }

    /// The energy of the atoms with d < `depth` before they move, each with the weight of its d. `None` with
    /// a calculator, which is not given atoms for this alone.
    pub(crate) fn energy_at_rest(
        &self,
        list: ListAtoms,
        depth: f64,
        weight: &dyn Fn(f64) -> f64,
    ) -> Option<f64> {
        let bulk = self.crystal.bulk().embedded()?;
        let mut atoms = list(depth + self.crystal.reach());
        for atom in &mut atoms {
            atom.node = NO_NODE;
            atom.weight = if atom.depth < depth {
                weight(atom.depth)
            } else {
                0.0
            };
        }
        Some(Embedded::new(bulk, atoms, self.period, f64::NEG_INFINITY).energy(&[]))
    }
}
