//! One solve of an accuracy study, as a job whose result is stored.

use std::sync::Arc;

use qcbench_methods::{
    Displacement, Equilibrium, InputError, Method, Model, Parameters, SolveError,
};
use qcbench_solvers::SolverOptions;

use super::summary::{CalculatorCalls, Summary};
use crate::Error;
use crate::jobs::{Job, failure_of_one_point};
use crate::snapshot::{View, sizes, view};

/// One method on one problem at one size. The store keeps its [`Summary`], and the numbers that
/// define its displacement.
#[derive(Clone, Debug)]
pub(super) struct SolveJob {
    /// The label of its series, or the name of a reference.
    pub(super) label: String,
    pub(super) problem: Arc<Model>,
    pub(super) method: Arc<dyn Method>,
    pub(super) parameters: Parameters,
    pub(super) options: SolverOptions,
    dof: usize,
}

impl SolveJob {
    /// Fails if the method cannot solve this problem at these sizes.
    pub(super) fn new(
        label: &str,
        problem: &Arc<Model>,
        method: Arc<dyn Method>,
        parameters: Parameters,
        options: SolverOptions,
    ) -> Result<Self, InputError> {
        if let Some(crystal) = problem.jump() {
            crystal.check_barrier(method.as_ref())?;
        }
        let dof = problem.dof(method.as_ref(), &parameters)?;
        Ok(Self {
            label: label.into(),
            problem: Arc::clone(problem),
            method,
            parameters,
            options,
            dof,
        })
    }

    /// The number of unknowns.
    pub(super) fn dof(&self) -> usize {
        self.dof
    }

    /// The displacement that these stored numbers define on the job's mesh.
    pub(super) fn field(&self, numbers: &[f64]) -> Result<Displacement, SolveError> {
        self.problem
            .displacement(self.method.as_ref(), &self.parameters, numbers)
    }

    /// The atoms and the pictures of one of this job's displacements.
    pub(super) fn view<'a>(&'a self, field: &'a Displacement) -> Box<dyn View + 'a> {
        view(&self.problem, self.method.as_ref(), &self.parameters, field)
    }

    /// Relaxes the defect from `start`, or from the method's own first guess. In the second case it
    /// also finds the barrier, if the problem is a jump. A breakdown, such as a torn crystal, is an
    /// error.
    fn solve(&self, start: Option<&Displacement>) -> Result<Equilibrium, SolveError> {
        let Self {
            problem,
            method,
            parameters,
            options,
            ..
        } = self;
        let mut solution = match (problem.jump(), start) {
            (Some(crystal), None) => crystal.barrier(method.as_ref(), parameters, options, None)?,
            _ => problem.attempt(method.as_ref(), parameters, options, start)?,
        };
        match solution.breakdown.take() {
            Some(breakdown) => Err(breakdown.into()),
            None => Ok(solution),
        }
    }

    /// Relaxes the defect from a given displacement. It returns `None` if only this solve has
    /// failed, and an error if the whole study must end, as it must when a calculator fails.
    pub(super) fn relax_from(&self, start: &Displacement) -> Result<Option<Equilibrium>, Error> {
        match self.solve(Some(start)) {
            Ok(relaxed) => Ok(Some(relaxed)),
            Err(error) => {
                failure_of_one_point(error)?;
                Ok(None)
            }
        }
    }
}

impl Job for SolveJob {
    type Value = Summary;

    fn name(&self) -> String {
        format!("{}, {}", self.label, sizes(&self.parameters))
    }

    fn inputs(&self) -> String {
        format!(
            "solve {:?}",
            (
                &self.problem,
                &self.method,
                self.method.regions(),
                self.method.equations(),
                self.parameters,
                self.options
            )
        )
    }

    fn compute(&self) -> Result<(Summary, Vec<f64>), SolveError> {
        let calls_before = self.problem.calls();
        let solution = self.solve(None)?;
        let calls_after = self.problem.calls();
        let mut summary = Summary::of(&solution);
        if let (Some(before), Some(after)) = (calls_before, calls_after)
            && let Some(crystal) = self.problem.crystal()
        {
            // A study sets its crystal up once, but a user who solved only this point would pay for
            // that too.
            let own = after - before;
            summary.calls = Some(CalculatorCalls {
                count: own.count + crystal.set_up().count,
                atoms: own.atoms + crystal.set_up().atoms,
            });
        }
        Ok((summary, solution.displacement.numbers()))
    }
}
