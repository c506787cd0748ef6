//! The command `stability` on the chain and the triangular lattice, which finds a critical strain.

use qcbench_stability::Setup;

use super::read::Case;
use crate::{Error, stability};

impl Case {
    /// The problem of finding the case's critical strain.
    ///
    /// # Errors
    /// If the case has no `[stability]`, or is impossible or too large.
    pub fn stability(&self) -> Result<Setup, Error> {
        let Self {
            source,
            file,
            catalogue,
        } = self;
        let Some(section) = &file.stability else {
            return Err(source.fault("missing section [stability]"));
        };
        file.sections().forbid_crystal(source)?;
        if file.defect.is_some() || file.load.is_some() || file.solver.is_some() {
            return Err(
                source.fault("a case with [stability] takes no [defect], [load] or [solver]")
            );
        }
        let (method_section, method) = self.method()?;
        let (potential, _) = file.potential.resolve(source, catalogue)?;
        let setups = stability::setups(source, section, method_section, &method, &potential)?;
        match setups.as_slice() {
            [(setup, None)] => Ok(setup.clone()),
            _ => Err(source.fault("a stability region is a study, for `qcbench run`")),
        }
    }
}
