//! The state that all searches share: the preconditioner, the limits that a caller has set, and the
//! work so far.

use super::inverse::Inverse;
use super::layout::Layout;
use super::progress;
use super::step_length::longest_safe_share;
use crate::direct::RoundedCholesky;
use crate::history::History;
use crate::{
    BlockMatrix, Jacobian, LinearSolver, Point, Preconditioner, Refinement, SolverError, System,
    Vector, Work, vector,
};

/// The relative rounding error of an energy that is a sum of many terms.
pub(super) const ENERGY_ROUNDING: f64 = 1e-12;

/// The orthogonal projection onto a subspace, such as that of the displacements with some symmetry.
#[doc(hidden)]
pub type Projection<const U: usize> = Box<dyn Fn(&mut [Vector<U>]) + Send + Sync>;

/// A preconditioner followed by a projection, if there is one.
pub(super) struct Projected<'a, const U: usize> {
    pub(super) inverse: &'a mut Inverse<U>,
    pub(super) projection: Option<&'a Projection<U>>,
}

impl<const U: usize> Preconditioner<U> for Projected<'_, U> {
    fn solve(&mut self, rhs: &[Vector<U>], x: &mut [Vector<U>]) {
        self.inverse.solve(rhs, x);
        if let Some(project) = self.projection {
            project(x);
        }
    }
}

/// A solver for the systems on one set of points. It keeps its preconditioner between them.
pub struct Newton<const U: usize> {
    layout: Box<dyn Layout<U>>,
    pub(super) inverse: Inverse<U>,
    pub(super) projection: Option<Projection<U>>,
    /// The unit in which tolerances of forces and rounding errors of energies are taken.
    pub(super) scale: f64,
    /// A minimisation takes quasi-Newton steps until no force exceeds this.
    pub(super) secant_goal: f64,
    /// The stiffness that earlier descents have learnt, if it is kept between them.
    pub(super) learnt: Option<History<U>>,
    /// The energy that the forces of a converged state may still release.
    pub(super) energy_tolerance: f64,
    pub(super) work: Work,
    /// The energy of the state that the latest minimisation has reached.
    pub(super) energy: f64,
    /// The region that a solve must not leave.
    neighbourhood: Option<Neighbourhood<U>>,
    /// The furthest that one step of a minimisation may move a point.
    longest_move: f64,
    /// The count of steps at which a solve pauses.
    pause: usize,
}

/// The states in which no point is further than `radius` from its place in `centre`.
struct Neighbourhood<const U: usize> {
    centre: Vec<Vector<U>>,
    radius: f64,
}

impl<const U: usize> Neighbourhood<U> {
    fn excludes(&self, u: &[Vector<U>]) -> bool {
        let mut pairs = u.iter().zip(&self.centre);
        pairs.any(|(u, centre)| (u - centre).norm() > self.radius)
    }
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
            learnt: None,
            energy_tolerance: f64::INFINITY,
            work: Work::default(),
            energy: f64::NAN,
            neighbourhood: None,
            longest_move: f64::INFINITY,
            pause: usize::MAX,
        }
    }

    /// Sets the unit of force, which is 1 by default. Tolerances and rounding errors are multiplied
    /// by it.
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

    /// Like [`with_model`](Self::with_model), for a model that does not suit multigrid and that
    /// serves for many solves. It is factorised in single precision.
    ///
    /// # Errors
    /// If there is not enough memory, or the matrix is not positive definite.
    pub fn with_factorised_model(mut self, model: &BlockMatrix<U>) -> Result<Self, SolverError> {
        let factor = RoundedCholesky::new(model)?.ok_or(SolverError::Singular)?;
        self.work.factorisations += 1;
        Ok(self.with_preconditioner(factor))
    }

    /// Preconditions every step with this, and never builds a preconditioner of its own.
    #[must_use]
    pub fn with_preconditioner(mut self, preconditioner: impl Preconditioner<U> + 'static) -> Self {
        self.inverse.replace(Box::new(preconditioner));
        self
    }

    /// Adds each point's force times its compliance to what the preconditioner gives. That mends a
    /// model which is too stiff for the shortest waves.
    #[must_use]
    pub fn with_compliances(mut self, compliances: Vec<f64>) -> Self {
        self.inverse.compliances = compliances;
        self
    }

    /// Lets the system have more unknowns than the model and its points.
    #[must_use]
    pub fn with_refinement(mut self, refinement: impl Refinement<U> + 'static) -> Self {
        self.inverse.refinement = Some(Box::new(refinement));
        self
    }

    /// Minimises by quasi-Newton steps until no force exceeds `goal`, and by Newton's from there.
    /// That pays if the preconditioner is given, and is nearly exact away from the defect.
    #[must_use]
    pub fn with_secants_until(self, goal: f64) -> Self {
        Self {
            secant_goal: goal,
            ..self
        }
    }

    /// Lets each quasi-Newton descent start from the stiffness that the last one has learnt, and
    /// lengthen its steps on a slope. That suits a series of similar problems, which ends where the
    /// state loses its stability.
    #[must_use]
    #[doc(hidden)]
    pub fn with_lasting_secants(self) -> Self {
        Self {
            learnt: Some(History::default()),
            ..self
        }
    }

    /// Continues each search for a minimum or a saddle until its forces can release no more energy
    /// than this. Even small forces can release much, if they act on very many points. The
    /// preconditioner must have been given, or built from a model.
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

    /// Ends each later solve with [`SolverError::MovedTooFar`] once a point is further than
    /// `distance` from its place in `start`. The state is then left where it has got to.
    pub fn stay_near(&mut self, start: &[Vector<U>], distance: f64) {
        self.neighbourhood = Some(Neighbourhood {
            centre: start.to_vec(),
            radius: distance,
        });
    }

    /// Lets no step of a later minimisation move a point further than `distance`, so that none
    /// passes over a shallow valley.
    pub fn limit_moves(&mut self, distance: f64) {
        self.longest_move = distance;
    }

    /// The largest share of a step that a minimisation may take, given the strain that the whole
    /// step would make.
    pub(super) fn longest_share(&self, step: &[Vector<U>], strain: f64) -> f64 {
        let share = longest_safe_share(strain);
        if self.longest_move.is_finite() {
            share.min(self.longest_move / vector::max_norm(step))
        } else {
            share
        }
    }

    /// Ends the next solve with [`SolverError::TooManySteps`] after this many steps, so that its
    /// state can be looked at. It lasts until the work is taken.
    pub fn pause_after(&mut self, steps: usize) {
        self.pause = self.work.newton_steps + steps;
    }

    /// Brings a pause forward to now, if one has been asked for.
    pub(super) fn pause_early(&mut self) {
        if self.pause < usize::MAX {
            self.pause = self.work.newton_steps;
        }
    }

    /// Checks the limits that the caller has set, at a state with this largest force.
    pub(super) fn check_limits(&self, u: &[Vector<U>], residual: f64) -> Result<(), SolverError> {
        if self.work.newton_steps >= self.pause {
            return Err(SolverError::TooManySteps { residual });
        }
        if let Some(neighbourhood) = &self.neighbourhood
            && neighbourhood.excludes(u)
        {
            return Err(SolverError::MovedTooFar);
        }
        Ok(())
    }

    /// Applies the preconditioner to a force. The preconditioner must have been given, or built
    /// from a model.
    pub fn precondition(&mut self, force: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut step = vector::zeros(force.len());
        let mut preconditioner = Projected {
            inverse: &mut self.inverse,
            projection: self.projection.as_ref(),
        };
        preconditioner.solve(force, &mut step);
        step
    }

    /// Whether a gain of energy is too small to be worth further steps.
    pub(super) fn is_negligible(&self, energy: f64, system: &dyn System<U>) -> bool {
        energy <= self.energy_tolerance + system.noise().energy
    }

    /// Whether the energy that the forces can still release is negligible, by the preconditioner's
    /// estimate.
    pub(super) fn has_energy_converged(
        &mut self,
        system: &dyn System<U>,
        gradient: &[Vector<U>],
    ) -> bool {
        if self.energy_tolerance.is_infinite() {
            return true;
        }
        let step = self.precondition(gradient);
        self.is_negligible(0.5 * vector::dot(&step, gradient), system)
    }

    /// Counts a step that starts at this largest force. It fails if the solve has been interrupted.
    pub(crate) fn begin_step(&mut self, residual: f64) -> Result<(), SolverError> {
        self.work.newton_steps += 1;
        progress::record(residual)
    }

    pub(super) fn project(&self, vector: &mut [Vector<U>]) {
        if let Some(project) = &self.projection {
            project(vector);
        }
    }

    /// The largest relative change of distance that a step makes. Below `floor` it need not be
    /// exact.
    pub(super) fn strain(&self, jacobian: &dyn Jacobian<U>, step: &[Vector<U>], floor: f64) -> f64 {
        if let Some(strain) = jacobian.strain(step) {
            return strain;
        }
        match jacobian.matrix() {
            Some(matrix) => self.layout.strain(matrix, step, floor),
            None => vector::max_norm(step),
        }
    }

    /// Overwrites `residual` with a system's projected residual, and returns the system's energy.
    pub(super) fn residual(
        &self,
        system: &dyn System<U>,
        u: &[Vector<U>],
        residual: &mut [Vector<U>],
    ) -> f64 {
        let energy = system.residual(u, residual);
        self.project(residual);
        energy
    }

    /// The size of the rounding error and the noise in the energy that the latest minimisation has
    /// reached.
    pub(super) fn energy_noise(&self, system: &dyn System<U>) -> f64 {
        ENERGY_ROUNDING * (self.scale + self.energy.abs()) + system.noise().energy
    }

    /// Renews the preconditioner, if the Hessian is a matrix.
    pub(super) fn refresh(&mut self, hessian: &dyn Jacobian<U>) -> Result<(), SolverError> {
        if let Some(matrix) = hessian.matrix() {
            self.inverse
                .refresh(matrix, &*self.layout, &mut self.work)?;
        }
        Ok(())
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
}
