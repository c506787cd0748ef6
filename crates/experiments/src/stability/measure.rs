//! Runs the jobs of a stability study, and makes its record from their results.

use qcbench_methods::available_memory;
use qcbench_records::{Pictures, Results, Stability, StabilityPoint, Timings};
use qcbench_stability::Shape;

use super::crack;
use super::job::{CriticalLoad, Problem};
use super::plan::{PlannedPoint, StabilityPlan};
use crate::Error;
use crate::jobs::{Finished, Runner};
use crate::snapshot::sizes;

/// The jobs that run side by side may take this share of the available memory.
const MEMORY_SHARE: f64 = 0.8;

impl StabilityPlan {
    pub(crate) fn run(&self, jobs: &Runner) -> Result<(Results, Timings, Pictures), Error> {
        let finished = jobs.run(&self.jobs, self.workers())?;
        let mut all_series = Vec::new();
        let mut timings = Timings::default();
        for planned in &self.series {
            let mut series = planned.head.clone();
            for planned_point in &planned.points {
                let point = self.point(planned_point, &finished);
                finished[planned_point.job].add_to(&mut timings, &series.label, point.sizes);
                series.points.push(point);
            }
            all_series.push(series);
        }
        let stability = Stability {
            load: self.load.into(),
            relative: self.is_relative,
            hexagonal: self.shape == Shape::Hexagonal,
            reference: self.reference.clone(),
            series: all_series,
        };
        let pictures = Pictures {
            pictures: crack::pictures(&self.jobs, &finished, jobs)?,
            core: None,
        };
        Ok((Results::Stability(stability), timings, pictures))
    }

    /// How many jobs run side by side. A factorisation gains little from threads, so each thread
    /// takes a critical strain of its own, as far as the memory allows. Dislocations and cracks run
    /// one at a time, on all threads.
    fn workers(&self) -> usize {
        let mut most_bytes: f64 = 1.0;
        for job in &self.jobs {
            match &job.problem {
                Problem::Strain(setup) => most_bytes = most_bytes.max(setup.memory()),
                Problem::Line(_) => return 1,
            }
        }
        let fitting = (MEMORY_SHARE * available_memory() / most_bytes) as usize;
        rayon::current_num_threads()
            .min(fitting)
            .min(self.jobs.len())
    }

    /// The record of one point.
    fn point(&self, planned: &PlannedPoint, finished: &[Finished<CriticalLoad>]) -> StabilityPoint {
        let job = &self.jobs[planned.job];
        let own = finished[planned.job].result.as_ref();
        let atomistic = finished[planned.atomistic_job].result.as_ref();
        let failure = match (own, atomistic) {
            (Err(why), _) => Some(why.clone()),
            (_, Err(why)) if self.reference.is_some() => {
                Some(format!("the reference failed: {why}"))
            }
            (_, Err(why)) => Some(format!("its atomistic counterpart failed: {why}")),
            _ => None,
        };
        StabilityPoint {
            sizes: sizes(job.parameters()),
            ray: planned.ray,
            dof: job.dof(),
            imbalance: own.ok().and_then(|found| found.imbalance),
            verdict: own.ok().map(|found| found.verdict),
            atomistic: atomistic.ok().map(|found| found.verdict),
            infinite_lattice: own.ok().and_then(|found| found.infinite_lattice),
            work: own.map(|found| found.work).unwrap_or_default(),
            failure,
        }
    }
}
