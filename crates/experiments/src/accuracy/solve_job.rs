use std::sync::Arc;

use qcbench_methods::{
    Displacement, Equilibrium, InputError, Method, Model, Parameters, SolveError,
};
use qcbench_records::{Properties, Work};
use qcbench_solvers::SolverOptions;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::jobs::{Job, of_the_point};
use crate::snapshot::sizes;

/// One solve of a study. The numbers that it stores are the displacement.
#[derive(Clone, Debug)]
pub(super) struct SolveJob {
    pub(super) label: String,
    pub(super) problem: Arc<Model>,
    pub(super) method: Arc<dyn Method>,
    pub(super) parameters: Parameters,
    pub(super) options: SolverOptions,
    dof: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Relaxed {
    pub(super) strain_norm: f64,
    pub(super) defect_energy: f64,
    /// `defect_energy` before the correction for the periodic images, if there are any.
    pub(super) uncorrected_energy: Option<f64>,
    pub(super) barrier: Option<f64>,
    pub(super) work: Work,
    pub(super) newton_work: Work,
    pub(super) properties: Option<Properties>,
    pub(super) warnings: Vec<String>,
    /// What a calculator was asked for this solve and for the set-up, as the number of calls and of atoms.
    pub(super) calls: Option<[u64; 2]>,
}

impl Relaxed {
    pub(super) fn of(solution: &Equilibrium) -> Self {
        Self {
            strain_norm: solution.displacement.strain_norm(),
            defect_energy: solution.defect_energy,
            uncorrected_energy: match solution.properties {
                Some(qcbench_methods::Properties::Point {
                    formation_energy, ..
                }) => solution
                    .cell_energy
                    .map(|own| solution.defect_energy + own - formation_energy),
                _ => None,
            },
            barrier: solution.barrier.as_ref().map(|barrier| barrier.forward),
            work: work(solution.work),
            newton_work: work(solution.newton_work),
            properties: solution.properties.map(properties),
            warnings: solution.warnings.clone(),
            calls: None,
        }
    }
}

pub(crate) fn properties(found: qcbench_methods::Properties) -> Properties {
    match found {
        qcbench_methods::Properties::Point {
            formation_energy,
            dipole,
            relaxation_volume,
        } => Properties::Point {
            formation_energy,
            dipole: dipole.transpose().into(),
            relaxation_volume,
        },
        qcbench_methods::Properties::Line {
            prelog,
            core_energy,
        } => Properties::Line {
            prelog,
            core_energy,
        },
    }
}

pub(crate) fn work(work: qcbench_solvers::Work) -> Work {
    let qcbench_solvers::Work {
        newton_steps,
        linear_iterations,
        factorisations,
        direct_fallback,
        ..
    } = work;
    Work {
        newton_steps,
        linear_iterations,
        factorisations,
        direct_fallback,
    }
}

impl SolveJob {
    pub(super) fn new(
        label: &str,
        problem: &Arc<Model>,
        method: Arc<dyn Method>,
        parameters: Parameters,
        options: SolverOptions,
    ) -> Result<Self, InputError> {
        problem
            .jump()
            .map_or(Ok(()), |crystal| crystal.check_barrier(method.as_ref()))?;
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

    pub(super) fn dof(&self) -> usize {
        self.dof
    }

    /// A stored solution on its mesh.
    pub(super) fn field(&self, numbers: &[f64]) -> Result<Displacement, SolveError> {
        self.problem
            .displacement(self.method.as_ref(), &self.parameters, numbers)
    }

    /// Relaxes the defect from `start`. Without one, it also finds the barrier of any jump. A breakdown, such
    /// as a torn crystal, is an error.
    pub(super) fn solve(&self, start: Option<&Displacement>) -> Result<Equilibrium, SolveError> {
        let Self {
            problem,
            method,
            parameters,
            options,
            ..
        } = self;
        let mut solution = match problem.jump().filter(|_| start.is_none()) {
            Some(crystal) => crystal.barrier(method.as_ref(), parameters, options, None)?,
            None => problem.attempt(method.as_ref(), parameters, options, start)?,
        };
        solution
            .breakdown
            .take()
            .map_or(Ok(solution), |breakdown| Err(breakdown.into()))
    }

    /// Relaxes the defect from another start, if that succeeds.
    pub(super) fn restart(&self, start: &Displacement) -> Result<Option<Equilibrium>, Error> {
        self.solve(Some(start)).map_or_else(
            |error| of_the_point(error).map(|_| None),
            |end| Ok(Some(end)),
        )
    }
}

impl Job for SolveJob {
    type Value = Relaxed;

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

    fn compute(&self) -> Result<(Relaxed, Vec<f64>), SolveError> {
        let before = self.problem.calls();
        let solution = self.solve(None)?;
        let calls = before
            .zip(self.problem.calls())
            .map(|(before, after)| after - before);
        let calls = calls.zip(self.problem.crystal()).map(|(own, crystal)| {
            [
                own.count + crystal.set_up().count,
                own.atoms + crystal.set_up().atoms,
            ]
        });
        Ok((
            Relaxed {
                calls,
                ..Relaxed::of(&solution)
            },
            solution.displacement.numbers(),
        ))
    }
}
