//! What point defects and dislocations in cubic metals have in common.
//!
//! Sizes are distances d from the defect, in units of the lattice constant a. All else is in eV and Å.

mod cluster;
pub(super) mod collapse;
mod crystal;
mod defect;
pub(super) mod domain;
pub(super) mod estimate;
pub(super) mod kink;
mod perfect;
pub(super) mod preconditioner;
mod radii;
mod reservoirs;
mod sizes;
pub(super) mod state;
pub(super) mod symmetry;
#[cfg(test)]
mod tests;

use qcbench_mesh_coarsening::Order;
use qcbench_solvers::SolverOptions;

use super::Body;
use super::dislocation::LineBody;
use super::point_defect::PointBody;
use super::supercell::CellBody;
use crate::catalogue::{Atm, Supercell};
use crate::engine::descent::START_TOLERANCE;
use crate::engine::solve::{self as engine, FirstGuess};
use crate::{Displacement, Equilibrium, Method, Parameters, Preset, SolveError};
pub use crystal::Crystal;
pub use defect::Geometry;
pub use radii::Radii;

/// The radius of the atomistic solve that gives a first guess, for a point defect and for a dislocation.
const GUESS_N: [u32; 2] = [4, 8];
/// How many times wider a problem's fully resolved region must be to get one.
const GUESS_SHARE: f64 = 1.5;

/// A defect on the mesh that these radii ask for.
pub(super) fn body(crystal: &Crystal, radii: Radii) -> Result<Box<dyn Body<3> + '_>, SolveError> {
    Ok(match crystal.geometry() {
        Geometry::Point(point) => match radii.cell {
            Some(n) => Box::new(CellBody::new(crystal, point, radii, n)?),
            None => Box::new(PointBody::new(crystal, point, radii)),
        },
        Geometry::Line(line) => Box::new(LineBody::new(crystal, line, radii)),
    })
}

/// The number of nodes of that mesh. The potential is not evaluated for it.
pub(super) fn node_count(crystal: &Crystal, radii: Radii) -> usize {
    match crystal.geometry() {
        Geometry::Point(point) => match radii.cell {
            Some(n) => point.atoms_in_cube(crystal.lattice(), n),
            None => PointBody::new(crystal, point, radii).node_count(),
        },
        Geometry::Line(line) => LineBody::new(crystal, line, radii).node_count(),
    }
}

/// The small problem that starts one with these radii, if that pays.
fn first_guess(crystal: &Crystal, radii: &Radii) -> Option<FirstGuess> {
    let traits = crystal.traits();
    let (method, n, share): (&dyn Method, _, _) = match crystal.geometry() {
        Geometry::Point(_) if radii.cell.is_some() => (
            &Supercell,
            crystal.least_cell().max(GUESS_N[0]),
            GUESS_SHARE,
        ),
        // A calculator's cluster is mostly surface, so a small one saves little.
        _ if traits.is_costly => return None,
        Geometry::Point(_) => (&Atm, GUESS_N[0], GUESS_SHARE),
        // The core of a line with a long period rearranges in many steps, and a coupling's cost more.
        Geometry::Line(line) if line.has_dense_columns() && radii.regions.are_coupled() => {
            (&Atm, GUESS_N[1], 0.0)
        }
        Geometry::Line(_) => (&Atm, GUESS_N[1], GUESS_SHARE),
    };
    let parameters = Parameters::preset(method, Preset::Paper, Order::Linear, n);
    let pays = radii.resolved >= share * Radii::unchecked(crystal, method, &parameters).n;
    pays.then_some(FirstGuess {
        method,
        parameters,
        force_tolerance: 10.0 * START_TOLERANCE,
        must_be_sound: false,
        stays_on_thread: !traits.is_thread_safe,
    })
}

/// The options, with a force tolerance that a calculator's rounding allows.
pub(super) fn options_for(crystal: &Crystal, options: &SolverOptions) -> SolverOptions {
    let mut options = *options;
    options.force_tolerance = options
        .force_tolerance
        .max(4.0 * crystal.traits().noise.largest_force_error());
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
pub(super) fn attempt(
    crystal: &Crystal,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Displacement>,
) -> Result<Equilibrium, SolveError> {
    let guess = first_guess(crystal, &Radii::unchecked(crystal, method, parameters));
    attempt_from(crystal, method, parameters, options, start, guess)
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
    let radii = Radii::new(crystal, method, parameters)?;
    radii.require_memory(crystal, method, options.linear)?;
    crystal.require_stable_lattice()?;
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
