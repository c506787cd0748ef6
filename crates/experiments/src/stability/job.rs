//! The job of finding one critical strain or stress.

use std::sync::Arc;

use qcbench_methods::{Method, Model, Parameters, Resolution, SolveError};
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

/// The search for one critical strain or stress. For a crack, the job's array holds the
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
    /// A rising stress on a dislocation.
    Glide(Glide),
}

/// A dislocation, with the method that finds its critical stress.
#[derive(Clone, Debug)]
pub(super) struct Glide {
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
    pub(super) work: Work,
}

impl Glide {
    fn critical_load(&self) -> Result<CriticalLoad, SolveError> {
        let crystal = self.model.crystal().expect("a dislocation lies in a metal");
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
            work: accuracy::work(found.work),
        })
    }
}

impl StabilityJob {
    pub(super) fn parameters(&self) -> &Parameters {
        match &self.problem {
            Problem::Strain(setup) => &setup.parameters,
            Problem::Glide(glide) => &glide.parameters,
        }
    }

    /// The number of unknowns. Only a dislocation has a coarse mesh, so only its records have this
    /// number.
    pub(super) fn dof(&self) -> Option<u64> {
        let Problem::Glide(glide) = &self.problem else {
            return None;
        };
        let dof = glide.model.dof(glide.method.as_ref(), &glide.parameters);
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
        let method = match &self.problem {
            Problem::Strain(setup) => &setup.method,
            Problem::Glide(glide) => &glide.method,
        };
        let inputs = (&self.problem, method.regions(), method.equations());
        format!("critical strain {inputs:?}")
    }

    fn compute(&self) -> Result<(CriticalLoad, Vec<f64>), SolveError> {
        let found = match &self.problem {
            Problem::Strain(setup) => setup.critical_strain()?,
            Problem::Glide(glide) => return Ok((glide.critical_load()?, Vec::new())),
        };
        let critical_load = CriticalLoad {
            verdict: found.verdict,
            infinite_lattice: found.infinite_lattice,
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
