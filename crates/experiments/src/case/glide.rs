//! The command `stability` for a dislocation, which finds the stress at which it starts to glide.

use std::sync::Arc;

use super::event::{Event, warn};
use super::read::Case;
use super::solved::Glided;
use super::tolerance::{Goal, stress};
use super::warnings;
use crate::Error;
use crate::input::{CrystalLoad, StabilitySection};

const FLAG: &str = "stress-tolerance";

impl Case {
    /// Whether the case asks for a dislocation's critical stress.
    pub fn is_glide(&self) -> bool {
        let section = self.file.stability.as_ref();
        section.and_then(StabilitySection::crystal_load) == Some(CrystalLoad::Glide)
    }

    /// Finds the stress at which the case's dislocation starts to glide, with the given parameters
    /// or to a tolerance in GPa. A case with neither gets a default tolerance.
    ///
    /// # Errors
    /// If the case has no dislocation or has a load, is impossible or too large, the tolerance is
    /// out of reach, or a solve fails.
    pub fn critical_stress(
        &self,
        tolerance: Option<f64>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Glided, Error> {
        let stability = self.file.stability.as_ref();
        let sections = self.file.sections();
        let stated =
            sections.resolve_for(CrystalLoad::Glide, &self.source, stability, &self.catalogue)?;
        let model = Arc::new(stated.model);
        let goal = match tolerance {
            Some(value) => Some(Goal::given(FLAG, value)?),
            None if self.file.method.is_some() => None,
            None => model.crystal().map(stress::default_goal),
        };
        if let Some(goal) = goal
            && let Some(note) = goal.note("GPa", FLAG)
        {
            listener(Event::Note(&note));
        }
        let early_warnings = self.early_warnings(stated.warnings, goal.is_some());
        warn(&early_warnings, listener);

        let solver = self.file.solver.unwrap_or_default();
        let options = solver.resolve(&self.source, &model, None)?;
        let mut glided = match goal {
            Some(goal) => stress::solve_to(goal, &self.request(&model, options)?, listener)?,
            None => {
                let (method, parameters) = self.given_sizes(&model, listener)?;
                stress::solve_at(&model, &method, parameters, &options)?
            }
        };

        let late_warnings = warnings::about_stress(&model, &glided);
        warn(&late_warnings, listener);
        glided.found.warnings = [early_warnings, late_warnings].concat();
        glided.calls = model.calls();
        Ok(glided)
    }
}
