//! From stored solutions to a record.

use qcbench_mesh_coarsening::{Field, distance, element_error};
use qcbench_methods::Blending;
use qcbench_records::{
    Accuracy, AccuracyPoint, Measurement, Picture, Pictures, Reference, Results, Subject, Timings,
};

use super::solve_job::{Relaxed, SolveJob};
use super::{AccuracyPlan, reference, sizes};
use crate::jobs::{Complete, Finished, Job, Jobs};
use crate::progress::Progress;
use crate::{Error, snapshot};

/// The most unknowns in a picture, which keeps its figure to a few hundred kilobytes.
const PICTURE_DOF: usize = 4200;
const MAX_PICTURES: usize = 6;

/// Measures against the reference.
struct Gauge<'a> {
    jobs: &'a Jobs<'a>,
    progress: Progress,
    reference: &'a SolveJob,
    field: Field,
}

impl Gauge<'_> {
    /// The L² and the maximum norm of a solution's strain error.
    fn distance(&self, job: &SolveJob) -> Result<[f64; 2], Error> {
        let (name, inputs) = (
            format!("the error of {}", job.name()),
            format!("distance {} {}", self.reference.inputs(), job.inputs()),
        );
        self.progress.begin(&name);
        let norms = match self.jobs.load(&inputs, &name, &self.progress) {
            Some((norms, _)) => norms,
            None => {
                let found = distance(&self.field, &job.field(self.jobs)?);
                self.jobs.store.save(&inputs, &[found.l2, found.max], &[])?;
                [found.l2, found.max]
            }
        };
        self.progress.finish(&name, None);
        Ok(norms)
    }

    fn picture(&self, job: &SolveJob, plan: &AccuracyPlan) -> Result<Picture, Error> {
        let field = job.field(self.jobs)?;
        let blending = Blending::around(plan.problem.defect().hull(), job.method.regions(), &job.parameters)
            .map_err(qcbench_methods::SolveError::from)?;
        let elements = field.mesh().elements();
        let errors = elements
            .iter()
            .map(|element| snapshot::three_digits(element_error(&self.field, &field, element)))
            .collect();
        let snapshot =
            snapshot::rounded(snapshot::take(&field, &blending, plan.problem.deformation(), &elements));
        Ok(Picture {
            label: job.label.clone(),
            sizes: sizes(&job.parameters),
            snapshot,
            subject: Subject::Error(errors),
        })
    }
}

impl AccuracyPlan {
    pub(crate) fn run(&self, jobs: &Jobs) -> Result<Complete<(Results, Timings, Pictures)>, Error> {
        self.problem.require_stable_lattice()?;
        // One solve at a time, so that its timing means something.
        let finished = match jobs.run(&self.jobs, 1)? {
            Ok(finished) => finished,
            Err(pending) => return Ok(Err(pending)),
        };
        let measured_against = match (&finished[0].result, &finished[1].result) {
            (Ok(fine), Ok(_)) => Ok(self.reference(jobs, fine)?),
            (Err(why), _) | (_, Err(why)) => Err(format!("the reference solution failed: {why}")),
        };

        let (mut all_series, mut timings, mut pictures) = (Vec::new(), Timings::default(), Vec::new());
        let mut pictured_methods = Vec::new();
        for (head, range) in &self.series {
            let mut series = head.clone();
            for (job, finished) in self.jobs[range.clone()].iter().zip(&finished[range.clone()]) {
                finished.add_to(&mut timings, &series.label, sizes(&job.parameters));
                series.points.push(point(job, finished, &measured_against)?);
            }
            let drawable = series
                .points
                .iter()
                .rposition(|point| point.measurement.is_some_and(|found| found.dof <= PICTURE_DOF));
            let kind = (series.method.clone(), series.order);
            if let (Some(index), Ok((gauge, _))) = (drawable, &measured_against)
                && pictures.len() < MAX_PICTURES
                && !pictured_methods.contains(&kind)
            {
                pictures.push(gauge.picture(&self.jobs[range.start + index], self)?);
                pictured_methods.push(kind);
            }
            all_series.push(series);
        }
        let (problem, description) = (self.problem_name.clone(), self.description.clone());
        let accuracy = Accuracy {
            problem,
            description,
            reference: measured_against.ok().map(|pair| pair.1),
            series: all_series,
        };
        Ok(Ok((Results::Accuracy(accuracy), timings, Pictures { pictures })))
    }

    fn reference<'a>(&'a self, jobs: &'a Jobs, relaxed: &Relaxed) -> Result<(Gauge<'a>, Reference), Error> {
        let (fine, coarse) = (&self.jobs[0], &self.jobs[1]);
        let gauge = Gauge {
            jobs,
            progress: jobs.progress(self.jobs.len() - 1),
            reference: fine,
            field: fine.field(jobs)?,
        };
        let reference = Reference {
            method: fine.method.name().into(),
            sizes: sizes(&fine.parameters),
            dof: fine.dof(),
            strain_norm: relaxed.strain_norm,
            energy: relaxed.defect_energy,
            error: reference::own_error([&fine.parameters, &coarse.parameters], gauge.distance(coarse)?[0]),
            coarser_dof: coarse.dof(),
        };
        Ok((gauge, reference))
    }
}

fn point(
    job: &SolveJob,
    finished: &Finished<Relaxed>,
    against: &Result<(Gauge, Reference), String>,
) -> Result<AccuracyPoint, Error> {
    let result = match (&finished.result, against) {
        (Err(why), _) | (_, Err(why)) => Err(why.clone()),
        (&Ok(Relaxed { strain_norm, defect_energy, work }), Ok((gauge, reference))) => {
            let [error, max_strain_error] = gauge.distance(job)?;
            let energy_error = (defect_energy - reference.energy).abs();
            let measurement = Measurement {
                dof: job.dof(),
                error,
                max_strain_error,
                energy_error,
                strain_norm,
                defect_energy,
                work,
            };
            if (error + energy_error).is_finite() {
                Ok(measurement)
            } else {
                Err("its error is not a finite number".into())
            }
        }
    };
    Ok(AccuracyPoint {
        sizes: sizes(&job.parameters),
        measurement: result.as_ref().ok().copied(),
        failure: result.err(),
    })
}
