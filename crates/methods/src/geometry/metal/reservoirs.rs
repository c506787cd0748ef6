//! The energy of the atoms that a point defect adds to the crystal, or takes from it.
//!
//! The formation energy counts each atom against V₀, the mean energy of an atom of the perfect
//! crystal. A species with a chemical potential μ is counted against μ instead.

use qcbench_lattice::Mat3;
use qcbench_potentials::Bulk;

use super::Crystal;
use crate::PointGeometry;

/// What the exchange of atoms adds to the properties of a point defect.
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
        let mut dipole = -atoms * virial_per_atom;
        // A model that sums over atoms counts each against its own sublattice, and a vacancy leaves
        // one of those terms out.
        if let Some(own) = bulk.own()
            && self.structure().has_basis()
        {
            let virials = own.site_virials();
            for position in point.frame.vacancies() {
                let (_, slot) = point.frame.locate(position);
                let sublattice = point.frame.basis()[slot].sublattice;
                energy -= own.energy_on(sublattice) - bulk.site_energy();
                dipole += virials[usize::from(sublattice)] - virials[virials.len() - 1];
            }
        }
        Exchange { energy, dipole }
    }

    /// Says in words which energy each element is counted against in the formation energy. `None`
    /// if there is one element and no chemical potential.
    pub fn solute_reference(&self) -> Option<String> {
        let chemical_potentials = &self.defect.chemical_potentials;
        let elements = self.structure().element_count();
        let mut references = Vec::new();
        let mut lacks_own_potential = false;
        for (species, element) in (0..).zip(self.species()) {
            let name = &element.name;
            if let Some((_, given)) = chemical_potentials.iter().find(|(own, _)| *own == species) {
                references.push(format!("{name} against its chemical potential, {given} eV"));
            } else if elements > 1 {
                let energy = self.bulk().site_energy();
                references.push(format!(
                    "{name} against the crystal's mean energy of an atom, {energy:.4} eV"
                ));
                lacks_own_potential = true;
            } else if species > 0 {
                let energy = self.bulk().site_energy();
                references.push(format!(
                    "{name} against the host's cohesive energy, {energy:.4} eV, for want of a \
                     chemical potential"
                ));
            }
        }
        if lacks_own_potential {
            references.push("without chemical potentials, only sums that keep the composition have a meaning of their own".into());
        }
        (!references.is_empty()).then(|| references.join("; "))
    }
}
