//! Relaxes a case's defect, or finds the barrier of its jump.

use std::sync::Arc;

use qcbench_methods::Model;

use super::tolerance::{Goal, barrier, energy, energy_error, norm};
use super::{Case, Event, Solved, Tolerance, warnings};
use crate::Error;
use crate::input::{DefectSection, NO_JUMP_IN_THE_PLANE, ProblemSections, Stated};

const ENERGY_FLAG: &str = "energy-tolerance";

impl Case {
    /// Relaxes the defect, with the given parameters or to a tolerance. A metal with neither gets a default
    /// tolerance. Warnings go to `listener` as they arise, so that they are seen even if the solve then fails.
    ///
    /// # Errors
    /// If the case is impossible or too large, the method cannot reach the tolerance, or a solve fails.
    pub fn solve(
        &self,
        tolerance: Option<Tolerance>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let mut stated = self.stated()?;
        if self.file.end.is_some() {
            stated
                .warnings
                .push("`solve` relaxes only the first state; [final] is for `barrier`".into());
        }
        self.compute(stated, tolerance, listener)
    }

    /// Finds the barrier to the state of `[final]`, with the given parameters or to a tolerance in eV. Without
    /// that section, a dislocation glides by one step.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and if the two states are not two of the same atoms, or the method has no energy.
    pub fn barrier(
        &self,
        tolerance: Option<f64>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        self.forbid_stability()?;
        let one_step = DefectSection::default();
        let end = self
            .file
            .end
            .as_ref()
            .or(self.file.dislocation.as_ref().map(|_| &one_step));
        if end.is_none() && self.file.crystal.is_some() {
            return Err(self
                .source
                .fault("missing section [final], with the state after the jump"));
        }
        let stated = ProblemSections {
            end,
            ..self.file.sections()
        }
        .resolve(&self.source, &self.catalogue)?;
        let crystal = stated
            .model
            .jump()
            .ok_or_else(|| self.source.fault(NO_JUMP_IN_THE_PLANE))?;
        if self.file.method.is_some() {
            let (section, method) = self.method()?;
            crystal
                .check_barrier(method.as_ref())
                .map_err(|error| section.fault(&self.source, error))?;
        }
        self.compute(stated, tolerance.map(Tolerance::Energy), listener)
    }

    /// The goal that chooses the sizes, unless the file does.
    fn goal(&self, model: &Model, tolerance: Option<Tolerance>) -> Result<Option<Goal>, Error> {
        Ok(match tolerance {
            Some(Tolerance::Norm(value)) => Some(Goal::given("tolerance", value)?),
            Some(Tolerance::Energy(value)) => Some(Goal::given(ENERGY_FLAG, value)?),
            None if self.file.method.is_some() || model.crystal().is_none() => None,
            None if model.jump().is_some() => Some(barrier::default_goal(model)),
            None => Some(energy::default_goal(model)),
        })
    }

    /// Solves a problem, and if it has a jump finds its barrier.
    fn compute(
        &self,
        stated: Stated,
        tolerance: Option<Tolerance>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solved, Error> {
        let Stated {
            mut model,
            table,
            warnings: of_problem,
            ..
        } = stated;
        let goal = self.goal(&model, tolerance)?;
        let mut warnings = self.announce(
            of_problem,
            goal.map(|goal| (goal, "eV", ENERGY_FLAG)),
            listener,
        );
        let is_norm = matches!(tolerance, Some(Tolerance::Norm(_)));
        let of_energy = goal.filter(|_| !is_norm);
        if let (Some(goal), Model::Crystal(crystal)) = (of_energy, &mut model) {
            crystal.set_energy_tolerance(goal.absolute);
        }
        let model = Arc::new(model);
        let needed_force = of_energy.map(|goal| energy_error::force_tolerance(&model, goal));
        let mut options =
            self.file
                .solver
                .unwrap_or_default()
                .resolve(&self.source, &model, needed_force)?;
        options.energy_tolerance = of_energy.map_or(f64::INFINITY, energy_error::unrelaxed_energy);
        let solved = match (goal, model.jump()) {
            (Some(goal), None) if is_norm => {
                norm::solve_to(goal, &self.request(&model, options)?, listener)?
            }
            (Some(goal), None) => {
                energy::solve_to(goal, &self.request(&model, options)?, listener)?
            }
            (Some(goal), Some(_)) => {
                barrier::solve_to(goal, &self.request(&model, options)?, listener)?
            }
            (None, jump) => {
                let (method, parameters) = self.given_sizes(&model, listener)?;
                let solution = match jump {
                    Some(crystal) => {
                        crystal.barrier(method.as_ref(), &parameters, &options, None)?
                    }
                    None => model.attempt(method.as_ref(), &parameters, &options, None)?,
                };
                Solved::new(&model, &method, parameters, solution)
            }
        };
        let of_solution = warnings::about(&solved, goal.is_none());
        of_solution
            .iter()
            .for_each(|warning| listener(Event::Warning(warning)));
        warnings.extend(of_solution);
        let table = table.map(|file| (file.path, file.style.pair_style()));
        Ok(Solved {
            warnings,
            table,
            calls: model.calls(),
            ..solved
        })
    }
}
