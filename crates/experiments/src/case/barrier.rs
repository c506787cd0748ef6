//! The command `barrier`, which finds the barrier between two states of a case's defect.

use super::event::Event;
use super::read::Case;
use super::solved::Solved;
use super::tolerance::Tolerance;
use crate::Error;
use crate::input::{DefectSection, NO_JUMP_IN_THE_PLANE};

impl Case {
    /// Finds the barrier to the state of `[final]`, with the given parameters or to a tolerance in
    /// eV. Without that section, a dislocation or a crack moves by one step.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and if the two states are the same or have different atoms, or
    /// the method has no energy.
    pub fn barrier(
        &self,
        tolerance: Option<f64>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        self.forbid_stability()?;
        // For a line, an empty [final] means one step.
        let one_step = DefectSection::default();
        let mut sections = self.file.sections();
        if sections.end.is_none() {
            if sections.dislocation.is_some() || sections.crack.is_some() {
                sections.end = Some(&one_step);
            } else if sections.crystal.is_some() {
                let message = "missing section [final], with the state after the jump";
                return Err(self.source.fault(message));
            }
        }
        let stated = sections.resolve(&self.source, &self.catalogue)?;
        let Some(crystal) = stated.model.jump() else {
            return Err(self.source.fault(NO_JUMP_IN_THE_PLANE));
        };
        if self.file.method.is_some() {
            let (section, method) = self.method()?;
            crystal
                .check_barrier(method.as_ref())
                .map_err(|error| section.fault(&self.source, error))?;
        }
        self.compute(stated, tolerance.map(Tolerance::Energy), listener)
    }
}
