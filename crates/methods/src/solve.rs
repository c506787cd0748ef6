use std::sync::Arc;

use qcbench_lattice::{Mat2, Site, Vec2};
use qcbench_mesh_coarsening::{Field, Node, Order};
use qcbench_potentials::{Density, Potential};
use qcbench_solvers::{LinearSolver, Newton, Point, SolverError, SolverOptions, Work, vector};

use crate::catalogue::Bgfc;
use crate::descent::{Descent, START_TOLERANCE};
use crate::exterior::{self, Relaxed, Unbounded};
use crate::far_stencil::FarStencil;
use crate::{
    Assembly, Blending, Breakdown, Discretisation, Displacement, Equations, Equilibrium, InputError, Loading,
    MAX_N, Method, Parameters, Preset, Problem, Regions, Sizing, SolveError, Weights, factor_memory,
    require_memory, validity,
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
    newton_work: Work,
    field: Field,
    blending: Blending,
    /// The displacement itself, if `field` only interpolates it.
    unbounded: Option<Arc<Unbounded>>,
}

impl Solution {
    /// The number of unknowns.
    pub fn dof(&self) -> usize {
        self.unbounded.as_ref().map_or(2 * self.field.values().len(), |unbounded| unbounded.dof)
    }

    /// u = y − B·x at any site; zero at a vacancy and outside the domain.
    pub fn displacement(&self, site: Site) -> [f64; 2] {
        let is_near = site.i.unsigned_abs().max(site.j.unsigned_abs()) <= 2 * MAX_N;
        if is_near { self.field.at(site).into() } else { [0.0; 2] }
    }

    /// ‖∇u‖ in L², without the triangles that touch a vacancy.
    pub fn strain_norm(&self) -> f64 {
        self.field.strain_norm()
    }

    pub(crate) fn into_equilibrium(self, breakdown: Option<Breakdown>) -> Equilibrium {
        let Self { residual, energy, defect_energy, work, newton_work, field, unbounded, .. } = self;
        let displacement = unbounded.map_or(Displacement::Plane(field), Displacement::Unbounded);
        Equilibrium {
            displacement,
            residual,
            energy,
            defect_energy,
            properties: None,
            work,
            newton_work,
            breakdown,
            warnings: Vec::new(),
            final_state: None,
            is_saddle: false,
            estimated_energy_error: None,
        }
    }
}

/// A solution on its mesh, for the crates behind `qcbench`.
pub trait Nodal {
    /// The displacement.
    fn field(&self) -> &Field;
}

impl Nodal for Solution {
    fn field(&self) -> &Field {
        &self.field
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
    let (solution, breakdown) = attempt(problem, method, parameters, options, None)?;
    breakdown.map_or(Ok(solution), |breakdown| Err(breakdown.into()))
}

/// Like [`solve`], but from `start` if there is one, and it returns even a torn crystal.
///
/// # Errors
/// If the parameters are impossible, the perfect lattice is unstable, or Newton's method fails.
pub(crate) fn attempt(
    problem: &Problem,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Field>,
) -> Result<(Solution, Option<Breakdown>), SolveError> {
    // Enter the thread pool once, not for each of the many short parallel loops.
    rayon::scope(|_| {
        if options.keep_symmetry {
            return Err(InputError::Unsupported("`keep_symmetry` is for defects in metals").into());
        }
        let equations = method.equations();
        let nodes = parameters.layout(problem, method)?.node_count();
        if options.linear == LinearSolver::Direct {
            let dof = 2.0 * nodes as f64;
            require_memory(dof, 1000.0 * dof + factor_memory(dof, problem.potential()))?;
        }
        let softest = problem.require_stable_lattice()?;
        let (discretisation, guess) = rayon::join(
            || Discretisation::new(problem, method, parameters),
            || {
                (start.is_none() && !equations.are_unbounded())
                    .then(|| first_guess(problem, parameters.n, nodes))
                    .flatten()
            },
        );
        let (discretisation, start) = (discretisation?, start.or(guess.as_ref().map(|guess| &guess.field)));
        let nodes = discretisation.mesh.nodes();
        let value = |node: &Node| {
            start.filter(|_| node.size.is_some()).map_or(Vec2::zeros(), |start| start.at(node.site))
        };
        let u = vector::from_fn(nodes.len(), |node| value(&nodes[node]));
        let (potential, deformation) = (problem.potential(), problem.deformation());
        let is_plain_atm = method.regions() == Regions::Atomistic
            && equations.are_the_atoms_alone()
            && options.linear == LinearSolver::Auto;
        let far_stencil = guess.as_ref().filter(|_| is_plain_atm).and_then(|guess| {
            FarStencil::new(
                problem,
                &discretisation.mesh,
                &guess.field,
                softest / stiffness(potential, deformation),
            )
        });
        let Ending { mut solution, failure, met_saddle } = match far_stencil {
            Some(system) => descend_without_matrix(&system, problem, &discretisation, u, options),
            None if equations.are_unbounded() => {
                descend_unbounded(problem, &equations, &discretisation, start.map(|_| u), options)
            }
            None => descend(&equations, &discretisation, potential, deformation, u, options),
        };
        solution.work += guess.map(|guess| guess.work).unwrap_or_default();
        let breakdown = validity::breakdown(&solution.field, &solution.blending, problem);
        Ok((solution, validity::verdict(breakdown, failure, met_saddle)?))
    })
}

/// For a large problem, the solution of a small coupled one on the same domain. That takes the
/// nonlinear steps, in the defect's core, at a fraction of their cost.
fn first_guess(problem: &Problem, n: u32, nodes: u64) -> Option<Solution> {
    let small = Parameters { n, ..Parameters::preset(&Bgfc, Preset::Balanced, Order::Linear, GUESS_RA) };
    let mut options = SolverOptions::default();
    options.force_tolerance = START_TOLERANCE;
    let pays = GUESS_SHARE * small.layout(problem, &Bgfc).ok()?.node_count() < nodes;
    pays.then(|| solve(problem, &Bgfc, &small, &options))?.ok()
}

/// Solves equations, from the displacement `u`, about the deformation y = `deformation`·x.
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
    let Ending { solution, failure, .. } =
        descend(equations, discretisation, potential, deformation, u, options);
    failure.map_or(Ok(solution), Err)
}

/// Where Newton's method ended.
struct Ending {
    solution: Solution,
    failure: Option<SolverError>,
    met_saddle: bool,
}

fn descend(
    equations: &Equations,
    discretisation: &Discretisation,
    potential: &Potential,
    deformation: Mat2,
    u: Vec<Vec2>,
    options: &SolverOptions,
) -> Ending {
    let (points, tolerance) = (discretisation.points(), options.force_tolerance);
    let assemble = |equations| Assembly::new(equations, discretisation, potential, deformation);
    let mut newton = newton(&points, potential, deformation, options);
    let counterpart = equations.energy_counterpart();
    let (energy, forces) = (assemble(&counterpart), (!equations.have_energy()).then(|| assemble(equations)));
    let descent = Descent::new(&mut newton, &energy, forces.as_ref(), u, tolerance);
    let ghost = if equations.have_energy() { 0.0 } else { vector::dot(&energy.ghost_force(), &descent.u) };
    Ending::new(descent, discretisation, ghost, equations.have_energy())
}

impl Ending {
    /// `ghost` is the work of the ghost forces, where the energy still has it.
    fn new(descent: Descent<2>, discretisation: &Discretisation, ghost: f64, has_energy: bool) -> Self {
        let (met_saddle, Descent { u, residual, energy, work, newton_work, .. }) =
            (descent.met_saddle(), descent);
        let defect_energy = energy - ghost;
        let solution = Solution {
            field: Field::new(Arc::clone(&discretisation.mesh), u).expect("each node has a value"),
            blending: discretisation.blending.clone(),
            residual: *residual.as_ref().unwrap_or(&f64::NAN),
            energy: has_energy.then_some(defect_energy),
            defect_energy,
            work,
            newton_work,
            unbounded: None,
        };
        Self { solution, failure: residual.err(), met_saddle }
    }
}

fn descend_without_matrix(
    system: &FarStencil,
    problem: &Problem,
    discretisation: &Discretisation,
    u: Vec<Vec2>,
    options: &SolverOptions,
) -> Ending {
    let points = discretisation.points();
    let mut newton = newton(&points, problem.potential(), problem.deformation(), options);
    let descent = Descent::new(&mut newton, &system, None, u, options.force_tolerance);
    Ending::new(descent, discretisation, 0.0, true)
}

fn descend_unbounded(
    problem: &Problem,
    equations: &Equations,
    discretisation: &Discretisation,
    start: Option<Vec<Vec2>>,
    options: &SolverOptions,
) -> Ending {
    let points = discretisation.points();
    let newton = newton(&points, problem.potential(), problem.deformation(), options);
    let Relaxed { descent, sources } =
        exterior::plane::with_core(problem, equations, discretisation, |core| {
            core.relax(newton, start, options)
        });
    let unbounded = exterior::plane::unbounded(&discretisation.mesh, sources);
    let Displacement::Plane(field) = unbounded.rough.clone() else {
        unreachable!("the plane's interpolants are planar")
    };
    let solution = Solution {
        field,
        blending: discretisation.blending.clone(),
        residual: *descent.residual.as_ref().unwrap_or(&f64::NAN),
        energy: Some(descent.energy),
        defect_energy: descent.energy,
        work: descent.work,
        newton_work: descent.newton_work,
        unbounded: Some(Arc::new(unbounded)),
    };
    Ending { solution, failure: descent.residual.err(), met_saddle: false }
}

fn newton<'a>(
    points: &'a [Point],
    potential: &Potential,
    deformation: Mat2,
    options: &SolverOptions,
) -> Newton<'a, 2, 2> {
    // The forces of a soft potential are all small, and would pass an absolute tolerance at once.
    Newton::new(points, options.linear).with_scale(stiffness(potential, deformation).min(1.0))
}

fn stiffness(potential: &Potential, deformation: Mat2) -> f64 {
    Density::new(potential, deformation).tangent(Mat2::zeros()).norm()
}
