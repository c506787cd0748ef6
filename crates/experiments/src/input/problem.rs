//! Combines the sections of a file into the problem to solve.

use qcbench_methods::{InputError, Model, Problem};

use super::names::counted;
use super::sections::{ProblemSections, Stated};
use super::source::Source;
use super::stability::StabilitySection;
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

    /// The unloaded dislocation whose critical stress is to be found.
    pub(crate) fn resolve_for_glide(
        &self,
        source: &Source,
        stability: Option<&StabilitySection>,
        catalogue: &Catalogue,
    ) -> Result<Stated, Error> {
        if let Some(section) = stability {
            section.forbid_planar_keys(source)?;
        }
        if self.dislocation.is_none() || self.load.is_some() || self.end.is_some() {
            let message = "the load `glide` needs a [dislocation], and takes no [load] or [final]";
            return Err(source.fault(message));
        }
        self.resolve(source, catalogue)
    }

    /// Refuses a metal where a critical strain is asked for.
    pub(crate) fn forbid_crystal(&self, source: &Source) -> Result<(), Error> {
        if self.crystal.is_some() || self.dislocation.is_some() {
            return Err(source.fault(
                "critical strains are for the chain and the triangular lattice: a metal has only \
                 `load = \"glide\"`, for a dislocation",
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
