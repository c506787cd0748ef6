//! The job of finding one critical load.

use std::sync::Arc;

use qcbench_methods::{Crystal, Method, Model, Parameters, Resolution, SolveError};
use qcbench_records::{Ray, Stability, Verdict, Work};
use qcbench_solvers::SolverOptions;
use qcbench_stability::Setup;
use serde::{Deserialize, Serialize};

use crate::accuracy;
use crate::jobs::Job;
use crate::snapshot::sizes;

/// How closely a study locates a critical stress.
const STRESS_RESOLUTION: Resolution = Resolution {
    relative: Stability::STRESS_RESOLUTION,
    absolute: 0.0,
};

/// The same for a crack's K₊.
const K_RESOLUTION: Resolution = Resolution {
    relative: Stability::K_RESOLUTION,
    absolute: 0.0,
};

/// The search for one critical load. For the paper's crack, the job's array holds the
/// displacement at the critical strain, followed by the unstable mode.
#[derive(Clone, Debug)]
pub(super) struct StabilityJob {
    pub(super) label: String,
    pub(super) problem: Problem,
    /// The direction of the load, in a study of a stability region.
    pub(super) ray: Option<Ray>,
}

#[derive(Clone, Debug)]
pub(super) enum Problem {
    /// A rising strain, on the chain or in the plane.
    Strain(Setup),
    /// A rising load on a dislocation or a crack.
    Line(LineProblem),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Task {
    /// A dislocation's critical stress.
    Glide,
    /// The K₊ that a study's cracks are compared with. It is an error if there is none.
    Reference,
    /// A crack's K₊, and the imbalance of its barriers at Griffith's K if the method has an energy.
    Trapping,
}

/// A dislocation or a crack, with the method that finds its critical load.
#[derive(Clone, Debug)]
pub(super) struct LineProblem {
    pub(super) task: Task,
    pub(super) model: Arc<Model>,
    pub(super) method: Arc<dyn Method>,
    pub(super) parameters: Parameters,
    pub(super) options: SolverOptions,
}

/// The stored result of a job.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct CriticalLoad {
    pub(super) verdict: Verdict,
    /// The verdict on the infinite lattice, if the load is uniform.
    pub(super) infinite_lattice: Option<Verdict>,
    #[serde(default)]
    pub(super) imbalance: Option<f64>,
    pub(super) work: Work,
}

impl LineProblem {
    fn critical_load(&self) -> Result<CriticalLoad, SolveError> {
        let crystal = self.model.crystal().expect("a line lies in a crystal");
        match self.task {
            Task::Glide => self.critical_stress(crystal),
            Task::Reference | Task::Trapping => self.k_plus(crystal),
        }
    }

    fn k_plus(&self, crystal: &Crystal) -> Result<CriticalLoad, SolveError> {
        let found = crystal.trapping(
            self.method.as_ref(),
            &self.parameters,
            &self.options,
            K_RESOLUTION,
            None,
        )?;
        let mut result = CriticalLoad {
            verdict: Verdict::UnstableAtStart,
            infinite_lattice: None,
            imbalance: None,
            work: accuracy::work(found.work),
        };
        match (found.upper, found.breakdown) {
            (Some(bracket), _) => result.verdict = Verdict::Critical(bracket.middle()),
            // That a method cannot hold the tip at some size is a finding. It leaves nothing to
            // compare with in a reference.
            (None, Some(cause)) if self.task == Task::Reference || !found.openings.is_empty() => {
                return Err(SolveError::Breakdown(cause));
            }
            (None, _) => return Ok(result),
        }
        if self.task == Task::Trapping && self.method.equations().have_energy() {
            result.imbalance = self.imbalance(&crystal.with_steps_of_tip(1.0))?;
        }
        Ok(result)
    }

    /// `None` if the tip does not stay at one end of its step.
    fn imbalance(&self, crystal: &Crystal) -> Result<Option<f64>, SolveError> {
        let found =
            match crystal.barrier(self.method.as_ref(), &self.parameters, &self.options, None) {
                Err(SolveError::Breakdown(_)) => return Ok(None),
                found => found?,
            };
        let barrier = found.barrier.filter(|_| found.breakdown.is_none());
        let imbalance = barrier.and_then(|it| crystal.imbalance(it.forward, it.reverse));
        Ok(imbalance.map(|it| it.share))
    }

    fn critical_stress(&self, crystal: &Crystal) -> Result<CriticalLoad, SolveError> {
        let found = crystal.critical_stress(
            self.method.as_ref(),
            &self.parameters,
            &self.options,
            STRESS_RESOLUTION,
        )?;
        let verdict = match found.stress() {
            Some(stress) => Verdict::Critical(stress),
            None => Verdict::NeverUnstable(found.stable),
        };
        Ok(CriticalLoad {
            verdict,
            infinite_lattice: None,
            imbalance: None,
            work: accuracy::work(found.work),
        })
    }
}

impl StabilityJob {
    pub(super) fn parameters(&self) -> &Parameters {
        match &self.problem {
            Problem::Strain(setup) => &setup.parameters,
            Problem::Line(line) => &line.parameters,
        }
    }

    pub(super) fn method(&self) -> &dyn Method {
        match &self.problem {
            Problem::Strain(setup) => setup.method.as_ref(),
            Problem::Line(line) => line.method.as_ref(),
        }
    }

    /// The number of unknowns. Only a crystal has a coarse mesh, so only its records have this
    /// number.
    pub(super) fn dof(&self) -> Option<u64> {
        let Problem::Line(line) = &self.problem else {
            return None;
        };
        let dof = line.model.dof(line.method.as_ref(), &line.parameters);
        Some(dof.ok()? as u64)
    }
}

impl Job for StabilityJob {
    type Value = CriticalLoad;

    fn name(&self) -> String {
        let name = format!("{}, {}", self.label, sizes(self.parameters()));
        match self.ray {
            Some(ray) => format!("{name}, {}°", ray.degrees),
            None => name,
        }
    }

    fn inputs(&self) -> String {
        let method = self.method();
        let inputs = (&self.problem, method.regions(), method.equations());
        format!("critical strain {inputs:?}")
    }

    fn compute(&self) -> Result<(CriticalLoad, Vec<f64>), SolveError> {
        let found = match &self.problem {
            Problem::Strain(setup) => setup.critical_strain()?,
            Problem::Line(line) => return Ok((line.critical_load()?, Vec::new())),
        };
        let critical_load = CriticalLoad {
            verdict: found.verdict,
            infinite_lattice: found.infinite_lattice,
            imbalance: None,
            work: found.work,
        };
        let numbers = match &found.crack {
            Some((displacement, mode)) => {
                displacement.iter().chain(mode).flatten().copied().collect()
            }
            None => Vec::new(),
        };
        Ok((critical_load, numbers))
    }
}
