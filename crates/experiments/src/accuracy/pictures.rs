//! Chooses which solutions of an accuracy study are stored as pictures.

use qcbench_methods::{Displacement, Space};
use qcbench_records::{AccuracyPoint, AccuracySeries, CorePicture, Picture};

use super::gauge::Gauge;
use super::plan::AccuracyPlan;
use super::solve_job::SolveJob;
use crate::Error;
use crate::snapshot::error_map::{MOST_DOF, MOST_MAPS};
use crate::snapshot::sizes;

/// A map of the strain error for each method and order of elements: that of the largest point which
/// is small enough to draw. `measured` are the plan's series. Only problems in the plane have maps.
pub(super) fn error_maps(
    plan: &AccuracyPlan,
    measured: &[AccuracySeries],
    gauge: &Gauge,
) -> Result<Vec<Picture>, Error> {
    let mut maps = Vec::new();
    if plan.problem.space() != Space::Plane {
        return Ok(maps);
    }
    let is_drawable =
        |point: &AccuracyPoint| point.measurement.is_some_and(|found| found.dof <= MOST_DOF);
    let mut already_drawn = Vec::new();
    for (planned, series) in plan.series.iter().zip(measured) {
        let kind = (&series.method, series.order);
        if maps.len() == MOST_MAPS || already_drawn.contains(&kind) {
            continue;
        }
        let Some(index) = series.points.iter().rposition(is_drawable) else {
            continue;
        };
        let job = &plan.jobs[planned.jobs.start + index];
        let field = gauge.measured_field(job)?;
        if let Some(map) = job.view(&field).error_map(gauge.reference_field())? {
            maps.push(map.into_picture(job.label.clone(), sizes(&job.parameters)));
        }
        already_drawn.push(kind);
    }
    Ok(maps)
}

/// The atoms near the defect in the reference solution, if it is in a metal.
pub(super) fn core(reference: &SolveJob, field: &Displacement) -> Option<CorePicture> {
    reference.view(field).core_picture()
}
