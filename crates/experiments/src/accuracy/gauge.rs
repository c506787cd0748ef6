//! Measures solutions against the reference.

use std::cell::OnceCell;

use qcbench_methods::{Displacement, Space};
use qcbench_records::{CorePicture, Picture, Subject};
use serde::{Deserialize, Serialize};

use super::basin::{Basin, SAME_MINIMUM};
use super::reference;
use super::solve_job::{Relaxed, SolveJob};
use crate::Error;
use crate::jobs::{Job, Jobs, Lookup, Progress};
use crate::snapshot::{sizes, view};

pub(super) struct Gauge<'a> {
    jobs: &'a Jobs<'a>,
    progress: Progress,
    reference: &'a SolveJob,
    field: Displacement,
    basin: OnceCell<Basin>,
}

/// A solution's errors against the reference.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Gauged {
    pub(super) error: f64,
    pub(super) max_strain_error: f64,
    /// If the first solution lay in another local minimum: the one that was relaxed from the reference instead.
    pub(super) realigned: Option<Relaxed>,
    /// Whether it lies in another minimum, and could not be brought into the reference's.
    pub(super) other_minimum: bool,
}

impl<'a> Gauge<'a> {
    /// A gauge for `count` solutions.
    pub(super) fn new(
        jobs: &'a Jobs<'a>,
        reference: &'a SolveJob,
        count: usize,
    ) -> Result<Self, Error> {
        let field = reference.field(&jobs.numbers(reference)?)?;
        Ok(Self {
            jobs,
            progress: jobs.progress(count),
            reference,
            field,
            basin: OnceCell::new(),
        })
    }

    fn inputs(&self, job: &SolveJob) -> String {
        format!("distance {} {}", self.reference.inputs(), job.inputs())
    }

    pub(super) fn measure(&self, job: &SolveJob) -> Result<Gauged, Error> {
        let name = format!("the error of {}", job.name());
        let inputs = self.inputs(job);
        if let Some((gauged, _)) = self.jobs.load(&inputs, &name, &self.progress) {
            self.progress.finish(&name, None);
            return Ok(gauged);
        }
        self.progress.begin(&name);
        let (gauged, numbers) = self.compare(job, &job.field(&self.jobs.numbers(job)?)?)?;
        self.jobs.store.save(&inputs, &gauged, &numbers)?;
        self.progress
            .finish(&name, Some(format!("{:.2e}", gauged.error)));
        Ok(gauged)
    }

    /// Also returns the numbers of a realigned solution.
    fn compare(&self, job: &SolveJob, field: &Displacement) -> Result<(Gauged, Vec<f64>), Error> {
        let against = |field: &Displacement| {
            let found = self.field.distance(field);
            Gauged {
                error: found.l2,
                max_strain_error: found.max,
                realigned: None,
                other_minimum: false,
            }
        };
        let own = against(field);
        if own.max_strain_error <= SAME_MINIMUM || self.basin(job)?.holds(field)? {
            return Ok((own, Vec::new()));
        }
        Ok(match job.restart(&self.field)? {
            Some(again) if self.basin(job)?.holds(&again.displacement)? => (
                Gauged {
                    realigned: Some(Relaxed::of(&again)),
                    ..against(&again.displacement)
                },
                again.displacement.numbers(),
            ),
            _ => (
                Gauged {
                    other_minimum: true,
                    ..own
                },
                Vec::new(),
            ),
        })
    }

    fn basin(&self, like: &SolveJob) -> Result<&Basin, Error> {
        if let Some(basin) = self.basin.get() {
            return Ok(basin);
        }
        let basin = Basin::new(self.reference, &self.field, reference::small(like).ok())?;
        Ok(self.basin.get_or_init(|| basin))
    }

    /// The reference's displacement.
    pub(super) fn field(&self) -> &Displacement {
        &self.field
    }

    /// The reference's core, if it is in a metal.
    pub(super) fn core(&self) -> Option<CorePicture> {
        let SolveJob {
            problem,
            method,
            parameters,
            ..
        } = self.reference;
        view(problem, method.as_ref(), parameters, &self.field).core_picture()
    }

    /// The picture of a point's error on its mesh. Only problems in the plane have one.
    pub(super) fn picture(&self, job: &SolveJob) -> Result<Option<Picture>, Error> {
        if job.problem.space() != Space::Plane {
            return Ok(None);
        }
        let field = match self.jobs.store.load::<Gauged>(&self.inputs(job)) {
            Lookup::Found(
                Gauged {
                    realigned: Some(_), ..
                },
                numbers,
            ) => job.field(&numbers)?,
            _ => job.field(&self.jobs.numbers(job)?)?,
        };
        let map = view(&job.problem, job.method.as_ref(), &job.parameters, &field)
            .error_map(&self.field)?;
        Ok(map.map(|(snapshot, errors)| Picture {
            label: job.label.clone(),
            sizes: sizes(&job.parameters),
            snapshot,
            subject: Subject::Error(errors),
        }))
    }
}
