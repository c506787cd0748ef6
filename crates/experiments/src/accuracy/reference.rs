//! Chooses the reference solution of a study, and estimates its own error.
//!
//! The reference is BGFC with quadratic elements, or with a calculator the subtractive method. It
//! is sized before any point is solved, so that all shards agree on it. A second, coarser reference
//! shows how accurate the first is.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Bgfc, Subtractive};
use qcbench_methods::{InputError, Method, Model, Parameters, Preset, Space};
use qcbench_solvers::SolverOptions;

use super::expected_errors::ExpectedErrors;
use super::solve_job::SolveJob;
use crate::input::{ReferenceSection, default_options};

/// The index of the reference among a study's jobs.
pub(super) const FINE: usize = 0;
/// The index of the coarser reference.
pub(super) const COARSE: usize = 1;
/// The number of these jobs. The study's points follow them.
pub(super) const JOBS: usize = 2;

/// The reference and the coarser reference for these points. The study's `section` may fix the
/// size.
pub(super) fn choose(
    problem: &Arc<Model>,
    points: &[SolveJob],
    section: Option<&ReferenceSection>,
) -> Result<[SolveJob; JOBS], InputError> {
    let ra = match section {
        Some(section) => section.ra.0,
        None => automatic_ra(problem, points),
    };
    // Two thirds of it, rounded down.
    let coarser_ra = ra - ra.div_ceil(3);
    let options = points.first().map(|job| job.options).unwrap_or_default();
    let job_at = |label, ra| job(label, problem, parameters(problem, ra), &options);
    Ok([
        job_at("reference", ra)?,
        job_at("coarser reference", coarser_ra)?,
    ])
}

/// The ra at which the reference is expected to be much more accurate than the best of the points.
fn automatic_ra(problem: &Model, points: &[SolveJob]) -> u32 {
    let expected = ExpectedErrors::of(problem);
    let errors = points.iter().map(|job| expected.best_possible(job));
    let least_error = errors.fold(f64::INFINITY, f64::min);
    let ra = expected.ra_to_measure(least_error).max(expected.least_ra);
    if problem.space() != Space::Dislocation {
        return ra;
    }
    // Even the coarser reference, at two thirds of this ra, must hold any core that the points can
    // hold.
    let largest_ra = points.iter().map(|job| job.parameters.ra).max();
    ra.max(largest_ra.unwrap_or(0) * 3 / 2)
}

/// The sizes and the mesh of a reference with this ra.
fn parameters(problem: &Model, ra: u32) -> Parameters {
    let mut parameters = problem.preset(&Bgfc, Preset::Paper, Order::Quadratic, ra);
    parameters.n = parameters.n.min(qcbench_methods::MAX_N);
    parameters
}

/// A solve by the reference's method. Of the points' options it takes only whether to keep the
/// symmetry.
fn job(
    label: &str,
    problem: &Arc<Model>,
    parameters: Parameters,
    options_of_points: &SolverOptions,
) -> Result<SolveJob, InputError> {
    let mut options = default_options(problem);
    options.keep_symmetry = options_of_points.keep_symmetry;
    options.estimate_error = false;
    // BGFC weights each atom's energy, so it needs the gradient of each, which a calculator does
    // not give.
    let method: Arc<dyn Method> = if problem.traits().has_site_gradients {
        Arc::new(Bgfc)
    } else {
        Arc::new(Subtractive)
    };
    SolveJob::new(label, problem, method, parameters, options)
}

/// The reference's method on the problem of `point`, at the least size that has the defect's own
/// local minima.
pub(super) fn small(point: &SolveJob) -> Result<SolveJob, InputError> {
    let problem = &point.problem;
    let mut parameters = parameters(problem, ExpectedErrors::of(problem).least_ra);
    if problem.space() == Space::PointDefect {
        // In three dimensions each layer of atoms is expensive, and a coarse far field finds the
        // same minimum.
        parameters.k = 1;
        parameters.n = 6 * parameters.ra;
        parameters.grading.spacing = 6.0;
    }
    job("small reference", problem, parameters, &point.options)
}

/// The displacement error of the reference itself, from its `distance` to the coarser one.
///
/// Errors fall as a power of the resolved radius, which gives their ratio r = e_fine / e_coarse.
/// The distance is at least e_coarse − e_fine, so e_fine ≤ distance·r / (1 − r). This bound is
/// returned.
pub(super) fn own_error(fine: &SolveJob, coarse: &SolveJob, distance: f64) -> f64 {
    let problem = &fine.problem;
    let radius = |job: &SolveJob| problem.resolved_radius(&job.parameters);
    let ratio = (radius(fine) / radius(coarse)).powf(ExpectedErrors::of(problem).coupling.power);
    distance * ratio / (1.0 - ratio)
}
