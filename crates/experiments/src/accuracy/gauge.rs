//! Measures solutions against the reference.

use std::cell::OnceCell;

use qcbench_lattice::DefectGeometry;
use qcbench_mesh_coarsening::element_error;
use qcbench_methods::{Blending, Displacement, Loading, Model};
use qcbench_records::{CorePicture, Picture, Subject};
use serde::{Deserialize, Serialize};

use super::basin::{Basin, SAME_MINIMUM};
use super::reference;
use super::solve_job::{Relaxed, SolveJob, sizes};
use crate::jobs::{Job, Jobs};
use crate::progress::Progress;
use crate::store::Lookup;
use crate::{Error, crystal_snapshot, snapshot};

pub(super) struct Gauge<'a> {
    jobs: &'a Jobs<'a>,
    progress: Progress,
    reference: &'a SolveJob,
    field: Displacement,
    basin: OnceCell<Basin>,
}

/// How a solution stands to the reference.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Gauged {
    pub(super) error: f64,
    pub(super) max_strain_error: f64,
    /// The solution that took its place, because it lay in another minimum than the reference.
    pub(super) realigned: Option<Relaxed>,
    /// Whether it lies in another minimum, and could not be brought into the reference's.
    pub(super) other_minimum: bool,
}

impl<'a> Gauge<'a> {
    /// A gauge for `count` solutions.
    pub(super) fn new(jobs: &'a Jobs<'a>, reference: &'a SolveJob, count: usize) -> Result<Self, Error> {
        let field = reference.field(&jobs.numbers(reference)?);
        Ok(Self { jobs, progress: jobs.progress(count), reference, field, basin: OnceCell::new() })
    }

    fn inputs(&self, job: &SolveJob) -> String {
        format!("distance {} {}", self.reference.inputs(), job.inputs())
    }

    pub(super) fn measure(&self, job: &SolveJob) -> Result<Gauged, Error> {
        let (name, inputs) = (format!("the error of {}", job.name()), self.inputs(job));
        if let Some((gauged, _)) = self.jobs.load(&inputs, &name, &self.progress) {
            self.progress.finish(&name, None);
            return Ok(gauged);
        }
        self.progress.begin(&name);
        let (gauged, numbers) = self.compare(job, &job.field(&self.jobs.numbers(job)?));
        self.jobs.store.save(&inputs, &gauged, &numbers)?;
        self.progress.finish(&name, Some(format!("{:.2e}", gauged.error)));
        Ok(gauged)
    }

    /// Also returns the numbers of a realigned solution.
    fn compare(&self, job: &SolveJob, field: &Displacement) -> (Gauged, Vec<f64>) {
        let against = |field: &Displacement| {
            let found = self.field.distance(field);
            Gauged { error: found.l2, max_strain_error: found.max, realigned: None, other_minimum: false }
        };
        let (own, small) = (against(field), || reference::small(job).ok());
        let basin = || self.basin.get_or_init(|| Basin::new(self.reference, &self.field, small()));
        if own.max_strain_error <= SAME_MINIMUM || basin().holds(field) {
            return (own, Vec::new());
        }
        match job.solve(Some(&self.field)).ok().filter(|again| basin().holds(&again.displacement)) {
            Some(again) => (
                Gauged { realigned: Some(Relaxed::of(&again)), ..against(&again.displacement) },
                again.displacement.numbers(),
            ),
            None => (Gauged { other_minimum: true, ..own }, Vec::new()),
        }
    }

    /// The reference's core, if it is in a metal.
    pub(super) fn core(&self) -> Option<CorePicture> {
        let SolveJob { problem, method, parameters, .. } = self.reference;
        let atoms = crystal_snapshot::Atoms::of(problem, method.as_ref(), parameters, &self.field)?;
        Some(CorePicture { sizes: sizes(parameters), snapshot: atoms.core() })
    }

    /// A point's error on its mesh, if that is in the plane.
    pub(super) fn picture(&self, job: &SolveJob) -> Result<Option<Picture>, Error> {
        let (Model::Plane(problem), Displacement::Plane(reference)) = (job.problem.as_ref(), &self.field)
        else {
            return Ok(None);
        };
        let field = match self.jobs.store.load::<Gauged>(&self.inputs(job)) {
            Lookup::Found(Gauged { realigned: Some(_), .. }, numbers) => job.field(&numbers),
            _ => job.field(&self.jobs.numbers(job)?),
        };
        let Displacement::Plane(field) = field.meshed() else { return Ok(None) };
        let blending = Blending::around(problem.defect().hull(), job.method.regions(), &job.parameters)
            .map_err(qcbench_methods::SolveError::from)?;
        let elements = field.mesh().elements();
        let errors = elements
            .iter()
            .map(|element| snapshot::three_digits(element_error(reference, field, element)))
            .collect();
        let snapshot = snapshot::rounded(snapshot::take(field, &blending, problem.deformation(), &elements));
        Ok(Some(Picture {
            label: job.label.clone(),
            sizes: sizes(&job.parameters),
            snapshot,
            subject: Subject::Error(errors),
        }))
    }
}
