//! Solves a problem on the triangular lattice.

use qcbench_lattice::{Mat2, Vec2};
use qcbench_mesh_coarsening::Order;
use qcbench_potentials::Potential;
use qcbench_solvers::{LinearSolver, SolverError, SolverOptions, parallel};

use super::lattice::Triangular;
use super::memory::require_room_for_factor;
use super::solution::Solution;
use crate::catalogue::Bgfc;
use crate::engine::descent::START_TOLERANCE;
use crate::engine::solve::{self as engine, FirstGuess};
use crate::geometry::Body;
use crate::{
    Discretisation, Displacement, Equations, Equilibrium, InputError, Loading, Method, Parameters,
    Preset, Problem, Regions, Sizing, SolveError, Weights,
};

/// The atomistic radius of the small problem that gives a first guess.
const GUESS_RA: u32 = 6;
/// A first guess pays only for a problem that has more than this many times as many nodes.
const GUESS_PAYS_FROM: u64 = 6;

/// Relaxes a defect.
///
/// # Errors
/// If the parameters are impossible, the perfect lattice is unstable, Newton's method fails or
/// finds only a saddle, or the crystal tears.
pub fn solve(
    problem: &Problem,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
) -> Result<Solution, SolveError> {
    let equilibrium = parallel::in_pool(|| attempt(problem, method, parameters, options, None))?;
    if let Some(breakdown) = equilibrium.breakdown {
        return Err(breakdown.into());
    }
    Ok(Solution::of(equilibrium))
}

/// Checks the problem, and hands it to the engine. A breakdown is part of the result, and not an
/// error.
pub(crate) fn attempt(
    problem: &Problem,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Displacement>,
) -> Result<Equilibrium, SolveError> {
    if options.keep_symmetry {
        return Err(InputError::Unsupported("`keep_symmetry` is for defects in metals").into());
    }
    let node_count = parameters.layout(problem, method)?.node_count();
    if options.linear == LinearSolver::Direct {
        require_room_for_factor(node_count, problem.potential())?;
    }
    let softest_phonon = problem.require_stable_lattice()?;
    let discretise = |method: &dyn Method, parameters: &Parameters| {
        let discretisation = Discretisation::new(problem, method, parameters)?;
        let mut body = Triangular::new(discretisation, problem.potential(), problem.deformation());
        body.is_loaded = problem.is_loaded;
        if method.regions() == Regions::Atomistic {
            body.softest_phonon = Some(softest_phonon);
        }
        Ok(Box::new(body) as Box<dyn Body<2>>)
    };
    let guess = if method.equations().are_unbounded() {
        None
    } else {
        first_guess(problem, parameters.n, node_count)
    };
    engine::attempt(
        &discretise,
        method,
        parameters,
        options,
        start,
        guess.as_ref(),
    )
}

/// A small coupled problem on a domain of the same size n, if solving that first pays for a problem
/// with so many nodes.
fn first_guess(problem: &Problem, n: u32, node_count: u64) -> Option<FirstGuess> {
    let parameters = Parameters {
        n,
        ..Parameters::preset(&Bgfc, Preset::Balanced, Order::Linear, GUESS_RA)
    };
    // The domain may be too small to hold it.
    let layout = parameters.layout(problem, &Bgfc).ok()?;
    let pays = GUESS_PAYS_FROM * layout.node_count() < node_count;
    pays.then_some(FirstGuess {
        method: &Bgfc,
        parameters,
        force_tolerance: START_TOLERANCE,
        is_dropped_on_breakdown: true,
        stays_on_thread: false,
    })
}

/// Solves equations for the displacement from y = `deformation`·x, starting at `u`. The result is
/// not checked for a breakdown, since a study of stability follows a crack as it opens.
///
/// # Errors
/// If Newton's method fails.
pub fn relax(
    equations: &Equations,
    discretisation: &Discretisation,
    potential: &Potential,
    deformation: Mat2,
    u: Vec<Vec2>,
    options: &SolverOptions,
) -> Result<Solution, SolverError> {
    let mut body = Triangular::new(discretisation.clone(), potential, deformation);
    body.checks_for_breakdown = false;
    engine::relax(&body, equations, Some(u), options).map(Solution::of)
}
