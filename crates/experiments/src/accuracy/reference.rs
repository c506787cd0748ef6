//! The reference solution: BGFC with quadratic elements, sized before any point is solved so that
//! all shards agree on it.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::Bgfc;
use qcbench_methods::{InputError, Parameters, Preset, Problem};
use qcbench_solvers::SolverOptions;

use super::SolveJob;
use crate::input::ReferenceSection;

/// The reference and the coarser one.
pub(super) const JOBS: usize = 2;
/// The factor aimed for between the best point's error and the reference's.
const AIM: f64 = 12.0;
const LEAST_RA: u32 = 12;

/// The least error that any choice of parameters has been seen to reach with this many layers of
/// atoms and this domain, in units where the di-vacancy has its own errors. Other defects scale
/// all of them alike.
fn best_possible_error(job: &SolveJob) -> f64 {
    let Parameters { ra, k, n, order, mesh, .. } = job.parameters;
    let resolved = f64::from(if mesh == qcbench_methods::MeshKind::Full && ra == 0 { n } else { ra + k + 2 });
    let modelling = 0.4 / resolved.powi(3);
    let elements =
        if order == Order::Linear { 4.0 / job.dof() as f64 } else { 70.0 / (job.dof() as f64).powf(1.5) };
    (0.3 / f64::from(n)).max(modelling).max(elements)
}

pub(super) fn choose(
    problem: &Arc<Problem>,
    points: &[SolveJob],
    section: Option<&ReferenceSection>,
) -> Result<[SolveJob; JOBS], InputError> {
    let best = points.iter().map(best_possible_error).fold(f64::INFINITY, f64::min);
    // In the same units, the reference's error is about 0.14/ra³.
    let automatic = ((0.14 * AIM / best).cbrt().ceil() as u32).max(LEAST_RA);
    let ra = section.map_or(automatic, |section| section.ra.0);
    Ok([job("reference", problem, ra)?, job("coarser reference", problem, ra - ra.div_ceil(3))?])
}

fn job(label: &str, problem: &Arc<Problem>, ra: u32) -> Result<SolveJob, InputError> {
    let mut parameters = Parameters::preset(&Bgfc, Preset::Paper, Order::Quadratic, ra);
    parameters.n = parameters.n.min(qcbench_methods::MAX_N);
    SolveJob::new(label, problem, Arc::new(Bgfc), parameters, SolverOptions::default())
}

/// The reference's method at the least size that has the defect's own local minima.
pub(super) fn small(problem: &Arc<Problem>) -> Result<SolveJob, InputError> {
    job("small reference", problem, LEAST_RA)
}

/// The finer solution's error, from its distance to the coarser one.
///
/// Errors fall as the cube of the resolved radius. If the two errors pointed the same way, their
/// distance would be the least, so this estimate errs on the large side.
pub(super) fn own_error([fine, coarse]: [&Parameters; JOBS], distance: f64) -> f64 {
    let ratio = (f64::from(coarse.ra + coarse.k + 2) / f64::from(fine.ra + fine.k + 2)).powi(3);
    distance * ratio / (1.0 - ratio)
}
