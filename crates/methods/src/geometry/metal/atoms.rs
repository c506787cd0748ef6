//! Picks the atomistic model that goes with a crystal's potential.

use qcbench_potentials::Solid;

use super::domain::{Domain, ListAtoms};
use crate::Equations;
use crate::atoms::covalent::CovalentAtoms;
use crate::atoms::eam::EmbeddedAtoms;
use crate::atoms::{Atom, Atomistic};

impl Domain<'_> {
    /// The atomistic model of these equations. Around a point defect, `perfect` lists the atoms
    /// without it.
    pub(crate) fn atoms(
        &self,
        equations: &Equations,
        list: ListAtoms,
        perfect: Option<ListAtoms>,
    ) -> Box<dyn Atomistic<3>> {
        let weighted = || self.weighted_atoms(equations, list);
        match self.crystal.bulk() {
            Solid::Embedded(bulk) => Box::new(EmbeddedAtoms::new(
                bulk,
                weighted(),
                self.period,
                self.undisturbed_depth(),
            )),
            Solid::Covalent(bulk) => Box::new(CovalentAtoms::new(bulk, weighted(), self.period)),
            Solid::Probed(bulk) => Box::new(self.cluster(bulk, list, perfect)),
        }
    }

    /// The energy of some weighted atoms that are all clamped. `None` with a calculator, for which
    /// this alone is not worth a call.
    pub(super) fn energy_of_clamped(&self, atoms: impl FnOnce() -> Vec<Atom>) -> Option<f64> {
        match self.crystal.bulk() {
            Solid::Embedded(bulk) => {
                Some(EmbeddedAtoms::new(bulk, atoms(), self.period, f64::NEG_INFINITY).energy(&[]))
            }
            Solid::Covalent(bulk) => {
                Some(CovalentAtoms::new(bulk, atoms(), self.period).energy(&[]))
            }
            Solid::Probed(_) => None,
        }
    }
}
