//! The reference solution: BGFC with quadratic elements, or with a calculator the subtractive method. It is
//! sized before any point is solved, so that all shards agree on it.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Bgfc, Subtractive};
use qcbench_methods::{InputError, MeshKind, Method, Model, Parameters, Preset, Space};
use qcbench_solvers::SolverOptions;

use super::solve_job::SolveJob;
use crate::input::{ReferenceSection, default_options};

/// The reference and the coarser one.
pub(super) const JOBS: usize = 2;

/// How the errors of a kind of problem fall, as they were measured on one defect. Other defects scale
/// all of them alike. Each is a factor and a power.
struct Errors {
    /// Of the clamped boundary, in n.
    boundary: (f64, f64),
    /// Of the best coupling, in the resolved radius.
    modelling: (f64, f64),
    /// Of linear and of quadratic elements, in DoF.
    elements: [(f64, f64); 2],
    /// Of a harmonic exterior, in the resolved radius.
    exterior: (f64, f64),
    /// Of the reference, in ra.
    reference: (f64, f64),
    /// The factor aimed for between the best point's error and the reference's.
    aim: f64,
    /// The least ra that has a defect's own local minima.
    least_ra: u32,
}

impl Errors {
    fn of(model: &Model) -> Self {
        match model.space() {
            Space::PointDefect => Self {
                boundary: (0.6, -1.5),
                modelling: (1.6, -3.5),
                exterior: (2.0, -4.5),
                elements: [(25.0, -5.0 / 6.0), (400.0, -7.0 / 6.0)],
                reference: (0.043, -3.0),
                aim: 7.0,
                least_ra: 4.max(model.least_ra() + 2),
            },
            Space::Dislocation => Self {
                boundary: (1.0, -0.85),
                modelling: (0.5, -2.0),
                exterior: (0.0, 0.0),
                elements: [(15.0, -0.85), (15.0, -1.0)],
                reference: (0.1, -2.0),
                aim: 10.0,
                least_ra: 12,
            },
            _ => Self {
                boundary: (0.3, -1.0),
                modelling: (0.4, -3.0),
                exterior: (0.065, -3.0),
                elements: [(4.0, -1.0), (70.0, -1.5)],
                reference: (0.14, -3.0),
                aim: 12.0,
                least_ra: 12,
            },
        }
    }

    /// The least error that any choice of parameters has been seen to reach with a job's sizes.
    fn best_possible(&self, job: &SolveJob) -> f64 {
        let Parameters { n, order, mesh, .. } = job.parameters;
        let at = |(factor, power): (f64, f64), size: f64| factor * size.powf(power);
        if n == 0 {
            return at(self.exterior, job.problem.resolved_radius(&job.parameters));
        }
        let elements = self.elements[usize::from(order != Order::Linear)];
        // In a metal, a mesh of all sites has no error of its own that a reference would have to beat.
        let is_meshed = mesh == MeshKind::Graded || job.problem.space() == Space::Plane;
        let elements = if is_meshed {
            at(elements, job.dof() as f64)
        } else {
            0.0
        };
        at(self.boundary, n.into())
            .max(at(
                self.modelling,
                job.problem.resolved_radius(&job.parameters),
            ))
            .max(elements)
    }
}

pub(super) fn choose(
    problem: &Arc<Model>,
    points: &[SolveJob],
    section: Option<&ReferenceSection>,
) -> Result<[SolveJob; JOBS], InputError> {
    let errors = Errors::of(problem);
    let best = points
        .iter()
        .map(|job| errors.best_possible(job))
        .fold(f64::INFINITY, f64::min);
    let (factor, power) = errors.reference;
    // The atomistic region of both references must hold any dislocation core that the points can hold.
    let roomy = points
        .iter()
        .map(|job| job.parameters.ra)
        .max()
        .filter(|_| problem.space() == Space::Dislocation);
    let automatic = ((best / (factor * errors.aim)).powf(1.0 / power).ceil() as u32)
        .max(errors.least_ra)
        .max(roomy.unwrap_or(0) * 3 / 2);
    let ra = section.map_or(automatic, |section| section.ra.0);
    let like = points.first().map(|job| job.options).unwrap_or_default();
    let job = |label, ra| job(label, problem, parameters(problem, ra), &like);
    Ok([
        job("reference", ra)?,
        job("coarser reference", ra - ra.div_ceil(3))?,
    ])
}

fn parameters(problem: &Model, ra: u32) -> Parameters {
    let mut parameters = problem.preset(&Bgfc, Preset::Paper, Order::Quadratic, ra);
    parameters.n = parameters.n.min(qcbench_methods::MAX_N);
    parameters
}

/// A solve by the reference's method, which keeps the symmetry if solves with the options `like` do.
fn job(
    label: &str,
    problem: &Arc<Model>,
    parameters: Parameters,
    like: &SolverOptions,
) -> Result<SolveJob, InputError> {
    let mut options = default_options(problem);
    options.keep_symmetry = like.keep_symmetry;
    options.estimate_error = false;
    let method: Arc<dyn Method> = if problem.traits().has_site_gradients {
        Arc::new(Bgfc)
    } else {
        Arc::new(Subtractive)
    };
    SolveJob::new(label, problem, method, parameters, options)
}

/// The reference's method at the least size that has the defect's own local minima.
pub(super) fn small(like: &SolveJob) -> Result<SolveJob, InputError> {
    let problem = &like.problem;
    let mut parameters = parameters(problem, Errors::of(problem).least_ra);
    if problem.space() == Space::PointDefect {
        // In three dimensions each layer of atoms is expensive, and a coarse far field finds the same minimum.
        parameters.k = 1;
        parameters.n = 6 * parameters.ra;
        parameters.grading.spacing = 6.0;
    }
    job("small reference", problem, parameters, &like.options)
}

/// The finer solution's error, from its distance to the coarser one.
///
/// Errors fall as a power of the resolved radius. If the two errors pointed the same way, their
/// distance would be the least, so this estimate errs on the large side.
pub(super) fn own_error(
    problem: &Model,
    [fine, coarse]: [&Parameters; JOBS],
    distance: f64,
) -> f64 {
    let ratio = (problem.resolved_radius(fine) / problem.resolved_radius(coarse))
        .powf(Errors::of(problem).modelling.1);
    distance * ratio / (1.0 - ratio)
}
