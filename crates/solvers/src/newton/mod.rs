//! Inexact Newton methods: [`Newton::minimise`] for energies, [`Newton::settle`] for forces.

mod balance;
mod drag;
mod inverse;
mod layout;
mod minimise;
mod mode;
mod progress;
mod saddle;
mod secants;
mod settle;

use crate::{
    BlockMatrix, Jacobian, LinearSolver, Noise, Point, Preconditioner, System, Vector, vector,
};
use inverse::Inverse;
use layout::Layout;
pub use progress::newton_progress;
pub use saddle::{Climb, Saddle};
pub use settle::Loaded;

const MAX_STEPS: usize = 300;
const MAX_LINEAR_ITERATIONS: usize = 150;
const MAX_HALVINGS: i32 = 30;
/// The lengths that are tried along a step, where each costs as much as a whole iteration.
const COSTLY_HALVINGS: i32 = 5;
/// No step changes a distance by more than this fraction, so that none leaves its energy well.
const MAX_STRAIN: f64 = 0.25;

/// After this many steps that run into a kink of the energy, a solve has stagnated.
const BLOCKED_STEPS: usize = 4;

/// How a problem is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolverOptions {
    /// The largest force component at which a solve has converged. For a potential whose stiffness
    /// is below 1, it is multiplied by that.
    pub force_tolerance: f64,
    /// What preconditions the linear systems.
    pub linear: LinearSolver,
    /// Whether a defect in a metal keeps the symmetry of its start, even on a saddle.
    pub keep_symmetry: bool,
    /// Whether a solve in a metal estimates the error of its energy.
    pub estimate_error: bool,
    /// Whether the search for a saddle is left to a later solve.
    #[doc(hidden)]
    pub is_provisional: bool,
    /// A solve in a metal also goes on until its forces can release no more energy than this.
    #[doc(hidden)]
    pub energy_tolerance: f64,
}

impl Default for SolverOptions {
    fn default() -> Self {
        Self {
            force_tolerance: 1e-10,
            linear: LinearSolver::Auto,
            keep_symmetry: false,
            estimate_error: true,
            is_provisional: false,
            energy_tolerance: f64::INFINITY,
        }
    }
}

/// What a solve cost, in counts that do not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Newton steps.
    pub newton_steps: usize,
    /// Iterations of conjugate gradients or GMRES.
    pub linear_iterations: usize,
    /// Sparse factorisations: of the whole system, or of a multigrid hierarchy's coarsest level.
    pub factorisations: usize,
    /// Whether the iterative solver stalled and a direct one took over.
    pub direct_fallback: bool,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.newton_steps += other.newton_steps;
        self.linear_iterations += other.linear_iterations;
        self.factorisations += other.factorisations;
        self.direct_fallback |= other.direct_fallback;
    }
}

/// Why a solve failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolverError {
    /// The steps ran out.
    #[error("Newton's method did not converge in {MAX_STEPS} steps (largest force {residual:.2e})")]
    TooManySteps {
        /// The largest force left.
        residual: f64,
    },
    /// No step along the Newton direction made progress.
    #[error("Newton's method stagnated at a largest force of {residual:.2e}")]
    Stagnated {
        /// The largest force left.
        residual: f64,
    },
    /// The forces lead only to an unstable state.
    #[error(
        "the forces have no stable balance within reach, and lead to a saddle or to the edge of one: enlarge ra or k, or use a method with an energy"
    )]
    Saddle,
    /// The search for an unstable mode did not converge.
    #[error(
        "the forces balance, but the search for an unstable mode stalled, so the state may be a saddle"
    )]
    StabilityUnknown,
    /// A force or an energy is infinite or NaN.
    #[error("the forces are not finite")]
    NotFinite,
    /// A linear system has no solution that could be found.
    #[error("the linearised equations are singular")]
    Singular,
    /// A continuation could not keep to its branch of stable solutions.
    #[error("the branch of stable equilibria was lost near a strain of {parameter:.6}")]
    LostBranch {
        /// How far it got.
        parameter: f64,
    },
    /// A factorisation does not fit in memory.
    #[error("there is not enough memory for a sparse factorisation")]
    OutOfMemory,
    /// The search for the top of a barrier did not converge.
    #[error("the search for the saddle did not converge")]
    NoSaddle,
    /// A solve that had to stay near its start has left it.
    #[error("the state has moved far from its start")]
    MovedTooFar,
    /// The solve was stopped from outside.
    #[error("the solve was interrupted")]
    Interrupted,
}

/// The orthogonal projection onto a subspace, such as that of the displacements with some symmetry.
type Projection<const U: usize> = Box<dyn Fn(&mut [Vector<U>]) + Send + Sync>;

/// A preconditioner followed by a projection, if there is one.
struct Projected<'a, const U: usize>(&'a mut Inverse<U>, &'a Option<Projection<U>>);

impl<const U: usize> Preconditioner<U> for Projected<'_, U> {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        self.0.solve(rhs, x);
        self.1.iter().for_each(|project| project(x));
    }
}

/// A solver for the systems on one set of points. It keeps its preconditioner between them.
pub struct Newton<const U: usize> {
    layout: Box<dyn Layout<U>>,
    inverse: Inverse<U>,
    projection: Option<Projection<U>>,
    /// The unit of forces and energies.
    scale: f64,
    /// A minimisation takes quasi-Newton steps until no force exceeds this.
    secant_goal: f64,
    /// The energy that the forces of a converged state may still release.
    energy_tolerance: f64,
    work: Work,
    /// The energy where the last minimisation ended.
    energy: f64,
    /// A state, and how far from it any point may move.
    neighbourhood: Option<(Vec<Vector<U>>, f64)>,
    /// No step of a minimisation moves a point further than this.
    longest_move: f64,
    /// The count of steps at which a solve pauses.
    pause: usize,
}

impl<const U: usize> Newton<U> {
    /// A solver for unknowns at these points.
    pub fn new<const D: usize>(points: Vec<Point<D>>, linear: LinearSolver) -> Self {
        Self {
            inverse: Inverse::new(linear, points.len()),
            layout: Box::new(points),
            projection: None,
            scale: 1.0,
            secant_goal: f64::INFINITY,
            energy_tolerance: f64::INFINITY,
            work: Work::default(),
            energy: f64::NAN,
            neighbourhood: None,
            longest_move: f64::INFINITY,
            pause: usize::MAX,
        }
    }

    /// Takes tolerances and rounding errors in this unit of force, and not in 1.
    #[must_use]
    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// Preconditions every step with this symmetric matrix, and not with the Hessians.
    ///
    /// # Errors
    /// If there is not enough memory, or the matrix is not finite.
    pub fn with_model(mut self, model: &BlockMatrix<U>) -> Result<Self, SolverError> {
        self.inverse.refresh(model, &*self.layout, &mut self.work)?;
        self.inverse.freeze();
        Ok(self)
    }

    /// Preconditions every step with this.
    #[must_use]
    pub fn with_preconditioner(mut self, preconditioner: impl Preconditioner<U> + 'static) -> Self {
        self.inverse.replace(Box::new(preconditioner));
        self
    }

    /// Adds each point's force times its compliance to what the preconditioner gives. That mends a model
    /// which is too stiff for the shortest waves.
    #[must_use]
    pub fn with_compliances(mut self, compliances: Vec<f64>) -> Self {
        self.inverse.compliances = compliances;
        self
    }

    /// Minimises by quasi-Newton steps until no force exceeds `goal`, and by Newton's from there. That pays
    /// if the preconditioner is given, and is nearly exact away from the defect.
    #[must_use]
    pub fn with_secants_until(self, goal: f64) -> Self {
        Self {
            secant_goal: goal,
            ..self
        }
    }

    /// Lets no search for a minimum or a saddle end while its forces can release more energy than this. Small forces
    /// on very many points can. The preconditioner must have been given, or built from a model.
    #[must_use]
    #[doc(hidden)]
    pub fn with_energy_tolerance(self, energy_tolerance: f64) -> Self {
        Self {
            energy_tolerance,
            ..self
        }
    }

    /// Keeps every state and every step within the subspace that this projects onto.
    #[must_use]
    pub fn with_projection(
        self,
        project: impl Fn(&mut [Vector<U>]) + Send + Sync + 'static,
    ) -> Self {
        Self {
            projection: Some(Box::new(project)),
            ..self
        }
    }

    /// Ends each later solve with [`SolverError::MovedTooFar`] once a point is further than `distance` from its
    /// place in `start`. The state is then left where it has got to.
    pub fn stay_near(&mut self, start: &[Vector<U>], distance: f64) {
        self.neighbourhood = Some((start.to_vec(), distance));
    }

    /// Lets no step of a later minimisation move a point further than `distance`, so that none passes over a
    /// shallow valley.
    pub fn limit_moves(&mut self, distance: f64) {
        self.longest_move = distance;
    }

    /// The share of a step with this strain that may be taken.
    fn longest_share(&self, step: &[Vector<U>], strain: f64) -> f64 {
        let share = (MAX_STRAIN / strain).min(1.0);
        if self.longest_move.is_finite() {
            share.min(self.longest_move / vector::max_norm(step))
        } else {
            share
        }
    }

    /// Ends the next solve with [`SolverError::TooManySteps`] after this many steps, so that its state can be
    /// looked at. It lasts until the work is taken.
    pub fn pause_after(&mut self, steps: usize) {
        self.pause = self.work.newton_steps + steps;
    }

    /// Checks the limits that the caller has set, at a state with this largest force.
    fn check_limits(&self, u: &[Vector<U>], residual: f64) -> Result<(), SolverError> {
        if self.work.newton_steps >= self.pause {
            return Err(SolverError::TooManySteps { residual });
        }
        let Some((start, distance)) = &self.neighbourhood else {
            return Ok(());
        };
        let has_left = u
            .iter()
            .zip(start)
            .any(|(now, then)| (now - then).norm() > *distance);
        if has_left {
            Err(SolverError::MovedTooFar)
        } else {
            Ok(())
        }
    }

    /// The preconditioner times a force. It must have been given, or built from a model.
    pub fn precondition(&mut self, force: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut step = vector::zeros(force.len());
        Projected(&mut self.inverse, &self.projection).solve(force, &mut step);
        step
    }

    /// Whether this much energy is too little to go on for.
    fn is_negligible(&self, energy: f64, system: &dyn System<U>) -> bool {
        energy <= self.energy_tolerance + system.noise().energy
    }

    /// Whether the forces, by the preconditioner's estimate, have next to no energy left to release.
    fn is_spent(&mut self, system: &dyn System<U>, gradient: &[Vector<U>]) -> bool {
        self.energy_tolerance.is_infinite() || {
            let step = self.precondition(gradient);
            self.is_negligible(0.5 * vector::dot(&step, gradient), system)
        }
    }

    /// Counts a step that starts at this largest force, unless the solve has been interrupted.
    pub(crate) fn begin_step(&mut self, residual: f64) -> Result<(), SolverError> {
        self.work.newton_steps += 1;
        progress::record(residual)
    }

    fn project(&self, vector: &mut [Vector<U>]) {
        self.projection.iter().for_each(|project| project(vector));
    }

    /// The largest relative change of distance that a step makes. Below `floor` it need not be exact.
    fn strain(&self, jacobian: &dyn Jacobian<U>, step: &[Vector<U>], floor: f64) -> f64 {
        let between_points = || Some(self.layout.strain(jacobian.matrix()?, step, floor));
        jacobian
            .strain(step)
            .or_else(between_points)
            .unwrap_or_else(|| vector::max_norm(step))
    }

    /// A system's residual within the subspace, and its energy.
    fn residual(&self, system: &dyn System<U>, u: &[Vector<U>], residual: &mut [Vector<U>]) -> f64 {
        let energy = system.residual(u, residual);
        self.project(residual);
        energy
    }

    /// The change of the energy that means nothing, where the last minimisation stands.
    fn energy_noise(&self, system: &dyn System<U>) -> f64 {
        1e-12 * (self.scale + self.energy.abs()) + system.noise().energy
    }

    /// Renews the preconditioner, if the Hessian is a matrix.
    fn refresh(&mut self, hessian: &dyn Jacobian<U>) -> Result<(), SolverError> {
        hessian.matrix().map_or(Ok(()), |matrix| {
            self.inverse.refresh(matrix, &*self.layout, &mut self.work)
        })
    }

    /// The energy where the last [`minimise`](Self::minimise) ended.
    pub fn energy(&self) -> f64 {
        self.energy
    }

    /// The cost of the solves since the last call.
    pub fn take_work(&mut self) -> Work {
        self.pause = usize::MAX;
        std::mem::take(&mut self.work)
    }

    /// By how much the next linear solve should reduce its residual: about as much as Newton's method
    /// can be expected to gain (Eisenstat and Walker's second choice), and no more than is still needed.
    fn forcing(&self, residual: f64, previous: f64, tolerance: f64) -> f64 {
        let expected = if previous.is_finite() {
            (residual / previous).powi(2)
        } else {
            0.1 * residual / self.scale
        };
        let expected = expected.clamp(1e-6, 0.05);
        let needed = 0.3 * tolerance * self.scale / residual;
        // A step that nearly suffices is finished off, which saves another.
        if expected < 100.0 * needed {
            needed.min(0.05)
        } else {
            expected
        }
    }
}

/// The lengths to try along a step, from the longest.
fn lengths<const U: usize>(
    system: &dyn System<U>,
    longest: f64,
) -> impl Iterator<Item = f64> + use<U> {
    let count = if system.has_analytic_hessian() {
        MAX_HALVINGS
    } else {
        COSTLY_HALVINGS
    };
    (0..count).map(move |halvings| longest * 0.5_f64.powi(halvings))
}

/// Whether a step that had to be cut to this share of its length ran into a kink.
fn is_blocked(share: f64, residual: f64, noise: Noise) -> bool {
    share <= 1.0 / 16.0 && noise.may_be_kinks(residual)
}

/// Ends a solve that makes no more progress.
fn stagnated(residual: f64, noise: Noise) -> Result<f64, SolverError> {
    if residual <= noise.force {
        Ok(residual)
    } else {
        Err(SolverError::Stagnated { residual })
    }
}
