//! Combines the sections of a file into the problem to solve.

use qcbench_methods::{InputError, Model, Problem};

use super::load::ONLY_MODE_ONE;
use super::names::counted;
use super::sections::{ProblemSections, Stated};
use super::source::Source;
use super::stability::{CrystalLoad, StabilitySection};
use crate::{Catalogue, Error};

pub(crate) const NO_JUMP_IN_THE_PLANE: &str =
    "a barrier needs a metal: in the plane every atom keeps its bonds, so none can jump";

impl ProblemSections<'_> {
    /// The problem: in a metal if there is a `[crystal]`, and otherwise on the triangular lattice.
    pub(crate) fn resolve(&self, source: &Source, catalogue: &Catalogue) -> Result<Stated, Error> {
        match self.crystal {
            Some(crystal) => self.in_metal(source, crystal, catalogue),
            None => self.in_plane(source, catalogue),
        }
    }

    /// The dislocation or the crack whose critical load is to be found.
    pub(crate) fn resolve_for(
        &self,
        load: CrystalLoad,
        source: &Source,
        stability: Option<&StabilitySection>,
        catalogue: &Catalogue,
    ) -> Result<Stated, Error> {
        if let Some(section) = stability {
            section.forbid_planar_keys(source)?;
        }
        let (has_defect, section) = match load {
            CrystalLoad::Glide => (self.dislocation.is_some(), "dislocation"),
            CrystalLoad::Opening => (self.crack.is_some(), "crack"),
        };
        if load == CrystalLoad::Glide {
            self.forbid_crack(source)?;
        }
        // The case of a crack may keep what it has for `solve` and `barrier`.
        let has_load = self.load.is_some() || self.end.is_some();
        if !has_defect || (has_load && load == CrystalLoad::Glide) {
            let message = format!(
                "the load `{}` needs a [{section}], and takes no [load] or [final]",
                load.name()
            );
            return Err(source.fault(message));
        }
        if let Some(load) = self.load {
            load.of_crack(source)?;
        }
        let unloaded = Self {
            load: None,
            end: None,
            ..*self
        };
        let mut stated = unloaded.resolve(source, catalogue)?;
        if has_load {
            let warning = "`stability` starts from Griffith's K, and ignores [load] and [final]";
            stated.warnings.push(warning.into());
        }
        Ok(stated)
    }

    /// Refuses a crack under any load but its own.
    fn forbid_crack(&self, source: &Source) -> Result<(), Error> {
        if self.crack.is_some() {
            let message =
                format!("a [crack] takes only `load = \"opening\"`, since {ONLY_MODE_ONE}");
            return Err(source.fault(message));
        }
        Ok(())
    }

    /// Refuses a metal where a critical strain is asked for.
    pub(crate) fn forbid_crystal(&self, source: &Source) -> Result<(), Error> {
        self.forbid_crack(source)?;
        if self.crystal.is_some() || self.dislocation.is_some() {
            return Err(source.fault(
                "critical strains are for the chain and the triangular lattice: a metal has only \
                 `load = \"glide\"`, for a dislocation, and `load = \"opening\"`, for a crack",
            ));
        }
        Ok(())
    }

    fn in_plane(&self, source: &Source, catalogue: &Catalogue) -> Result<Stated, Error> {
        if self.end.is_some() {
            return Err(source.fault(NO_JUMP_IN_THE_PLANE));
        }
        if self.dislocation.is_some() {
            return Err(source.fault("a [dislocation] needs a [crystal] section"));
        }
        if self.crack.is_some() {
            return Err(source.fault("a [crack] needs a [crystal] section"));
        }
        let Some(defect) = self.defect else {
            let message =
                "missing section [defect]; for a perfect lattice, give it `vacancies = []`";
            return Err(source.fault(message));
        };
        let defect = defect.in_plane(source)?;
        let Some(load) = self.load else {
            return Err(source.fault("missing section [load]"));
        };
        let (potential, potential_name) = self.potential.resolve(source, catalogue)?;
        let strain = load.strain(source)?;
        let vacancies = counted(defect.vacancies().len(), "vacancy", "vacancies");
        let problem = Problem::new(defect, potential, strain).map_err(|error| match error {
            InputError::Potential(_) => self.potential.fault(source, error),
            _ => source.fault_at(load.offset(), error),
        })?;
        Ok(Stated {
            model: Model::Plane(problem),
            description: format!(
                "{vacancies} in a {potential_name} crystal under the strain {strain:?}"
            ),
            table: None,
            warnings: Vec::new(),
        })
    }
}
