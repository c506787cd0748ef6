//! From stored solutions to a record.

use qcbench_records::{
    Accuracy, AccuracyPoint, Measurement, Pictures, Reference, Results, Timings,
};

use super::gauge::{Gauge, Gauged};
use super::solve_job::{Relaxed, SolveJob};
use super::{AccuracyPlan, contribution, reference};
use crate::Error;
use crate::jobs::{Finished, Jobs};
use crate::snapshot::sizes;

/// The most unknowns in a picture, which keeps its figure to a few hundred kilobytes.
const PICTURE_DOF: usize = 4200;
const MAX_PICTURES: usize = 6;

impl AccuracyPlan {
    pub(crate) fn run(&self, jobs: &Jobs) -> Result<(Results, Timings, Pictures), Error> {
        self.problem.require_stable_lattice()?;
        // One solve at a time, so that its timing means something.
        let finished = jobs.run(&self.jobs, 1)?;
        let measured_against = match &finished[0].result {
            Ok(fine) => Ok(self.reference(jobs, fine, &finished[1])?),
            Err(why) => Err(format!("the reference solution failed: {why}")),
        };

        let mut all_series = Vec::new();
        let mut timings = Timings::default();
        let mut pictures = Vec::new();
        let mut pictured_methods = Vec::new();
        for (head, range) in &self.series {
            let mut series = head.clone();
            for (job, finished) in self.jobs[range.clone()]
                .iter()
                .zip(&finished[range.clone()])
            {
                finished.add_to(&mut timings, &series.label, sizes(&job.parameters));
                series.points.push(point(job, finished, &measured_against)?);
            }
            let drawable = series.points.iter().rposition(|point| {
                point
                    .measurement
                    .is_some_and(|found| found.dof <= PICTURE_DOF)
            });
            let kind = (series.method.clone(), series.order);
            if let (Some(index), Ok((gauge, _))) = (drawable, &measured_against)
                && pictures.len() < MAX_PICTURES
                && !pictured_methods.contains(&kind)
            {
                pictures.extend(gauge.picture(&self.jobs[range.start + index])?);
                pictured_methods.push(kind);
            }
            all_series.push(series);
        }
        if let Ok((gauge, reference)) = &measured_against {
            all_series.extend(contribution::series(
                &self.contributions,
                &self.problem,
                gauge.field(),
                reference.energy,
            )?);
        }
        let core = measured_against
            .as_ref()
            .ok()
            .and_then(|(gauge, _)| gauge.core());
        let accuracy = Accuracy {
            problem: self.problem_name.clone(),
            description: self.description.clone(),
            reference: measured_against.ok().map(|pair| pair.1),
            series: all_series,
        };
        Ok((
            Results::Accuracy(accuracy),
            timings,
            Pictures { pictures, core },
        ))
    }

    fn reference<'a>(
        &'a self,
        jobs: &'a Jobs,
        relaxed: &Relaxed,
        check: &Finished<Relaxed>,
    ) -> Result<(Gauge<'a>, Reference), Error> {
        let fine = &self.jobs[0];
        let coarse = &self.jobs[1];
        let gauge = Gauge::new(jobs, fine, self.jobs.len() - 1)?;
        let error = match &check.result {
            Err(why) => Err(format!("the coarser one failed: {why}")),
            Ok(_) => match gauge.measure(coarse)? {
                Gauged {
                    other_minimum: true,
                    ..
                } => Err("the coarser one lies in another local minimum".into()),
                Gauged { error, .. } => Ok(reference::own_error(
                    &self.problem,
                    [&fine.parameters, &coarse.parameters],
                    error,
                )),
            },
        };
        let reference = Reference {
            method: fine.method.name().into(),
            sizes: sizes(&fine.parameters),
            dof: fine.dof(),
            strain_norm: relaxed.strain_norm,
            energy: relaxed.defect_energy,
            error: *error.as_ref().unwrap_or(&f64::NAN),
            unchecked: error.err(),
            force_tolerance: self.jobs[reference::JOBS]
                .options
                .force_tolerance
                .max(fine.options.force_tolerance),
            barrier: relaxed.barrier,
            coarser_barrier: check
                .result
                .as_ref()
                .ok()
                .and_then(|coarser| coarser.barrier),
            coarser_dof: coarse.dof(),
            properties: relaxed.properties,
            warnings: relaxed.warnings.clone(),
        };
        Ok((gauge, reference))
    }
}

fn point(
    job: &SolveJob,
    finished: &Finished<Relaxed>,
    against: &Result<(Gauge, Reference), String>,
) -> Result<AccuracyPoint, Error> {
    let mut warnings = Vec::new();
    let result = match (&finished.result, against) {
        (Err(why), _) | (_, Err(why)) => Err(why.clone()),
        (Ok(own), Ok((gauge, reference))) => {
            let Gauged {
                error,
                max_strain_error,
                realigned,
                other_minimum,
            } = gauge.measure(job)?;
            let relaxed = realigned.as_ref().unwrap_or(own);
            let Relaxed {
                strain_norm,
                defect_energy,
                properties,
                ..
            } = *relaxed;
            warnings.clone_from(&relaxed.warnings);
            let energy_error = (defect_energy - reference.energy).abs();
            let measurement = Measurement {
                dof: job.dof(),
                error,
                max_strain_error,
                energy_error,
                uncorrected_energy_error: relaxed
                    .uncorrected_energy
                    .map(|own| (own - reference.energy).abs()),
                strain_norm,
                defect_energy,
                work: own.work,
                newton_work: Some(own.newton_work),
                barrier: own.barrier,
                barrier_error: own
                    .barrier
                    .zip(reference.barrier)
                    .map(|(own, exact)| (own - exact).abs()),
                other_minimum,
                force_calls: own.calls.map(|calls| calls[0]),
                atoms_evaluated: own.calls.map(|calls| calls[1]),
                properties,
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
        warnings,
    })
}
