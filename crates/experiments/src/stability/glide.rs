//! The load `glide`: a dislocation's critical stress, and studies of it against the atomistic model's.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::Atm;
use qcbench_methods::{Method, Model, Parameters, Preset, Resolution, SolveError};
use qcbench_records::{Stability, Verdict};
use qcbench_solvers::SolverOptions;

use super::measure::{Located, Problem, StrainJob};
use super::{Planner, StabilityPlan};
use crate::input::{Entry, ProblemSections, Source, StabilitySection, Stated, StudyFile};
use crate::snapshot::sizes;
use crate::{Catalogue, Error, accuracy};

const RESOLUTION: Resolution = Resolution {
    relative: Stability::STRESS_RESOLUTION,
    absolute: 0.0,
};

/// One critical stress.
#[derive(Clone, Debug)]
pub(super) struct Glide {
    model: Arc<Model>,
    pub(super) method: Arc<dyn Method>,
    pub(super) parameters: Parameters,
    options: SolverOptions,
}

impl Glide {
    pub(super) fn dof(&self) -> Option<u64> {
        self.model
            .dof(self.method.as_ref(), &self.parameters)
            .ok()
            .map(|dof| dof as u64)
    }

    pub(super) fn locate(&self) -> Result<Located, SolveError> {
        let crystal = self.model.crystal().expect("a dislocation lies in a metal");
        let found = crystal.critical_stress(
            self.method.as_ref(),
            &self.parameters,
            &self.options,
            RESOLUTION,
        )?;
        let verdict = found
            .stress()
            .map_or(Verdict::NeverUnstable(found.stable), Verdict::Critical);
        Ok(Located {
            verdict,
            infinite_lattice: None,
            work: accuracy::work(found.work),
        })
    }
}

/// The dislocation of a case or a study, without a load.
pub(crate) fn problem(
    source: &Source,
    sections: ProblemSections,
    stability: Option<&StabilitySection>,
    catalogue: &Catalogue,
) -> Result<Stated, Error> {
    stability.map_or(Ok(()), |section| section.forbid_planar_keys(source))?;
    if sections.dislocation.is_none() || sections.load.is_some() || sections.end.is_some() {
        return Err(
            source.fault("the load `glide` needs a [dislocation], and takes no [load] or [final]")
        );
    }
    sections.resolve(source, catalogue)
}

impl StabilityPlan {
    pub(crate) fn of_glide(
        source: &Source,
        file: &StudyFile,
        entries: Vec<Entry>,
        stated: Stated,
    ) -> Result<Self, Error> {
        if file.reference.is_some() {
            return Err(source.fault(
                "a study with [stability] takes no [reference]: that is `atm` on each domain",
            ));
        }
        let options = file
            .solver
            .unwrap_or_default()
            .resolve(source, &stated.model, None)?;
        let model = Arc::new(stated.model);
        let mut planner = Planner::default();
        for entry in entries {
            let fault = |message: String| entry.section.fault(source, message);
            if entry.section.potential.is_some() {
                return Err(fault(
                    "with the load `glide`, every method has the study's own potential".into(),
                ));
            }
            let job = |label: &str, method: Arc<dyn Method>, parameters: Parameters| {
                let checked = model.check(method.as_ref(), &parameters);
                checked.map_err(|error| {
                    fault(format!("{label} at {}: {error}", sizes(&parameters)))
                })?;
                let problem = Problem::Glide(Glide {
                    model: Arc::clone(&model),
                    method,
                    parameters,
                    options,
                });
                Ok::<_, Error>(StrainJob {
                    label: label.into(),
                    problem,
                    ray: None,
                })
            };
            let pair = |parameters: Parameters| {
                let atomistic =
                    Parameters::preset(&Atm, Preset::Paper, Order::Linear, parameters.n);
                Ok([
                    job(&entry.label, Arc::clone(&entry.method), parameters)?,
                    job("ATM", Arc::new(Atm), atomistic)?,
                ])
            };
            let points = entry
                .section
                .points(entry.method.as_ref(), Some(&model))
                .map_err(fault)?;
            let pairs = points.into_iter().map(pair).collect::<Result<_, Error>>()?;
            planner.add(entry, stated.description.clone(), pairs);
        }
        Ok(planner.finish("glide", file.stability.as_ref(), Default::default()))
    }
}
