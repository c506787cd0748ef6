//! Combines the sections of a file into the problem to solve.

use qcbench_methods::{Crystal, Model, Problem};

use super::crystal::{CrystalSection, Loaded};
use super::dislocation::DislocationSection;
use super::load::LoadSection;
use super::point_defect::DefectSection;
use super::potential::PotentialSection;
use super::source::Source;
use super::table::TableFile;
use super::values::Finite;
use crate::{Catalogue, Error};

const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The sections of a file that make up a [`Model`].
pub(crate) struct ProblemSections<'a> {
    pub(crate) crystal: Option<&'a CrystalSection>,
    pub(crate) defect: Option<&'a DefectSection>,
    pub(crate) dislocation: Option<&'a DislocationSection>,
    pub(crate) potential: &'a PotentialSection,
    pub(crate) load: Option<&'a LoadSection>,
}

/// The problem that a file states.
#[derive(Debug)]
pub(crate) struct Stated {
    pub(crate) model: Model,
    /// A sentence that describes it.
    pub(crate) description: String,
    /// Its potential's table.
    pub(crate) table: Option<TableFile>,
    /// Warnings that are known before it is solved.
    pub(crate) warnings: Vec<String>,
}

impl ProblemSections<'_> {
    /// Whether the potential has a name of the user's.
    pub(crate) fn names_its_potential(&self) -> bool {
        self.potential.name.is_some()
    }

    /// Refuses a metal in a stability problem.
    pub(crate) fn forbid_crystal(&self, source: &Source) -> Result<(), Error> {
        match (self.crystal, self.dislocation) {
            (None, None) => Ok(()),
            _ => Err(source.fault("critical strains are for the chain and the triangular lattice: [stability] takes no [crystal]")),
        }
    }

    pub(crate) fn resolve(&self, source: &Source, catalogue: &Catalogue) -> Result<Stated, Error> {
        if let Some(crystal) = self.crystal {
            return self.in_metal(source, crystal, catalogue);
        } else if self.dislocation.is_some() {
            return Err(source.fault("a [dislocation] needs a [crystal] section"));
        }
        let defect = self
            .defect
            .ok_or_else(|| {
                source.fault("missing section [defect]; for a perfect lattice, give it `vacancies = []`")
            })?
            .in_plane(source)?;
        let load = self.load.ok_or_else(|| source.fault("missing section [load]"))?;
        let (potential, in_words) = self.potential.resolve(source, catalogue)?;
        let count = defect.vacancies().len();
        let rows = load.rows(source)?;
        let description = format!(
            "{count} {} in a {in_words} crystal under the strain {rows:?}",
            if count == 1 { "vacancy" } else { "vacancies" }
        );
        let problem = Problem::new(defect, potential, rows).map_err(|error| match error {
            qcbench_methods::InputError::Potential(_) => {
                source.fault_at(self.potential.kind.span().start, error)
            }
            _ => source.fault_at(load.strain.span().start, error),
        })?;
        Ok(Stated { model: Model::Plane(problem), description, table: None, warnings: Vec::new() })
    }

    fn in_metal(
        &self,
        source: &Source,
        metal: &CrystalSection,
        catalogue: &Catalogue,
    ) -> Result<Stated, Error> {
        let lattice = metal.lattice.get_ref().0;
        let mut species = metal.species();
        let strain = self.load.map(|load| load.rows::<3>(source)).transpose()?;
        let strain = strain.filter(|&rows| rows != IDENTITY);
        let (crystal, what, potential, table) = match (self.defect, self.dislocation) {
            (Some(_), Some(_)) => {
                return Err(source.fault("a crystal takes either [defect] or [dislocation], not both"));
            }
            (None, None) => {
                return Err(source.fault(
                    "missing section [defect] or [dislocation]; an empty [defect] is the perfect crystal",
                ));
            }
            (None, Some(_)) if strain.is_some() => {
                return Err(source.fault("a [dislocation] takes no [load]: its far field is its own"));
            }
            (None, Some(section)) => {
                let (columns, what) = section.resolve(source, lattice)?;
                let Loaded { host, potential, table } =
                    metal.load(source, self.potential, &species, catalogue)?;
                (Crystal::dislocation(host, columns)?, what, potential, table)
            }
            (Some(section), None) => {
                let (defect, what) = section.in_crystal(source, lattice, &mut species)?;
                let Loaded { host, potential, table } =
                    metal.load(source, self.potential, &species, catalogue)?;
                let crystal = Crystal::point_defect(host, &defect, strain.unwrap_or(IDENTITY));
                let offset = self.load.map_or(0, |load| load.strain.span().start);
                let blame = |error| match Error::from(error) {
                    error if error.is_bad_input() => source.fault_at(offset, error),
                    failure => failure,
                };
                (crystal.map_err(blame)?, what, potential, table)
            }
        };
        let mut chemical_potentials = Vec::new();
        let mut unused = Vec::new();
        for (name, &Finite(value)) in &metal.chemical_potentials {
            match species.find(name).filter(|_| self.defect.is_some()) {
                Some(number) if chemical_potentials.iter().any(|&(known, _)| known == number) => {
                    return Err(source.fault(format!("`{name}` has two chemical potentials")));
                }
                Some(number) => chemical_potentials.push((number, value)),
                None => {
                    unused.push(format!("the chemical potential of `{name}` has no effect on this defect"))
                }
            }
        }
        let material = format!("{} {} ({potential})", lattice.name(), crystal.species()[0].name);
        let load = strain.map_or(String::new(), |rows| format!(" under the strain {rows:?}"));
        let description = format!("{what} in {material}{load}");
        let identity =
            format!("{potential}, {:?}", self.potential.reach.as_ref().map(|reach| reach.get_ref().0));
        let crystal = crystal.with_chemical_potentials(chemical_potentials).named(material, identity);
        let warnings = [crystal.warnings(), &unused].concat();
        Ok(Stated { model: Model::Crystal(Box::new(crystal)), description, table, warnings })
    }
}
