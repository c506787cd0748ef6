//! The plan of a study that compares a dislocation's critical stresses, or a crack's K₊.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Atm, Bgfc, Subtractive};
use qcbench_methods::{Method, Model, Parameters, Preset};
use qcbench_solvers::SolverOptions;
use qcbench_stability::Shape;

use super::job::{LineProblem, Problem, StabilityJob, Task};
use super::plan::{Pair, Planner, StabilityPlan, atomistic_parameters};
use crate::Error;
use crate::input::{CrystalLoad, Entry, Source, StabilitySection, Stated, StudyFile};
use crate::snapshot::sizes;

/// A crack's reference has twice the largest ra of its study, and at least this one.
const LEAST_REFERENCE: u32 = 12;
/// Its n is this many times the largest of its study, as far as that is allowed.
const DOMAIN_OF_REFERENCE: u32 = 10;

/// What all jobs of a study share.
struct Shared {
    model: Arc<Model>,
    options: SolverOptions,
}

impl Shared {
    /// A job, or why its sizes are impossible.
    fn job(
        &self,
        label: &str,
        method: Arc<dyn Method>,
        parameters: Parameters,
        task: Task,
    ) -> Result<StabilityJob, String> {
        if let Err(error) = self.model.check(method.as_ref(), &parameters) {
            return Err(format!("{label} at {}: {error}", sizes(&parameters)));
        }
        Ok(StabilityJob {
            label: label.into(),
            problem: Problem::Line(LineProblem {
                task,
                model: Arc::clone(&self.model),
                method,
                parameters,
                options: self.options,
            }),
            ray: None,
        })
    }

    /// The job that stands for the infinite crystal around a crack. No clamped cylinder could.
    fn reference(
        &self,
        given_ra: Option<u32>,
        points: &[Parameters],
    ) -> Result<StabilityJob, String> {
        let largest = |size: fn(&Parameters) -> u32| points.iter().map(size).max().unwrap_or(0);
        let largest_ra = largest(|point| point.ra);
        let ra = given_ra.unwrap_or(LEAST_REFERENCE.max(2 * largest_ra));
        if ra <= largest_ra {
            return Err(format!(
                "the reference's ra = {ra} must exceed the study's largest, {largest_ra}"
            ));
        }
        let job_of = |method: Arc<dyn Method>| {
            let mut parameters =
                self.model
                    .preset(method.as_ref(), Preset::Tuned, Order::Quadratic, ra);
            parameters.n =
                DOMAIN_OF_REFERENCE.saturating_mul(parameters.n.max(largest(|point| point.n)));
            self.job(
                "the reference",
                method,
                self.model.fitted(parameters),
                Task::Reference,
            )
        };
        job_of(Arc::new(Bgfc)).or_else(|_| job_of(Arc::new(Subtractive)))
    }
}

impl StabilityPlan {
    pub(crate) fn of_line(
        source: &Source,
        file: &StudyFile,
        section: &StabilitySection,
        entries: Vec<Entry>,
        stated: Stated,
    ) -> Result<Self, Error> {
        let load = section
            .crystal_load()
            .expect("the load is one for a crystal");
        if file.reference.is_some() && load == CrystalLoad::Glide {
            return Err(source.fault(
                "a study with [stability] takes no [reference]: that is `atm` on each domain",
            ));
        }
        let solver = file.solver.unwrap_or_default();
        let shared = Shared {
            options: solver.resolve(source, &stated.model, None)?,
            model: Arc::new(stated.model),
        };
        let points_of = |entry: &Entry| {
            let points = match entry.section.potential {
                Some(_) => Err(format!(
                    "with the load `{}`, every method has the study's own potential",
                    load.name()
                )),
                None => entry
                    .section
                    .points(entry.method.as_ref(), Some(&shared.model)),
            };
            points.map_err(|message| entry.section.fault(source, message))
        };
        let points = entries
            .iter()
            .map(points_of)
            .collect::<Result<Vec<_>, _>>()?;
        let (task, reference) = match load {
            CrystalLoad::Glide => (Task::Glide, None),
            CrystalLoad::Opening => {
                let given_ra = file.reference.as_ref().map(|section| section.ra.0);
                let reference = shared.reference(given_ra, &points.concat());
                (
                    Task::Trapping,
                    Some(reference.map_err(|message| source.fault(message))?),
                )
            }
        };

        let mut planner = Planner::default();
        for (entry, points) in entries.into_iter().zip(points) {
            let fault = |message: String| entry.section.fault(source, message);
            let mut pairs = Vec::new();
            for parameters in points {
                let own = shared.job(&entry.label, Arc::clone(&entry.method), parameters, task);
                let atomistic = match &reference {
                    Some(reference) => Ok(reference.clone()),
                    None => shared.job(
                        "ATM",
                        Arc::new(Atm),
                        atomistic_parameters(&parameters),
                        Task::Glide,
                    ),
                };
                pairs.push(Pair {
                    own: own.map_err(fault)?,
                    atomistic: atomistic.map_err(fault)?,
                });
            }
            planner.add(entry, stated.description.clone(), pairs);
        }
        let mut plan = planner.finish(load.name(), section, Shape::default());
        plan.reference =
            reference.map(|job| format!("{} at {}", job.method().name(), sizes(job.parameters())));
        Ok(plan)
    }
}
