//! The record of one point of a series.

use qcbench_records::{AccuracyPoint, Measurement, Reference};

use super::gauge::Gauge;
use super::solve_job::SolveJob;
use super::summary::Summary;
use crate::Error;
use crate::snapshot::sizes;

/// A point that has been solved, with its errors against the reference.
pub(super) fn measured(
    job: &SolveJob,
    solved: &Summary,
    gauge: &Gauge,
    reference: &Reference,
) -> Result<AccuracyPoint, Error> {
    let comparison = gauge.measure(job)?;
    // The errors are those of the state in the reference's minimum, which may have taken a second
    // solve. The cost and the barrier are always those of the first solve, as a user would meet
    // them.
    let state = comparison.realigned.as_ref().unwrap_or(solved);
    let error_of_energy = |energy: f64| (energy - reference.energy).abs();
    let barriers = solved.barrier.zip(reference.barrier);
    let measurement = Measurement {
        dof: job.dof(),
        error: comparison.error,
        max_strain_error: comparison.max_strain_error,
        energy_error: error_of_energy(state.defect_energy),
        uncorrected_energy_error: state.uncorrected_energy.map(error_of_energy),
        strain_norm: state.strain_norm,
        defect_energy: state.defect_energy,
        work: solved.work,
        newton_work: Some(solved.newton_work),
        barrier: solved.barrier,
        barrier_error: barriers.map(|(own, exact)| (own - exact).abs()),
        other_minimum: comparison.other_minimum,
        force_calls: solved.calls.map(|calls| calls.count),
        atoms_evaluated: solved.calls.map(|calls| calls.atoms),
        properties: state.properties,
    };
    let warnings = state.warnings.clone();
    if !(measurement.error + measurement.energy_error).is_finite() {
        return Ok(AccuracyPoint {
            warnings,
            ..failed(job, "its error is not a finite number")
        });
    }
    Ok(AccuracyPoint {
        sizes: sizes(&job.parameters),
        measurement: Some(measurement),
        failure: None,
        warnings,
    })
}

/// A point that could not be solved or measured, with the cause.
pub(super) fn failed(job: &SolveJob, why: &str) -> AccuracyPoint {
    AccuracyPoint {
        sizes: sizes(&job.parameters),
        measurement: None,
        failure: Some(why.into()),
        warnings: Vec::new(),
    }
}
