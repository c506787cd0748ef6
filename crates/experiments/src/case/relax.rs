//! The command `solve`, which relaxes a case's defect. `barrier` takes the same path, with a
//! problem that has a second state.

use std::sync::Arc;

use qcbench_methods::Model;
use qcbench_solvers::SolverOptions;

use super::event::{Event, warn};
use super::read::Case;
use super::solved::Solved;
use super::tolerance::{Goal, Tolerance, barrier, energy, energy_error, norm, tip, trapping};
use super::{opening, warnings};
use crate::Error;
use crate::input::Stated;

const ENERGY_FLAG: &str = "energy-tolerance";

/// What chooses the sizes.
#[derive(Clone, Copy)]
enum Sizing {
    /// The file's section `[method]`.
    Given,
    /// A goal for the displacement error.
    Norm(Goal),
    /// A goal for the error of an energy or a barrier.
    Energy(Goal),
    /// A goal for the error of the stress intensity that a crack's tip feels.
    Intensity(Goal),
}

impl Case {
    /// Relaxes the defect, with the given parameters or to a tolerance. A metal with neither gets a
    /// default tolerance. Warnings go to `listener` as they arise, so that they are seen even if
    /// the solve then fails.
    ///
    /// # Errors
    /// If the case is impossible or too large, the method cannot reach the tolerance, or a solve
    /// fails.
    pub fn solve(
        &self,
        tolerance: Option<Tolerance>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let mut stated = self.stated()?;
        if self.file.end.is_some() {
            let warning = "`solve` relaxes only the first state; [final] is for `barrier`";
            stated.warnings.push(warning.into());
        }
        self.compute(stated, tolerance, listener)
    }

    /// Relaxes a problem's defect, or finds its barrier if it has a jump.
    pub(super) fn compute(
        &self,
        stated: Stated,
        tolerance: Option<Tolerance>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let mut model = stated.model;
        let sizing = self.sizing(&model, tolerance)?;
        if let Sizing::Energy(goal) = sizing {
            if let Some(note) = goal.note("eV", ENERGY_FLAG) {
                listener(Event::Note(&note));
            }
            if let Model::Crystal(crystal) = &mut model {
                crystal.set_energy_tolerance(goal.absolute);
            }
        }
        if let Sizing::Intensity(goal) = sizing {
            if let Some(note) = goal.note("MPa√m", opening::FLAG) {
                listener(Event::Note(&note));
            }
            opening::thin_shell(&mut model, goal);
        }
        let has_given_sizes = matches!(sizing, Sizing::Given);
        let early_warnings = self.early_warnings(stated.warnings, !has_given_sizes);
        warn(&early_warnings, listener);

        let model = Arc::new(model);
        let options = self.options(&model, sizing)?;
        let mut solved = match sizing {
            Sizing::Given => self.solve_at_given_sizes(&model, &options, listener)?,
            Sizing::Norm(goal) => norm::solve_to(goal, &self.request(&model, options)?, listener)?,
            Sizing::Intensity(goal) => {
                tip::solve_to(goal, &self.request(&model, options)?, listener)?
            }
            Sizing::Energy(goal) if model.jump().is_some() => {
                barrier::solve_to(goal, &self.request(&model, options)?, listener)?
            }
            Sizing::Energy(goal) => {
                energy::solve_to(goal, &self.request(&model, options)?, listener)?
            }
        };

        let late_warnings = warnings::about_solution(&solved, has_given_sizes);
        warn(&late_warnings, listener);
        solved.warnings = [early_warnings, late_warnings].concat();
        solved.table = stated
            .table
            .map(|file| (file.path, file.style.pair_style()));
        solved.calls = model.calls();
        Ok(solved)
    }

    fn sizing(&self, model: &Model, tolerance: Option<Tolerance>) -> Result<Sizing, Error> {
        let is_crack_at_rest = model.crack().is_some() && model.jump().is_none();
        Ok(match tolerance {
            Some(Tolerance::StressIntensity(value)) if is_crack_at_rest => {
                Sizing::Intensity(Goal::given(opening::FLAG, value)?)
            }
            Some(Tolerance::StressIntensity(_)) => {
                return Err(Error::Argument(opening::NO_CRACK.into()));
            }
            Some(_) if is_crack_at_rest => {
                return Err(Error::Argument(
                    "the displacement and the energy of a crack grow with its domain, and have no \
                     limit: use --k-tolerance"
                        .into(),
                ));
            }
            Some(Tolerance::Norm(value)) => Sizing::Norm(Goal::given("tolerance", value)?),
            Some(Tolerance::Energy(value)) => Sizing::Energy(Goal::given(ENERGY_FLAG, value)?),
            // The plane has no default tolerance.
            None if self.file.method.is_some() || model.crystal().is_none() => Sizing::Given,
            None if model.jump().is_some() => Sizing::Energy(barrier::default_goal(model)),
            None if is_crack_at_rest => Sizing::Intensity(trapping::DEFAULT_GOAL),
            None => Sizing::Energy(energy::default_goal(model)),
        })
    }

    /// The solver's options. With a goal for the energy, the forces converge only as far as that
    /// goal needs.
    fn options(&self, model: &Model, sizing: Sizing) -> Result<SolverOptions, Error> {
        let section = self.file.solver.unwrap_or_default();
        let Sizing::Energy(goal) = sizing else {
            let mut options = section.resolve(&self.source, model, None)?;
            options.energy_tolerance = f64::INFINITY;
            return Ok(options);
        };
        let needed_force = energy_error::force_tolerance(model, goal);
        let mut options = section.resolve(&self.source, model, Some(needed_force))?;
        options.energy_tolerance = energy_error::unrelaxed_energy(goal);
        Ok(options)
    }

    fn solve_at_given_sizes(
        &self,
        model: &Arc<Model>,
        options: &SolverOptions,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let (method, parameters) = self.given_sizes(model, listener)?;
        let solution = match model.jump() {
            Some(_) => barrier::solve_at(model, method.as_ref(), parameters, options)?,
            None => model.attempt(method.as_ref(), &parameters, options, None)?,
        };
        Ok(Solved::new(model, &method, parameters, solution))
    }
}
