//! Compares solutions with the reference solution.
//!
//! A defect can have several local minima, and the distance between two of them says nothing of a
//! method's accuracy. So a solution that lies in another minimum than the reference is relaxed a
//! second time, starting from the reference. If that brings it into the reference's minimum, it is
//! "realigned", and the second solution is the one that is measured.

use std::cell::OnceCell;

use qcbench_methods::Displacement;
use serde::{Deserialize, Serialize};

use super::basin::{Basin, SAME_MINIMUM};
use super::reference;
use super::solve_job::SolveJob;
use super::summary::Summary;
use crate::Error;
use crate::jobs::{Job, Lookup, Progress, Runner};

/// The reference solution, with what is needed to measure others against it.
pub(super) struct Gauge<'a> {
    jobs: &'a Runner<'a>,
    progress: Progress,
    reference: &'a SolveJob,
    reference_field: Displacement,
    /// It may cost a solve, so it is made only when a solution lies far from the reference.
    basin: OnceCell<Basin>,
}

/// How a solution compares with the reference.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Comparison {
    /// The displacement error, ‖∇(u − u_ref)‖ in L².
    pub(super) error: f64,
    /// The largest strain error, |∇(u − u_ref)|.
    pub(super) max_strain_error: f64,
    /// The second solution, if the first had to be realigned. The errors are then the second's.
    pub(super) realigned: Option<Summary>,
    /// Whether the solution lies in another minimum, and could not be realigned.
    pub(super) other_minimum: bool,
}

impl<'a> Gauge<'a> {
    /// Loads the solved reference. `count` solutions will be measured, which the progress bar
    /// shows.
    pub(super) fn new(
        jobs: &'a Runner<'a>,
        reference: &'a SolveJob,
        count: usize,
    ) -> Result<Self, Error> {
        let reference_field = reference.field(&jobs.numbers(reference)?)?;
        Ok(Self {
            jobs,
            progress: jobs.progress(count),
            reference,
            reference_field,
            basin: OnceCell::new(),
        })
    }

    /// The reference's displacement.
    pub(super) fn reference_field(&self) -> &Displacement {
        &self.reference_field
    }

    /// Compares a solved job with the reference, unless the store has that comparison already.
    pub(super) fn measure(&self, job: &SolveJob) -> Result<Comparison, Error> {
        let name = format!("the error of {}", job.name());
        let key = self.store_key(job);
        if let Some((comparison, _)) = self.jobs.load(&key, &name, &self.progress) {
            self.progress.finish(&name, None);
            return Ok(comparison);
        }
        self.progress.begin(&name);
        let (comparison, realigned_numbers) = self.compare(job)?;
        self.jobs
            .store
            .save(&key, &comparison, &realigned_numbers)?;
        let remark = format!("{:.2e}", comparison.error);
        self.progress.finish(&name, Some(remark));
        Ok(comparison)
    }

    /// The displacement whose errors [`measure`](Self::measure) has given: the realigned one, if
    /// there is one.
    pub(super) fn measured_field(&self, job: &SolveJob) -> Result<Displacement, Error> {
        let numbers = match self.jobs.store.load::<Comparison>(&self.store_key(job)) {
            Lookup::Found(comparison, numbers) if comparison.realigned.is_some() => numbers,
            _ => self.jobs.numbers(job)?,
        };
        Ok(job.field(&numbers)?)
    }

    /// The key of a comparison in the store. It names all that either solve depends on.
    fn store_key(&self, job: &SolveJob) -> String {
        format!("distance {} {}", self.reference.inputs(), job.inputs())
    }

    /// The comparison, and the numbers of the realigned displacement, which are empty if there is
    /// none.
    fn compare(&self, job: &SolveJob) -> Result<(Comparison, Vec<f64>), Error> {
        let field = job.field(&self.jobs.numbers(job)?)?;
        let mut first = self.errors_of(&field);
        if first.max_strain_error <= SAME_MINIMUM || self.basin(job)?.contains(&field)? {
            return Ok((first, Vec::new()));
        }
        if let Some(again) = job.relax_from(&self.reference_field)?
            && self.basin(job)?.contains(&again.displacement)?
        {
            let second = Comparison {
                realigned: Some(Summary::of(&again)),
                ..self.errors_of(&again.displacement)
            };
            return Ok((second, again.displacement.numbers()));
        }
        first.other_minimum = true;
        Ok((first, Vec::new()))
    }

    /// The errors of a displacement, without a look at which minimum it lies in.
    fn errors_of(&self, field: &Displacement) -> Comparison {
        let distance = self.reference_field.distance(field);
        Comparison {
            error: distance.l2,
            max_strain_error: distance.max,
            realigned: None,
            other_minimum: false,
        }
    }

    /// The reference's basin. If it has yet to be made, it keeps the symmetry if `point` does.
    fn basin(&self, point: &SolveJob) -> Result<&Basin, Error> {
        if let Some(basin) = self.basin.get() {
            return Ok(basin);
        }
        // If the problem allows no small model, the reference itself serves.
        let small = reference::small(point).ok();
        let basin = Basin::new(self.reference, &self.reference_field, small)?;
        Ok(self.basin.get_or_init(|| basin))
    }
}
