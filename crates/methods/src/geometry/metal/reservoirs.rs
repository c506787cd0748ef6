//! The energy of the atoms that a point defect adds to the crystal, or takes from it.
//!
//! The models count each atom's energy against V₀, the energy of an atom of the perfect host. A
//! species with a chemical potential μ is counted against μ instead.

use qcbench_lattice::Mat3;
use qcbench_potentials::Bulk;

use super::Crystal;
use crate::PointGeometry;

/// What the chemical potentials add to the properties of a point defect.
pub(crate) struct Exchange {
    /// To the formation energy, in eV.
    pub(crate) energy: f64,
    /// To the elastic dipole, in eV.
    pub(crate) dipole: Mat3,
}

impl Crystal {
    pub(crate) fn exchange_with_reservoirs(&self, point: &PointGeometry) -> Exchange {
        let bulk = self.bulk();
        let mut energy = 0.0;
        let mut atoms = 0.0;
        for &(species, chemical_potential) in &self.defect.chemical_potentials {
            let gained = point.atoms_gained(species);
            energy += gained * (bulk.site_energy() - chemical_potential);
            atoms += gained;
        }
        // V₀ changes with the strain, and a chemical potential does not.
        let virial_per_atom = bulk.volume() * bulk.response(&Mat3::zeros()).stress;
        Exchange {
            energy,
            dipole: -atoms * virial_per_atom,
        }
    }

    /// Says in words which energy each solute is counted against in the formation energy. `None` if
    /// there are no solutes and no chemical potentials.
    pub fn solute_reference(&self) -> Option<String> {
        let chemical_potentials = &self.defect.chemical_potentials;
        let mut references = Vec::new();
        for (species, element) in (0..).zip(self.species()) {
            let name = &element.name;
            if let Some((_, given)) = chemical_potentials.iter().find(|(own, _)| *own == species) {
                references.push(format!("{name} against its chemical potential, {given} eV"));
            } else if species > 0 {
                let energy = self.bulk().site_energy();
                references.push(format!(
                    "{name} against the host's cohesive energy, {energy:.4} eV, for want of a \
                     chemical potential"
                ));
            }
        }
        (!references.is_empty()).then(|| references.join("; "))
    }
}
