//! Turns the file of an accuracy study into a list of solves. Nothing is solved here.

use std::ops::Range;
use std::sync::Arc;

use qcbench_methods::Model;
use qcbench_records::AccuracySeries;
use qcbench_solvers::SolverOptions;

use super::contribution::Contribution;
use super::reference;
use super::solve_job::SolveJob;
use crate::Error;
use crate::input::{Entry, Source, Stated, StudyFile};
use crate::snapshot::sizes;

/// All that an accuracy study has to compute.
#[derive(Clone, Debug)]
pub(crate) struct AccuracyPlan {
    pub(super) problem_name: String,
    pub(super) description: String,
    pub(crate) problem: Arc<Model>,
    /// The reference, the coarser reference that checks it, and then the points of each series.
    pub(super) jobs: Vec<SolveJob>,
    pub(super) series: Vec<PlannedSeries>,
    /// The solutions of other codes.
    pub(crate) contributions: Vec<Contribution>,
}

/// A series that has yet to be solved.
#[derive(Clone, Debug)]
pub(super) struct PlannedSeries {
    /// Its record, still without points.
    pub(super) record: AccuracySeries,
    /// Where its points are among the plan's jobs.
    pub(super) jobs: Range<usize>,
}

impl AccuracyPlan {
    /// The plan of the study `name`, with a series for each of the `entries`.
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
        let solver_section = file.solver.unwrap_or_default();
        let mut options = solver_section.resolve(source, &model, None)?;
        // A study measures each error, and an estimate would only add to the times.
        options.estimate_error = false;
        let problem = Arc::new(model);

        let mut points = Vec::new();
        let mut series = Vec::new();
        for entry in entries {
            let own_points = points_of(&entry, &problem, options)
                .map_err(|message| entry.section.fault(source, message))?;
            let order = own_points[0].parameters.order;
            let method = entry.method;
            let first = reference::JOBS + points.len();
            series.push(PlannedSeries {
                record: AccuracySeries {
                    label: entry.label,
                    definition: entry.definition,
                    method: method.name().into(),
                    parameters: entry.section.preset_name(method.regions()).into(),
                    order: order as u32,
                    predicted_rate: problem.predicted_rate(method.as_ref(), order),
                    points: Vec::new(),
                },
                jobs: first..first + own_points.len(),
            });
            points.extend(own_points);
        }

        let references = reference::choose(&problem, &points, file.reference.as_ref())
            .map_err(|error| source.fault(format!("the reference solution: {error}")))?;
        let problem_name = file.problem.as_ref().map_or(name, |problem| &problem.0);
        Ok(Self {
            problem_name: problem_name.into(),
            description,
            problem,
            jobs: references.into_iter().chain(points).collect(),
            series,
            contributions: Vec::new(),
        })
    }

    /// Whether a label is that of one of the study's own series.
    pub(crate) fn has_label(&self, label: &str) -> bool {
        self.series.iter().any(|it| it.record.label == label)
    }
}

/// A solve for each size of a series, the smallest first. An error says what is wrong with its
/// section.
fn points_of(
    entry: &Entry,
    problem: &Arc<Model>,
    options: SolverOptions,
) -> Result<Vec<SolveJob>, String> {
    let Entry {
        section,
        method,
        label,
        ..
    } = entry;
    section.forbid_stability_keys()?;
    let mut jobs = Vec::new();
    for parameters in section.points(method.as_ref(), Some(problem))? {
        let job = SolveJob::new(label, problem, Arc::clone(method), parameters, options)
            .map_err(|error| format!("{label} at {}: {error}", sizes(&parameters)))?;
        jobs.push(job);
    }
    jobs.sort_by_key(|job| {
        let parameters = &job.parameters;
        (job.dof(), parameters.n, parameters.ra, parameters.k)
    });
    for pair in jobs.windows(2) {
        if pair[0].parameters == pair[1].parameters {
            let repeated = sizes(&pair[0].parameters);
            return Err(format!("the size {repeated} is listed twice"));
        }
    }
    Ok(jobs)
}
