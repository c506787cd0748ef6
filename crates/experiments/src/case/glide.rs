//! The critical stress of a case's dislocation.

use std::sync::Arc;

use super::tolerance::{Goal, stress};
use super::{Case, Event, Glided, warnings};
use crate::input::{StabilitySection, Stated};
use crate::{Error, stability};

const FLAG: &str = "stress-tolerance";

impl Case {
    /// Whether it asks for a dislocation's critical stress.
    pub fn is_glide(&self) -> bool {
        self.file
            .stability
            .as_ref()
            .is_some_and(StabilitySection::is_glide)
    }

    /// Finds the stress at which the case's dislocation starts to glide, with the given parameters or to a
    /// tolerance in GPa. A case with neither gets a default tolerance.
    ///
    /// # Errors
    /// If the case has no dislocation or has a load, is impossible or too large, the tolerance is out of
    /// reach, or a solve fails.
    pub fn critical_stress(
        &self,
        tolerance: Option<f64>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Glided, Error> {
        let Stated {
            model,
            warnings: of_problem,
            ..
        } = stability::glide::problem(
            &self.source,
            self.file.sections(),
            self.file.stability.as_ref(),
            &self.catalogue,
        )?;
        let model = Arc::new(model);
        let goal = match tolerance {
            Some(value) => Some(Goal::given(FLAG, value)?),
            None => model
                .crystal()
                .filter(|_| self.file.method.is_none())
                .map(stress::default_goal),
        };
        let known = self.announce(of_problem, goal.map(|goal| (goal, "GPa", FLAG)), listener);
        let options = self
            .file
            .solver
            .unwrap_or_default()
            .resolve(&self.source, &model, None)?;
        let mut glided = match goal {
            Some(goal) => stress::solve_to(goal, &self.request(&model, options)?, listener)?,
            None => {
                let (method, parameters) = self.given_sizes(&model, listener)?;
                stress::solve_at(&model, &method, parameters, &options)?
            }
        };
        let mut of_result = warnings::about_stress(&glided);
        of_result.extend(warnings::about_continuum(&model, glided.method.as_ref()));
        of_result
            .iter()
            .for_each(|warning| listener(Event::Warning(warning)));
        glided.found.warnings = [known, of_result].concat();
        Ok(Glided {
            calls: model.calls(),
            ..glided
        })
    }
}
