//! Chooses the body and the first guess of a defect in a metal, and hands them to the engine.

use qcbench_mesh_coarsening::Order;
use qcbench_solvers::SolverOptions;

use super::{Crystal, Geometry, Radii, kink};
use crate::catalogue::{Atm, Supercell};
use crate::engine::descent::START_TOLERANCE;
use crate::engine::solve::{self as engine, FirstGuess};
use crate::geometry::Body;
use crate::geometry::line::LineBody;
use crate::geometry::point_defect::PointBody;
use crate::geometry::supercell::CellBody;
use crate::{Displacement, Equilibrium, Method, Parameters, Preset, SolveError};

/// The size n of the small atomistic problem that gives a first guess for a point defect.
const POINT_GUESS_N: u32 = 4;
/// The same for a dislocation.
const LINE_GUESS_N: u32 = 8;
/// A first guess saves time if the problem's fully resolved region is this many times as wide as
/// the guess's.
const WORTHWHILE_RATIO: f64 = 1.5;
/// A force tolerance is at least this many times the largest error of a calculator's forces.
const MARGIN_OVER_NOISE: f64 = 4.0;
/// Around a crack, the forces on the largest elements are rounded by up to a tenth of this, in
/// eV/Å.
const LEAST_FORCE_OF_CRACK: f64 = 1e-7;

/// A defect on the mesh that these radii ask for.
pub(crate) fn body(crystal: &Crystal, radii: Radii) -> Result<Box<dyn Body<3> + '_>, SolveError> {
    Ok(match crystal.geometry() {
        Geometry::Point(point) => match radii.cell {
            Some(repeats) => Box::new(CellBody::new(crystal, point, radii, repeats)?),
            None => Box::new(PointBody::new(crystal, point, radii)),
        },
        Geometry::Line(line) => Box::new(LineBody::new(crystal, line, radii)),
    })
}

/// The number of nodes of that mesh. The potential is not evaluated for it.
pub(crate) fn node_count(crystal: &Crystal, radii: Radii) -> usize {
    match crystal.geometry() {
        Geometry::Point(point) => match radii.cell {
            Some(repeats) => point.atoms_in_cell(crystal.structure(), repeats),
            None => PointBody::new(crystal, point, radii).node_count(),
        },
        Geometry::Line(line) => LineBody::new(crystal, line, radii).node_count(),
    }
}

/// The small problem whose solution is the first guess for one with these radii, if that saves
/// time.
fn first_guess(crystal: &Crystal, radii: &Radii) -> Option<FirstGuess> {
    let traits = crystal.traits();
    let (method, n): (&dyn Method, u32) = match crystal.geometry() {
        Geometry::Point(_) if radii.cell.is_some() => {
            (&Supercell, crystal.least_cell().max(POINT_GUESS_N))
        }
        // A calculator's cluster is mostly surface, so a small one costs nearly as much as a large
        // one.
        _ if traits.is_costly => return None,
        // A small clamped cylinder shifts the range in which a crack stays, and so may move its
        // tip.
        _ if crystal.opening().is_some() => return None,
        Geometry::Point(_) => (&Atm, POINT_GUESS_N),
        Geometry::Line(_) => (&Atm, LINE_GUESS_N),
    };
    let parameters = Parameters::preset(method, Preset::Paper, Order::Linear, n);
    let is_much_smaller =
        radii.resolved >= WORTHWHILE_RATIO * Radii::unchecked(crystal, method, &parameters).n;
    // The core of a line with a long period rearranges in many steps, which cost less without a
    // continuum.
    let has_slow_core = radii.regions.are_coupled()
        && matches!(crystal.geometry(), Geometry::Line(line) if line.has_dense_columns());
    (is_much_smaller || has_slow_core).then_some(FirstGuess {
        method,
        parameters,
        force_tolerance: 10.0 * START_TOLERANCE,
        is_dropped_on_breakdown: false,
        stays_on_thread: !traits.is_thread_safe,
    })
}

/// The options, with the force tolerance raised to what rounding allows.
pub(crate) fn options_for(crystal: &Crystal, options: &SolverOptions) -> SolverOptions {
    let mut least_tolerance = MARGIN_OVER_NOISE * crystal.traits().noise.largest_force_error();
    if crystal.opening().is_some() {
        least_tolerance = least_tolerance.max(LEAST_FORCE_OF_CRACK);
    }
    let mut options = *options;
    options.force_tolerance = options.force_tolerance.max(least_tolerance);
    options
}

impl Crystal {
    /// Relaxes the defect, from `start` if there is one.
    ///
    /// # Errors
    /// As [`Model::attempt`](crate::Model::attempt).
    pub fn attempt(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
        start: Option<&Displacement>,
    ) -> Result<Equilibrium, SolveError> {
        self.compute(|| attempt(self, method, parameters, options, start))
    }

    /// Relaxes the defect from its unrelaxed state, without the first guess of a smaller problem.
    ///
    /// # Errors
    /// As [`Model::attempt`](crate::Model::attempt).
    pub fn attempt_afresh(
        &self,
        method: &dyn Method,
        parameters: &Parameters,
        options: &SolverOptions,
    ) -> Result<Equilibrium, SolveError> {
        self.compute(|| attempt_from(self, method, parameters, options, None, None))
    }
}

/// Relaxes the defect from `start`, or else from a first guess.
pub(crate) fn attempt(
    crystal: &Crystal,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Displacement>,
) -> Result<Equilibrium, SolveError> {
    let guess = first_guess(crystal, &Radii::unchecked(crystal, method, parameters));
    attempt_from(crystal, method, parameters, options, start, guess)
}

/// The radii of a problem that is possible, and fits the machine.
pub(crate) fn checked_radii(
    crystal: &Crystal,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
) -> Result<Radii, SolveError> {
    let radii = Radii::new(crystal, method, parameters)?;
    radii.require_memory(crystal, method, options.linear)?;
    crystal.require_stable_lattice()?;
    Ok(radii)
}

/// Checks the problem, and hands it to the engine.
fn attempt_from(
    crystal: &Crystal,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Displacement>,
    guess: Option<FirstGuess>,
) -> Result<Equilibrium, SolveError> {
    checked_radii(crystal, method, parameters, options)?;
    let options = options_for(crystal, options);
    kink::relax(crystal, start, &|crystal, start| {
        let discretise = |method: &dyn Method, parameters: &Parameters| {
            body(crystal, Radii::unchecked(crystal, method, parameters))
        };
        engine::attempt(
            &discretise,
            method,
            parameters,
            &options,
            start,
            guess.as_ref(),
        )
    })
}
