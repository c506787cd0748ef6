//! A method's equations on a body, together with their solver.
//!
//! A relaxation descends on a [`Stage`] (`descend.rs`), and then judges where it has ended
//! (`conclude.rs`). The searches for a barrier and for a critical load run their own solves on it,
//! through [`Stage::explore`].

mod conclude;
mod descend;

use qcbench_solvers::{Newton, SolverError, SolverOptions, System, Vector, parallel, vector};

use super::assembly::Assembly;
use super::setup::Ghost;
use crate::exterior::{ExteriorSystem, Harmonic, Sites};
use crate::geometry::Body;
use crate::{Equations, Weights};

/// A solve with at least this force tolerance, in eV/Å, is rough and needs no exact Hessian.
const ROUGH_FORCE_TOLERANCE: f64 = 1e-4;
/// In a rough solve, the nodes may move this many times further before the matrix is assembled
/// again.
const ROUGH_SLACK_FACTOR: f64 = 100.0;

/// A method's equations on a body, together with their solver.
pub(crate) struct Stage<'a, const U: usize> {
    body: &'a dyn Body<U>,
    equations: &'a Equations,
    options: SolverOptions,
    newton: Newton<U>,
    /// The method's energy. A force method has none, and this is the energy that is blended with
    /// the same weights.
    energy: Assembly<U>,
    /// The blended forces of a force method.
    forces: Option<Assembly<U>>,
    /// The ghost forces, if the reported energy leaves out their work. Their `force` is empty once
    /// it has been subtracted from `energy`.
    ghost: Option<Ghost<U>>,
    exterior: Option<HarmonicExterior<U>>,
}

/// The infinite harmonic crystal around the atoms of a flexible boundary.
struct HarmonicExterior<const U: usize> {
    sites: Sites<U>,
    harmonic: Box<dyn Harmonic<U>>,
}

/// What a search needs of a [`Stage`]: the equations and their solver.
///
/// The equations act on a *state*. That is the displacement of each node, which a harmonic exterior
/// follows with the forces that cause it.
pub(crate) struct Landscape<'a, const U: usize> {
    pub(crate) newton: &'a mut Newton<U>,
    pub(crate) energy: &'a dyn System<U>,
    /// The blended forces, if the method must balance those and not minimise `energy`.
    pub(crate) forces: Option<&'a dyn System<U>>,
    /// Gives a state close to a displacement of the nodes. For `None` it gives the state with u =
    /// 0.
    pub(crate) state_near: &'a dyn Fn(Option<Vec<Vector<U>>>) -> Vec<Vector<U>>,
}

impl<'a, const U: usize> Stage<'a, U> {
    pub(crate) fn new(
        body: &'a dyn Body<U>,
        equations: &'a Equations,
        options: &SolverOptions,
    ) -> Result<Self, SolverError> {
        let newton = body.newton(equations, options)?;
        Ok(Self::with_solver(body, equations, options, newton))
    }

    /// A stage that takes over the solver of another one on the same nodes. That saves building a
    /// preconditioner.
    pub(crate) fn with_solver(
        body: &'a dyn Body<U>,
        equations: &'a Equations,
        options: &SolverOptions,
        newton: Newton<U>,
    ) -> Self {
        let newton = newton.with_energy_tolerance(options.energy_tolerance);
        let energy_equations = body.energy_of(equations);
        let assemble_energy = || Assembly::uncorrected(body, &energy_equations);

        if let Some(exterior) = body.exterior()
            && equations.are_unbounded()
        {
            let (sites, (energy, harmonic)) = parallel::join(
                || exterior.sites(),
                || (assemble_energy(), exterior.harmonic(equations)),
            );
            return Self {
                body,
                equations,
                options: *options,
                // The lattice's Green's function is the preconditioner.
                newton: newton.with_preconditioner(sites.clone()),
                energy,
                forces: None,
                ghost: None,
                exterior: Some(HarmonicExterior { sites, harmonic }),
            };
        }

        let mut energy = assemble_energy();
        let forces = (!equations.have_energy()).then(|| Assembly::uncorrected(body, equations));
        let is_rough = options.energy_tolerance.is_finite()
            && options.force_tolerance >= ROUGH_FORCE_TOLERANCE;
        if is_rough {
            for slack in &mut energy.tuning.matrix_slack {
                *slack *= ROUGH_SLACK_FACTOR;
            }
        }

        let mut ghost = None;
        let omits_ghost_forces = forces.is_some() || equations.corrects_ghost_forces();
        if omits_ghost_forces && energy_equations.weights_multiply_energies() {
            let found = ghost.insert(energy.ghost(body, &energy_equations, forces.as_ref()));
            // A force method minimises the energy only to get a start, and its geometry says
            // whether that start is better without the ghost forces.
            if forces.is_none() || energy.tuning.corrects_start_of_forces {
                energy.subtract(&std::mem::take(&mut found.force));
            }
        }
        Self {
            body,
            equations,
            options: *options,
            newton,
            energy,
            forces,
            ghost,
            exterior: None,
        }
    }

    /// Gives up the solver, for use in [`with_solver`](Self::with_solver).
    pub(crate) fn into_solver(self) -> Newton<U> {
        self.newton
    }

    /// Lets no step of a later descent move a node further than `distance`.
    pub(crate) fn limit_moves(&mut self, distance: f64) {
        self.newton.limit_moves(distance);
    }

    /// Calls `search` with the equations and their solver, and returns its result.
    pub(crate) fn explore<R>(&mut self, search: impl FnOnce(Landscape<U>) -> R) -> R {
        let newton = &mut self.newton;
        let nodes = self.body.node_count();
        match &self.exterior {
            Some(HarmonicExterior { sites, harmonic }) => {
                let core = ExteriorSystem {
                    sites,
                    energy: &self.energy,
                    harmonic: &**harmonic,
                };
                search(Landscape {
                    newton,
                    energy: &core,
                    forces: None,
                    state_near: &|start| core.state_near(start),
                })
            }
            None => search(Landscape {
                newton,
                energy: &self.energy,
                forces: self.forces.as_ref().map(|forces| forces as &dyn System<U>),
                state_near: &|start| start.unwrap_or_else(|| vector::zeros(nodes)),
            }),
        }
    }
}
