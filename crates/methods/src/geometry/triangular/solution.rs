//! Solves on the triangular lattice, and their result as the public interface has it.

use qcbench_lattice::{Mat2, Site, Vec2};
use qcbench_mesh_coarsening::{Field, Order};
use qcbench_potentials::Potential;
use qcbench_solvers::{LinearSolver, SolverError, SolverOptions, Work, parallel};

use super::Triangular;
use crate::catalogue::Bgfc;
use crate::engine::descent::START_TOLERANCE;
use crate::engine::solve::{self as engine, FirstGuess};
use crate::geometry::Body;
use crate::{
    Discretisation, Displacement, Equations, Equilibrium, InputError, Loading, MAX_N, Method,
    Parameters, Preset, Problem, Regions, Sizing, SolveError, Weights, factor_memory,
    require_memory,
};

/// The atomistic radius of a first guess, and how many times larger a problem must be to get one.
const GUESS_RA: u32 = 6;
const GUESS_SHARE: u64 = 6;

/// An equilibrium.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The largest force component left.
    pub residual: f64,
    /// E(u) − E(0), if the method has an energy.
    pub energy: Option<f64>,
    /// `energy`, or for a force method the blended energy without its ghost forces.
    pub defect_energy: f64,
    /// What it cost.
    pub work: Work,
    displacement: Displacement,
}

impl Solution {
    /// The number of unknowns.
    pub fn dof(&self) -> usize {
        self.displacement.dof()
    }

    /// u = y − B·x at any site; zero at a vacancy and outside the domain.
    pub fn displacement(&self, site: Site) -> [f64; 2] {
        let is_near = site.i.unsigned_abs().max(site.j.unsigned_abs()) <= 2 * MAX_N;
        if is_near {
            self.field().at(site).into()
        } else {
            [0.0; 2]
        }
    }

    /// ‖∇u‖ in L², without the triangles that touch a vacancy.
    pub fn strain_norm(&self) -> f64 {
        self.displacement.strain_norm()
    }

    fn of(
        Equilibrium {
            residual,
            energy,
            defect_energy,
            work,
            displacement,
            ..
        }: Equilibrium,
    ) -> Self {
        Self {
            residual,
            energy,
            defect_energy,
            work,
            displacement,
        }
    }
}

/// A solution on its mesh. For internal use by the `qcbench` crates.
pub trait Nodal {
    /// The displacement.
    fn field(&self) -> &Field;
}

impl Nodal for Solution {
    fn field(&self) -> &Field {
        self.displacement
            .planar()
            .expect("it is a solution on the triangular lattice")
    }
}

/// Relaxes a defect.
///
/// # Errors
/// If the parameters are impossible, the perfect lattice is unstable, Newton's method fails or finds
/// only a saddle, or the crystal tears.
pub fn solve(
    problem: &Problem,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
) -> Result<Solution, SolveError> {
    let mut equilibrium =
        parallel::in_pool(|| attempt(problem, method, parameters, options, None))?;
    equilibrium
        .breakdown
        .take()
        .map_or(Ok(Solution::of(equilibrium)), |breakdown| {
            Err(breakdown.into())
        })
}

/// Checks the problem, and hands it to the engine.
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
    let nodes = parameters.layout(problem, method)?.node_count();
    if options.linear == LinearSolver::Direct {
        let dof = 2.0 * nodes as f64;
        require_memory(dof, 1000.0 * dof + factor_memory(dof, problem.potential()))?;
    }
    let softest = problem.require_stable_lattice()?;
    let discretise = |method: &dyn Method, parameters: &Parameters| {
        let discretisation = Discretisation::new(problem, method, parameters)?;
        let mut body = Triangular::new(discretisation, problem.potential(), problem.deformation());
        body.is_loaded = problem.is_loaded;
        body.softest = (method.regions() == Regions::Atomistic).then_some(softest);
        Ok(Box::new(body) as Box<dyn Body<2>>)
    };
    // A small coupled problem on the same domain gives the first guess.
    let small = Parameters {
        n: parameters.n,
        ..Parameters::preset(&Bgfc, Preset::Balanced, Order::Linear, GUESS_RA)
    };
    let pays = !method.equations().are_unbounded()
        && small
            .layout(problem, &Bgfc)
            .is_ok_and(|layout| GUESS_SHARE * layout.node_count() < nodes);
    let guess = FirstGuess {
        method: &Bgfc,
        parameters: small,
        force_tolerance: START_TOLERANCE,
        must_be_sound: true,
        stays_on_thread: false,
    };
    engine::attempt(
        &discretise,
        method,
        parameters,
        options,
        start,
        pays.then_some(&guess),
    )
}

/// Solves equations, from the displacement `u`, about the deformation y = `deformation`·x. The result
/// may be torn, since a study of stability follows a crack as it opens.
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
    body.is_judged = false;
    engine::relax(&body, equations, Some(u), options).map(Solution::of)
}
