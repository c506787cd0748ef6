//! The atoms of Stillinger–Weber silicon. An atom's energy depends on the angles between its few
//! bonds, so each atom is evaluated by itself, with a small dense Hessian.

mod bonds;
mod sites;

use std::sync::{Arc, Mutex};

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::{OwnCrystal, StillingerWeber};

use super::atomistic::step_strain;
use super::neighbours::PairLists;
use super::virial::{self, SublatticeVirial};
use super::{Atom, Atomistic, HessianProducts};
use bonds::Bonds;
use sites::Sites;

/// The energy Σ w·(V − V₀) of atoms with the weights w.
pub(crate) struct CovalentAtoms {
    bulk: OwnCrystal,
    atoms: Vec<Atom>,
    lists: PairLists,
    latest: Mutex<Option<Arc<Bonds>>>,
}

impl CovalentAtoms {
    /// The energy of weighted atoms, periodic along z unless `period` is zero.
    pub(crate) fn new(bulk: &OwnCrystal, atoms: Vec<Atom>, period: f64) -> Self {
        let all = (0..atoms.len() as u32).collect();
        Self {
            bulk: bulk.clone(),
            // An angle may join a bond of two clamped atoms to one that moves.
            lists: PairLists::new(all, StillingerWeber::CUTOFF, period).with_clamped_pairs(),
            atoms,
            latest: Mutex::default(),
        }
    }

    /// Bonds that include all within the cutoff at u.
    fn bonds(&self, u: &[Vec3]) -> Arc<Bonds> {
        // The lock is not held while the list is checked, since that runs parallel loops.
        let lock = || {
            self.latest
                .lock()
                .expect("nothing panics while it holds the lock")
        };
        let latest = lock().clone();
        let bonds = match latest {
            Some(bonds) if bonds.pairs.is_valid_at(&bonds.pairs.positions(u)) => bonds,
            outdated => {
                let outdated = outdated.map(|bonds| Arc::clone(&bonds.pairs));
                Arc::new(Bonds::of(self.lists.valid_at(&self.atoms, u, outdated)))
            }
        };
        *lock() = Some(Arc::clone(&bonds));
        bonds
    }

    fn sites(&self, u: &[Vec3], with_hessian: bool) -> Sites {
        Sites::at(&self.bulk, &self.bonds(u), u, with_hessian)
    }

    /// The energy at u.
    pub(crate) fn energy(&self, u: &[Vec3]) -> f64 {
        self.sites(u, false).energy()
    }
}

impl Atomistic<3> for CovalentAtoms {
    fn add_gradient(&self, u: &[Vec3], scale: Option<&[f64]>, gradient: &mut [Vec3]) -> f64 {
        let sites = self.sites(u, false);
        sites.add_gradient(scale, gradient);
        sites.energy()
    }

    fn hessian(&self) -> Option<Box<dyn HessianProducts<3> + '_>> {
        Some(Box::new(Hessian {
            model: self,
            sites: Sites::default(),
        }))
    }

    fn virial(&self, u: &[Vec3]) -> Mat3 {
        let mut sum = SublatticeVirial::new(self.bulk.shifts());
        self.sites(u, false).add_virial(&mut sum);
        sum.total() - virial::of_bulk(&self.bulk, &self.atoms)
    }
}

struct Hessian<'a> {
    model: &'a CovalentAtoms,
    sites: Sites,
}

impl HessianProducts<3> for Hessian<'_> {
    fn update(&mut self, u: &[Vec3]) {
        // The old blocks are freed first, so that two sets never take up memory at once.
        self.sites = Sites::default();
        self.sites = self.model.sites(u, true);
    }

    fn multiply(&self, x: &[Vec3], scale: Option<&[f64]>, y: &mut [Vec3], adds: bool) {
        if !adds {
            y.fill(Vec3::zeros());
        }
        self.sites.add_product(x, scale, y);
    }

    fn strain(&self, step: &[Vec3]) -> Option<f64> {
        Some(step_strain(step, self.model.bulk.nearest()))
    }
}
