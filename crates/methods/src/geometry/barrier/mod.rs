//! The energy barrier of a jump: the highest saddle on the minimum-energy path between two states.
//!
//! A path is costly, so it is found on a small problem, where it is called the route. The case's
//! own problem then solves only for the two end states and for the route's saddles.
//!
//! | Step | Files |
//! |---|---|
//! | Choose the small problem, and how carefully to search it | `sizes`, `effort`, `find` |
//! | Relax the two end states there | `small`, `ends` |
//! | Lay first paths between them, and relax those to the lowest | `start`, `search`, `climber`, `humps` |
//! | Keep what was found | `route`, `stations` |
//! | Solve for the same states on the case's own problem | `refine`, `large` |
//! | Report the barrier | `result` |

mod climber;
mod effort;
mod ends;
mod find;
mod humps;
mod large;
mod refine;
mod result;
mod route;
mod search;
mod sizes;
mod small;
mod start;
mod stations;

use std::sync::Arc;

use qcbench_solvers::{SolverOptions, Work};

use super::metal;
use crate::method::applicability;
use crate::{Crystal, Equilibrium, InputError, Method, Parameters, Radii, SolveError};
use refine::refine;
pub use result::Barrier;
pub use route::{Route, Waypoint};

/// The tightest force tolerance that a barrier is solved to, in eV/Å. The barrier's error is of the
/// order of its square.
const LEAST_TOLERANCE: f64 = 1e-6;

impl Crystal {
    /// Checks that a method can give this crystal's barrier.
    ///
    /// # Errors
    /// If the crystal has no jump, or the method has no energy or does not apply.
    pub fn check_barrier(&self, method: &dyn Method) -> Result<(), InputError> {
        if self.depth_of_jump().is_none() {
            return Err(InputError::Unsupported(
                "a barrier needs a second state, in [final]",
            ));
        }
        applicability::require_energy(method, self.space(), self.potential_kind())
    }

    /// Relaxes the first state of the jump, and attaches the barrier to it.
    ///
    /// `earlier` is the barrier at another size, whose route is then used again. A search that
    /// fails after it has found a route is reported as a breakdown, and not as an error, so that
    /// the user can look at the route.
    ///
    /// # Errors
    /// If the parameters are impossible, a state has no equilibrium, or the two relax to the same
    /// one.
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
        let search = |crystal: &Crystal| search_barrier(crystal, method, radii, &options, earlier);
        self.compute(|| metal::kink::search(self, &search))
    }
}

/// Finds a route, unless an `earlier` barrier has one, and solves for its states on the problem
/// with these radii.
fn search_barrier(
    crystal: &Crystal,
    method: &dyn Method,
    radii: Radii,
    options: &SolverOptions,
    earlier: Option<&Barrier>,
) -> Result<Equilibrium, SolveError> {
    let body = &*metal::body(crystal, radii)?;
    let options_on = |route: &Route| {
        // Unstable modes lie at the defect, where the small problem has already looked for them. A
        // second look is left out if it would be on the same problem, or costly.
        let mut options = *options;
        options.is_provisional = route.lies_on(method, body) || crystal.traits().is_costly;
        options
    };
    let mut other_work = Work::default();
    let route = match earlier {
        Some(earlier) => Arc::clone(&earlier.route),
        None => {
            let route = Route::find(crystal)?;
            other_work += route.work;
            Arc::new(route)
        }
    };
    // The states of an earlier barrier are a better start than those of the small problem, if its
    // search succeeded.
    let stations = match earlier {
        Some(earlier) if earlier.forward.is_finite() => &earlier.stations,
        _ => &route.stations,
    };
    let mut first = refine(body, method, &options_on(&route), &route, stations)?;

    // If the route's saddle does not exist on this problem, the small problem may have been too
    // small.
    if let Some(barrier) = &first.barrier
        && barrier.has_lost_saddle
        && let Some(route) = route.find_on_next_problem(crystal, body.node_count())?
    {
        other_work += first.work;
        other_work += route.work;
        let route = Arc::new(route);
        first = refine(body, method, &options_on(&route), &route, &route.stations)?;
    }
    first.work += other_work;
    Ok(first)
}
