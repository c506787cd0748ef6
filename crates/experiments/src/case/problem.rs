//! What a case's file says about the problem.

use qcbench_potentials::Host;

use super::read::Case;
use crate::Error;
use crate::input::{CrystalLoad, Stated};

impl Case {
    /// The case's perfect crystal.
    ///
    /// # Errors
    /// If the case has no `[crystal]`, or its potential no stable crystal on that lattice.
    pub fn host(&self) -> Result<Host, Error> {
        let Some(crystal) = &self.file.crystal else {
            return Err(self.source.fault("missing section [crystal]"));
        };
        let guess = crystal.guess(&self.source)?;
        let (host, _) =
            crystal.host(&self.source, &self.file.potential, &guess, &self.catalogue)?;
        Ok(host)
    }

    /// The problem of relaxing the defect. It leaves out the second state of any `[final]`.
    pub(super) fn stated(&self) -> Result<Stated, Error> {
        self.forbid_stability()?;
        let mut sections = self.file.sections();
        sections.end = None;
        sections.resolve(&self.source, &self.catalogue)
    }

    /// Refuses a case with `[stability]`, on behalf of the other commands.
    pub(super) fn forbid_stability(&self) -> Result<(), Error> {
        let Some(section) = &self.file.stability else {
            return Ok(());
        };
        match section.crystal_load() {
            // One file may serve all three commands of a crack.
            Some(CrystalLoad::Opening) if self.has_crack() => return Ok(()),
            Some(_) => {}
            None => self.file.sections().forbid_crystal(&self.source)?,
        }
        let message = "with [stability] this case is for `qcbench stability`";
        Err(self.source.fault(message))
    }
}
