//! The energy barrier of a jump: the highest saddle on the minimum-energy path between two states.
//!
//! The path is found on a small problem. The case's own problem then refines only the two states and the saddle.

mod chain;
mod route;
mod tether;

use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_solvers::{Restraint, SolverError, SolverOptions, vector};

use super::{Body, metal};
use crate::engine::descent::Descent;
use crate::engine::stage::{Landscape, Stage};
use crate::method::applicability;
use crate::{Breakdown, Crystal, Equilibrium, InputError, Method, Parameters, Properties, Radii, SolveError};
use chain::Metric;
pub use route::Route;

const SAME_STATE: &str = "the two states relax to the same one, so there is no barrier between them";
/// The least force tolerance, in eV/Å. A barrier's error is of the order of its square.
const LEAST_TOLERANCE: f64 = 1e-6;

/// A barrier, with energies in eV. They are NaN if the search has failed, and the path is then the last one tried.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Barrier {
    /// The saddle's energy above the first state.
    pub forward: f64,
    /// The same above the final state.
    pub reverse: f64,
    /// The position from 0 to 1 and the energy above the first state, for each image of the route.
    pub path: Vec<[f64; 2]>,
    /// The same for each minimum on the way.
    pub minima: Vec<[f64; 2]>,
    /// The elastic dipole of a point defect at the saddle.
    pub saddle_dipole: Option<Mat3>,
    /// The final state, in words.
    pub final_state: Option<String>,
    /// The path on the small problem.
    pub route: Arc<Route>,
}

/// Whether no atom differs by more than a solver's error between two states.
fn same_state(first: &[Vec3], second: &[Vec3]) -> bool {
    first.iter().zip(second).all(|(a, b)| (a - b).norm() < 0.05)
}

/// Fails if a state has moved along the jump by most of its length, as a core does beyond its critical stress.
fn require_staying(meant: &[Vec<Vec3>; 2], relaxed: [&[Vec3]; 2]) -> Result<(), Breakdown> {
    let jump = chain::difference(&meant[0], &meant[1]);
    let direction = Metric::between(&meant[0], &meant[1]).coordinate(&jump);
    let strays = |end: &usize| {
        vector::dot(&direction, &chain::difference(&meant[*end], relaxed[*end])).abs()
            > 0.6 * vector::dot(&direction, &jump)
    };
    (0..2).find(strays).map_or(Ok(()), |end| Err(Breakdown::of_atoms(format!(
"the {} state is not stable: it moves away by itself, as a dislocation does above its critical stress", ["first", "final"][end]))))
}

impl Crystal {
    /// Checks that a method can give this crystal's barrier.
    ///
    /// # Errors
    /// If the crystal has no jump, or the method has no energy or does not apply.
    pub fn check_barrier(&self, method: &dyn Method) -> Result<(), InputError> {
        self.depth_of_jump().ok_or(InputError::Unsupported("a barrier needs a second state, in [final]"))?;
        applicability::require_energy(method, self.space(), self.potential_kind())
    }

    /// The first state of the jump, with its barrier. A `route` from another size saves finding the path again.
    /// If the search fails once there is a path, that is reported as a breakdown, so that the path can be seen.
    ///
    /// # Errors
    /// If the parameters are impossible, a state has no equilibrium, or the two relax to the same one.
    pub fn barrier(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        route: Option<&Arc<Route>>,
    ) -> Result<Equilibrium, SolveError> {
        self.check_barrier(method)?;
        let radii = Radii::new(self, method, parameters)?;
        radii.require_memory(self, method, options.linear)?;
        self.require_stable_lattice()?;
        let mut options = metal::options_for(self, options);
        options.force_tolerance = options.force_tolerance.max(LEAST_TOLERANCE);
        // Unstable modes lie at the defect, so a calculator spends no calls on them once a size has shown none.
        options.is_provisional = route.is_some() && self.bulk.probed().is_some();
        let search = |crystal: &Crystal| {
            let found = route.map_or_else(
                || Route::find(crystal, &radii, &options).map(Arc::new),
                |known| Ok(Arc::clone(known)),
            )?;
            let mut first = refine(&*metal::body(crystal, radii), method, &options, &found)?;
            first.work += if route.is_some() { Default::default() } else { found.work };
            Ok(first)
        };
        let result = self.on_its_threads(|| metal::kink::search(self, &search));
        self.check_calculator()?;
        result
    }
}

/// Solves for the two states and the saddles of a route on a body.
fn refine(
    body: &dyn Body<3>,
    method: &dyn Method,
    options: &SolverOptions,
    route: &Arc<Route>,
) -> Result<Equilibrium, SolveError> {
    let (equations, nodes) = (method.equations(), body.node_count());
    let mut stage = Stage::new(body, &equations, options)?;
    let mut relax = |end: usize| {
        let (descent, meant) = (
            stage.descend(body.interpolate(&route.ends[end])),
            body.ends().expect("the body holds the jump"),
        );
        let u = descent.u[..nodes].to_vec();
        stage.conclude(descent, &meant[end]).map(|state| (state, u))
    };
    let ((mut first, start), (last, end)) = (relax(0)?, relax(1)?);
    first.warnings.extend(
        last.warnings.iter().filter(|warning| !first.warnings.contains(warning)).cloned().collect::<Vec<_>>(),
    );
    first.work += last.work;
    let mut barrier = Barrier {
        forward: f64::NAN,
        reverse: f64::NAN,
        path: route.images.iter().map(|image| [image.0, image.1]).collect(),
        minima: route.minima.clone(),
        saddle_dipole: None,
        final_state: last.final_state.clone(),
        route: Arc::clone(route),
    };
    let merged = same_state(&start, &end).then(|| Breakdown::of_atoms(SAME_STATE.into()));
    let fault = first.breakdown.take().or(last.breakdown).or(merged);
    let saddle =
        fault.map_or_else(|| highest_saddle(body, &mut stage, route, options), |fault| Err(fault.into()));
    match saddle {
        Ok((saddle, on_route)) => {
            (barrier.forward, barrier.reverse) =
                (saddle.defect_energy - first.defect_energy, saddle.defect_energy - last.defect_energy);
            barrier.fit_path(on_route);
            if let Some(Properties::Point { dipole, .. }) = saddle.properties {
                barrier.saddle_dipole = Some(dipole);
            }
            let of_ends =
                first.estimated_energy_error.zip(last.estimated_energy_error).map(|(a, b)| a.max(b));
            first.estimated_energy_error = of_ends.zip(saddle.estimated_energy_error).map(|(a, b)| a + b);
            (first.energy_noise, first.residual) =
                (2.0 * first.energy_noise, first.residual.max(last.residual).max(saddle.residual));
            first.work += saddle.work;
        }
        Err(SolveError::Breakdown(fault)) => first.breakdown = Some(fault),
        Err(SolveError::Solver(error)) if error != SolverError::Interrupted => {
            first.breakdown = Some(Breakdown::of_atoms(format!("the path did not converge: {error}")));
        }
        Err(error) => return Err(error),
    }
    Ok(Equilibrium { barrier: Some(Box::new(barrier)), ..first })
}

/// The highest of a route's saddles on a body, with its energy on the route.
fn highest_saddle(
    body: &dyn Body<3>,
    stage: &mut Stage<3>,
    route: &Route,
    options: &SolverOptions,
) -> Result<(Equilibrium, f64), SolveError> {
    let mut highest: Option<(Equilibrium, f64)> = None;
    for saddle in &route.saddles {
        let direction =
            &chain::unit(body.interpolate(&saddle.direction).expect("the route has this geometry"));
        let descent = stage.explore(|Landscape { newton, energy, state_near, .. }| {
            let (mut u, spring) = (
                state_near(body.interpolate(&saddle.state)),
                Restraint { direction, stiffness: route.stiffness },
            );
            let (energy, residual) = newton.climb(
                energy,
                &mut u,
                spring,
                (0.5 * route.spacing, options.force_tolerance),
                !options.is_provisional,
            )?;
            let work = newton.take_work();
            Ok::<_, SolverError>(Descent {
                u,
                residual: Ok(residual),
                energy,
                work,
                newton_work: work,
                is_saddle: false,
            })
        })?;
        let u = descent.u.clone();
        let found = stage.conclude(descent, &u[..body.node_count()])?;
        found.breakdown.clone().map_or(Ok(()), Err)?;
        if highest.as_ref().is_none_or(|(other, _)| found.defect_energy > other.defect_energy) {
            highest = Some((found, saddle.energy));
        }
    }
    Ok(highest.ok_or(SolverError::NoSaddle)?)
}

impl Barrier {
    /// Scales the route's energies to this barrier, whose saddle has the energy `on_route` there. Each is a
    /// share of the way from one of the two states up to the saddle, and keeps that share. A point
    /// below that state keeps its depth.
    fn fit_path(&mut self, on_route: f64) {
        let top = self.path.iter().find(|point| point[1] == on_route).map_or(0.5, |point| point[0]);
        let end = self.path[self.path.len() - 1][1];
        for [position, energy] in self.path.iter_mut().chain(&mut self.minima) {
            let (state_on_route, height) =
                if *position <= top { (0.0, self.forward) } else { (end, self.reverse) };
            let above = *energy - state_on_route;
            let below_saddle = if above < 0.0 {
                height - above
            } else {
                height * (1.0 - above / (on_route - state_on_route))
            };
            *energy = self.forward - below_saddle.max(0.0);
        }
    }
}
