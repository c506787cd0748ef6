//! Picks the atomistic model that goes with a metal's potential.

use qcbench_potentials::Solid;

use super::domain::{Domain, ListAtoms};
use crate::Equations;
use crate::atoms::Atomistic;

impl Domain<'_> {
    /// The atomistic model of these equations. Around a point defect, `perfect` lists the atoms
    /// without it.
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
}
