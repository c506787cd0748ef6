//! The perfect crystal of one of our own potentials.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use qcbench_lattice::{CrystalSite, Mat3, Vec3};

use super::OwnPotential;
use crate::small_cells::density::Density;
use crate::small_cells::specimen::{Evaluator, Specimen};
use crate::{
    Arrangement, BasisConstants, Element, Metal, Response, Shifts, SiteDerivatives, Spring,
    StillingerWeber,
};

/// A homogeneous crystal of a potential that gives each atom an energy, with lengths in Å.
#[derive(Clone, Debug)]
pub struct OwnCrystal {
    potential: OwnPotential,
    pub(crate) species: Vec<Element>,
    pub(crate) arrangement: Arrangement,
    pub(crate) nearest: f64,
    /// The energy of an atom on each sublattice, and last their mean.
    site_energies: Vec<f64>,
    /// The density, which is measured when it is first needed.
    density: Arc<OnceLock<Density>>,
    pub(crate) averages_moduli: bool,
}

impl OwnPotential {
    pub(crate) fn specimen(&self) -> Specimen {
        Specimen::new(Evaluator::Own(self.clone()))
    }
}

impl OwnCrystal {
    /// The crystal, whose shifts must be relaxed.
    pub(crate) fn new(
        potential: OwnPotential,
        species: Vec<Element>,
        arrangement: &Arrangement,
    ) -> Self {
        let mut crystal = Self {
            potential,
            species,
            arrangement: arrangement.clone(),
            nearest: arrangement.nearest(),
            site_energies: Vec::new(),
            density: Arc::default(),
            averages_moduli: false,
        };
        let mut energies =
            Vec::from_iter((0..arrangement.count()).map(|index| crystal.site(index).0));
        energies.push(energies.iter().sum::<f64>() / energies.len() as f64);
        crystal.site_energies = energies;
        crystal
    }

    /// Makes the density's elastic constants those at the strains of a dislocation.
    pub(crate) fn average_moduli(&mut self) {
        self.averages_moduli = true;
        self.density = Arc::default();
    }

    pub(crate) fn potential(&self) -> &OwnPotential {
        &self.potential
    }

    /// The species.
    pub fn species(&self) -> &[Element] {
        &self.species
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        self.nearest
    }

    fn bonds(&self, sublattice: usize) -> Vec<(Vec3, CrystalSite)> {
        self.arrangement.bonds(sublattice, self.potential.cutoff())
    }

    /// The energy of an atom on a sublattice, and its gradient in each of its bonds.
    fn site(&self, sublattice: usize) -> (f64, Vec<Vec3>) {
        let with_species =
            |(arm, site): (Vec3, CrystalSite)| (arm, self.arrangement.species(site.sublattice));
        let neighbours = Vec::from_iter(self.bonds(sublattice).into_iter().map(with_species));
        self.potential
            .site(self.arrangement.species(sublattice), &neighbours)
    }

    /// The energy of an atom on a sublattice. Any greater index gives the mean, V₀.
    #[inline]
    pub fn energy_on(&self, sublattice: u8) -> f64 {
        self.site_energies[usize::from(sublattice).min(self.site_energies.len() - 1)]
    }

    /// The derivative of each sublattice's energy in a strain, which also shifts the sublattices.
    /// Their mean comes last.
    pub fn site_virials(&self) -> Vec<Mat3> {
        let of_sublattice = |own: usize| {
            let mut virial = Mat3::zeros();
            for ((arm, site), slope) in self.bonds(own).iter().zip(self.site(own).1) {
                virial += slope * arm.transpose();
                virial += self.shifts().virial(site.sublattice, &slope)
                    - self.shifts().virial(own, &slope);
            }
            virial
        };
        let mut virials = Vec::from_iter((0..self.arrangement.count()).map(of_sublattice));
        virials.push(virials.iter().sum::<Mat3>() / virials.len() as f64);
        virials
    }

    pub(crate) fn density(&self) -> &Density {
        self.density.get_or_init(|| {
            let specimen = Specimen {
                averages_moduli: self.averages_moduli,
                ..self.potential.specimen()
            };
            let density = specimen.density(&self.arrangement);
            density.expect("only a calculator can fail")
        })
    }

    /// How a strain shifts the sublattices.
    pub fn shifts(&self) -> &Shifts {
        static NONE: OnceLock<Shifts> = OnceLock::new();
        if self.arrangement.count() == 1 {
            NONE.get_or_init(Shifts::of_one_atom)
        } else {
            &self.density().shifts
        }
    }

    pub(crate) fn evaluate(
        &self,
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        self.density()
            .polynomial
            .evaluate_all(gradients, responses, with_tangent);
    }

    pub(crate) fn constants(&self) -> BasisConstants {
        match &self.potential {
            OwnPotential::Embedded(metal) => self.embedded_constants(metal),
            OwnPotential::StillingerWeber => self.covalent_constants(),
        }
    }

    /// The electron density at an atom of each sublattice.
    pub(crate) fn electron_densities(&self, metal: &Metal) -> Vec<f64> {
        let species = |sublattice| self.arrangement.species(sublattice);
        let at_atom = |own: usize| {
            let from = |(arm, site): (Vec3, CrystalSite)| {
                metal
                    .pair([own, site.sublattice].map(species), arm.norm())
                    .densities[0][0]
            };
            self.bonds(own).into_iter().map(from).sum()
        };
        (0..self.arrangement.count()).map(at_atom).collect()
    }

    fn embedded_constants(&self, metal: &Metal) -> BasisConstants {
        let species = |sublattice| self.arrangement.species(sublattice);
        let densities = self.electron_densities(metal).into_iter().enumerate();
        let embeddings =
            Vec::from_iter(densities.map(|(own, density)| metal.embedding(species(own), density)));
        let mut springs = Vec::new();
        for from in 0..self.arrangement.count() {
            for (arm, site) in self.bonds(from) {
                let to = site.sublattice;
                let r = arm.norm();
                let unit = arm / r;
                let terms = metal.pair([from, to].map(species), r);
                let [slope, curvature] = [1, 2].map(|order| {
                    terms.pair[order]
                        + embeddings[from][1] * terms.densities[0][order]
                        + embeddings[to][1] * terms.densities[1][order]
                });
                springs.push(Spring {
                    from,
                    to,
                    offset: site.cell,
                    stiffness: (curvature - slope / r) * unit * unit.transpose()
                        + Mat3::from_diagonal_element(slope / r),
                    density_rate: terms.densities[0][1] * unit,
                });
            }
        }
        BasisConstants::new(
            springs,
            embeddings.iter().map(|embedding| embedding[2]).collect(),
        )
    }

    fn covalent_constants(&self) -> BasisConstants {
        let mut sums = BTreeMap::<(usize, usize, [i32; 3]), Mat3>::new();
        let mut add = |from: CrystalSite, to: CrystalSite, stiffness: Mat3| {
            // An atom's own block follows from the others, since a translation costs nothing.
            if from != to {
                let offset = std::array::from_fn(|axis| to.cell[axis] - from.cell[axis]);
                *sums
                    .entry((from.sublattice, to.sublattice, offset))
                    .or_default() += stiffness;
            }
        };
        let mut site = SiteDerivatives::default();
        for sublattice in 0..self.arrangement.count() {
            let centre = CrystalSite {
                cell: [0; 3],
                sublattice,
            };
            let (arms, ends): (Vec<_>, Vec<_>) = self.bonds(sublattice).into_iter().unzip();
            StillingerWeber::evaluate(&arms, true, &mut site);
            for (index, block) in site.hessian.iter().enumerate() {
                let first = ends[index / ends.len()];
                let second = ends[index % ends.len()];
                add(first, second, -block);
                add(first, centre, *block);
                add(centre, second, *block);
            }
        }
        let spring = |((from, to, offset), stiffness)| Spring {
            from,
            to,
            offset,
            stiffness,
            density_rate: Vec3::zeros(),
        };
        BasisConstants::new(
            sums.into_iter().map(spring).collect(),
            vec![0.0; self.arrangement.count()],
        )
    }
}
