//! Studies of the error against a reference solution.

mod basin;
mod contribution;
mod gauge;
mod measure;
mod reference;
mod solve_job;

use std::sync::Arc;

use qcbench_methods::Model;
use qcbench_records::AccuracySeries;

use crate::Error;
use crate::input::{Entry, Source, Stated, StudyFile};
use crate::snapshot::sizes;
pub(crate) use basin::SAME_MINIMUM;
pub use contribution::Contribution;
use solve_job::SolveJob;
pub(crate) use solve_job::{properties, work};

#[derive(Clone, Debug)]
pub(crate) struct AccuracyPlan {
    problem_name: String,
    description: String,
    pub(crate) problem: Arc<Model>,
    /// The reference, the coarser one that checks it, and then the points.
    jobs: Vec<SolveJob>,
    /// Each series without its points, and where those are among the jobs.
    series: Vec<(AccuracySeries, std::ops::Range<usize>)>,
    /// The solutions of other codes.
    pub(crate) contributions: Vec<Contribution>,
}

impl AccuracyPlan {
    /// Whether a label is that of one of the study's own series.
    pub(crate) fn has_label(&self, label: &str) -> bool {
        self.series.iter().any(|(head, _)| head.label == label)
    }

    pub(crate) fn new(
        source: &Source,
        file: &StudyFile,
        name: &str,
        entries: Vec<Entry>,
        stated: Stated,
    ) -> Result<Self, Error> {
        let Stated {
            model, description, ..
        } = stated;
        let mut options = file
            .solver
            .unwrap_or_default()
            .resolve(source, &model, None)?;
        // A study measures each error, and an estimate would only add to the times.
        options.estimate_error = false;
        let problem = Arc::new(model);

        let mut points = Vec::new();
        let mut series = Vec::new();
        for Entry {
            section,
            method,
            label,
            definition,
        } in entries
        {
            let fault = |message: String| section.fault(source, message);
            section.forbid_stability_keys().map_err(fault)?;
            let first = points.len();
            for parameters in section
                .points(method.as_ref(), Some(&problem))
                .map_err(fault)?
            {
                let job = SolveJob::new(&label, &problem, Arc::clone(&method), parameters, options);
                points.push(job.map_err(|error| {
                    fault(format!("{label} at {}: {error}", sizes(&parameters)))
                })?);
            }
            let own = &mut points[first..];
            own.sort_by_key(|job| {
                (
                    job.dof(),
                    job.parameters.n,
                    job.parameters.ra,
                    job.parameters.k,
                )
            });
            if let Some(pair) = own
                .windows(2)
                .find(|pair| pair[0].parameters == pair[1].parameters)
            {
                return Err(fault(format!(
                    "the size {} is listed twice",
                    sizes(&pair[0].parameters)
                )));
            }
            let order = own[0].parameters.order;
            let head = AccuracySeries {
                label,
                definition,
                method: method.name().into(),
                parameters: section.preset_name(method.regions()).into(),
                order: order as u32,
                predicted_rate: method.predicted_rate_in(problem.space(), order),
                points: Vec::new(),
            };
            series.push((
                head,
                reference::JOBS + first..reference::JOBS + points.len(),
            ));
        }

        let references = reference::choose(&problem, &points, file.reference.as_ref());
        let references =
            references.map_err(|error| source.fault(format!("the reference solution: {error}")))?;
        let problem_name = file
            .problem
            .as_ref()
            .map_or(name, |problem| &problem.0)
            .into();
        Ok(Self {
            problem_name,
            description,
            problem,
            jobs: references.into_iter().chain(points).collect(),
            series,
            contributions: Vec::new(),
        })
    }
}
