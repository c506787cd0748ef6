//! Runs the plan of an accuracy study, and collects its record.

use qcbench_records::{Accuracy, Pictures, Reference, Results, Timings};

use super::gauge::Gauge;
use super::plan::AccuracyPlan;
use super::summary::Summary;
use super::{contribution, pictures, point, reference};
use crate::Error;
use crate::jobs::{Finished, Runner};
use crate::snapshot::sizes;

impl AccuracyPlan {
    /// Solves whatever is not yet in the store, and measures every point.
    pub(crate) fn run(&self, jobs: &Runner) -> Result<(Results, Timings, Pictures), Error> {
        self.problem.require_stable_lattice()?;
        // The solves run one at a time, so that none slows another down while it is timed.
        let finished = jobs.run(&self.jobs, 1)?;
        let mut accuracy = Accuracy {
            problem: self.problem_name.clone(),
            description: self.description.clone(),
            reference: None,
            series: self.series.iter().map(|it| it.record.clone()).collect(),
        };
        let pictures = match &finished[reference::FINE].result {
            Ok(fine) => self.measure(jobs, fine, &finished, &mut accuracy)?,
            Err(why) => {
                let why = format!("the reference solution failed: {why}");
                self.fail_every_point(&why, &finished, &mut accuracy);
                Pictures::default()
            }
        };
        let timings = self.timings(&finished);
        Ok((Results::Accuracy(accuracy), timings, pictures))
    }

    /// Adds the reference and all points to the record, and returns their pictures.
    fn measure(
        &self,
        jobs: &Runner,
        fine: &Summary,
        finished: &[Finished<Summary>],
        accuracy: &mut Accuracy,
    ) -> Result<Pictures, Error> {
        // Every solution but the reference itself is compared with the reference.
        let gauge = Gauge::new(jobs, &self.jobs[reference::FINE], self.jobs.len() - 1)?;
        let coarse = &finished[reference::COARSE].result;
        let reference = self.reference_record(&gauge, fine, coarse)?;
        for (planned, series) in self.series.iter().zip(&mut accuracy.series) {
            for index in planned.jobs.clone() {
                let job = &self.jobs[index];
                series.points.push(match &finished[index].result {
                    Ok(solved) => point::measured(job, solved, &gauge, &reference)?,
                    Err(why) => point::failed(job, why),
                });
            }
        }
        let mut error_maps = pictures::error_maps(self, &accuracy.series, &gauge)?;

        let of_other_codes = contribution::score(
            &self.contributions,
            &self.problem,
            gauge.reference_field(),
            reference.energy,
        )?;
        accuracy.series.extend(of_other_codes.series);
        error_maps.extend(of_other_codes.error_maps);
        accuracy.reference = Some(reference);
        Ok(Pictures {
            pictures: error_maps,
            core: pictures::core(&self.jobs[reference::FINE], gauge.reference_field()),
        })
    }

    /// Adds all points to the record as failures. One that could not be solved keeps its own cause.
    fn fail_every_point(&self, why: &str, finished: &[Finished<Summary>], accuracy: &mut Accuracy) {
        for (planned, series) in self.series.iter().zip(&mut accuracy.series) {
            for index in planned.jobs.clone() {
                let cause = match &finished[index].result {
                    Ok(_) => why,
                    Err(own_cause) => own_cause,
                };
                series.points.push(point::failed(&self.jobs[index], cause));
            }
        }
    }

    /// What the record says of the reference, with its own error as the coarser reference shows it.
    fn reference_record(
        &self,
        gauge: &Gauge,
        fine: &Summary,
        coarse: &Result<Summary, String>,
    ) -> Result<Reference, Error> {
        let fine_job = &self.jobs[reference::FINE];
        let coarse_job = &self.jobs[reference::COARSE];
        let own_error = match coarse {
            Err(why) => Err(format!("the coarser one failed: {why}")),
            Ok(_) => {
                let comparison = gauge.measure(coarse_job)?;
                if comparison.other_minimum {
                    Err("the coarser one lies in another local minimum".into())
                } else {
                    Ok(reference::own_error(fine_job, coarse_job, comparison.error))
                }
            }
        };
        // All points have the same options, so the first stands for them.
        let tolerance_of_points = self.jobs[reference::JOBS].options.force_tolerance;
        Ok(Reference {
            method: fine_job.method.name().into(),
            sizes: sizes(&fine_job.parameters),
            dof: fine_job.dof(),
            strain_norm: fine.strain_norm,
            energy: fine.defect_energy,
            error: *own_error.as_ref().unwrap_or(&f64::NAN),
            unchecked: own_error.err(),
            force_tolerance: tolerance_of_points.max(fine_job.options.force_tolerance),
            barrier: fine.barrier,
            coarser_barrier: coarse.as_ref().ok().and_then(|coarse| coarse.barrier),
            coarser_dof: coarse_job.dof(),
            properties: fine.properties,
            warnings: fine.warnings.clone(),
        })
    }

    /// The time of each point. The references are not timed.
    fn timings(&self, finished: &[Finished<Summary>]) -> Timings {
        let mut timings = Timings::default();
        for (job, finished) in self.jobs.iter().zip(finished).skip(reference::JOBS) {
            finished.add_to(&mut timings, &job.label, sizes(&job.parameters));
        }
        timings
    }
}
