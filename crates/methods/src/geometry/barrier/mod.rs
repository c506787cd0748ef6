//! The energy barrier of a jump: the highest saddle on the minimum-energy path between two states.
//!
//! The path is found on a small problem. The case's own problem then refines only the two states and the saddles.

mod ends;
mod refine;
mod result;
mod route;
mod search;
mod start;

use std::sync::Arc;

use qcbench_solvers::{SolverOptions, Work};

use super::metal;
use crate::method::applicability;
use crate::{
    Crystal, Displacement, Equilibrium, InputError, Method, Parameters, Radii, SolveError,
};
pub use result::Barrier;
pub use route::{Route, Waypoint};

/// The least force tolerance, in eV/Å. A barrier's error is of the order of its square.
const LEAST_TOLERANCE: f64 = 1e-6;

/// The states of a jump on one problem, from which those on another start.
#[derive(Clone, Debug)]
struct Stations {
    ends: [Displacement; 2],
    /// The saddles that may be the highest, in their order on the route from the highest on.
    passes: Vec<Pass>,
}

/// A saddle, with its unstable mode.
#[derive(Clone, Debug)]
struct Pass {
    state: Displacement,
    mode: Displacement,
    /// Its energy above the first state, on the small problem.
    on_route: f64,
    /// The curvature of a dip on its top that is too shallow to resolve.
    flat_curvature: f64,
}

impl Crystal {
    /// Checks that a method can give this crystal's barrier.
    ///
    /// # Errors
    /// If the crystal has no jump, or the method has no energy or does not apply.
    pub fn check_barrier(&self, method: &dyn Method) -> Result<(), InputError> {
        self.depth_of_jump().ok_or(InputError::Unsupported(
            "a barrier needs a second state, in [final]",
        ))?;
        applicability::require_energy(method, self.space(), self.potential_kind())
    }

    /// The first state of the jump, with its barrier. The barrier at an `earlier` size saves finding the path
    /// again. If the search fails once there is a path, that is reported as a breakdown, so that the path can
    /// be seen.
    ///
    /// # Errors
    /// If the parameters are impossible, a state has no equilibrium, or the two relax to the same one.
    pub fn barrier(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        earlier: Option<&Barrier>,
    ) -> Result<Equilibrium, SolveError> {
        self.check_barrier(method)?;
        let radii = Radii::new(self, method, parameters)?;
        radii.require_memory(self, method, options.linear)?;
        self.require_stable_lattice()?;
        let mut options = metal::options_for(self, options);
        options.force_tolerance = options.force_tolerance.max(LEAST_TOLERANCE);
        let search = |crystal: &Crystal| {
            let body = &*metal::body(crystal, radii)?;
            let (route, mut work) = match earlier {
                Some(earlier) => (Arc::clone(&earlier.route), Work::default()),
                None => Route::find(crystal).map(shared)?,
            };
            let solved = earlier.filter(|earlier| earlier.forward.is_finite());
            let stations = solved.map_or(&route.stations, |earlier| &earlier.stations);
            let refine = |route: &Arc<Route>, stations: &Stations| {
                let mut options = options;
                // Unstable modes lie at the defect, where the small problem has already looked for them.
                options.is_provisional = route.lies_on(method, body) || self.traits().is_costly;
                refine::refine(body, method, &options, route, stations)
            };
            let mut first = refine(&route, stations)?;
            let has_lost_saddle = first
                .barrier
                .as_ref()
                .is_some_and(|barrier| barrier.has_lost_saddle);
            if has_lost_saddle && let Some(larger) = route.on_larger(crystal, body.node_count()) {
                let (route, search) = shared(larger?);
                work += first.work;
                work += search;
                first = refine(&route, &route.stations)?;
            }
            first.work += work;
            Ok(first)
        };
        self.compute(|| metal::kink::search(self, &search))
    }
}

/// A new route, and what it has cost.
fn shared(route: Route) -> (Arc<Route>, Work) {
    let work = route.work;
    (Arc::new(route), work)
}
