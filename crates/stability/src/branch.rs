//! A crack's branch of equilibria, by pseudo-arclength continuation.
//!
//! The branch turns back at or just after the critical strain, so γ is a poor parameter for it.
//! With the progress along a tangent prescribed and γ unknown, Newton's method passes the turning
//! point, and the least eigenvalue crosses zero smoothly.

use qcbench_lattice::Vec2;
use qcbench_records::Work;
use qcbench_solvers::vector::{self, add_scaled, dot, max_norm};
use qcbench_solvers::{BlockMatrix, Multigrid, Point, Preconditioner, SolverError, gmres};

use crate::lanczos::{Vector, least_eigenpair, noise};
use crate::plane::{Plane, through_pairs};

const FORCE_TOLERANCE: f64 = 1e-11;

/// An equilibrium, or a change of one.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) gamma: f64,
    pub(crate) u: Vec<Vec2>,
}

/// An equilibrium with the least eigenpair of its symmetric part.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) state: State,
    pub(crate) eigenvalue: f64,
    pub(crate) mode: Vector,
}

pub(crate) struct Branch {
    plane: Plane,
    /// The stiffness of the unloaded crack and its cycle. Lengths and eigenvalues are relative to them.
    metric: BlockMatrix,
    cycle: Multigrid,
    /// Progress along the branch is gauge·u, and `unit` makes a progress of 1.
    gauge: Vec<Vec2>,
    unit: Vec<Vec2>,
    /// Where the next eigenvalue search starts.
    dual: Vector,
    pub(crate) work: Work,
}

impl State {
    /// self + factor·change.
    pub(crate) fn plus(&self, factor: f64, change: &Self) -> Self {
        Self {
            gamma: self.gamma + factor * change.gamma,
            u: vector::from_fn(self.u.len(), |node| self.u[node] + factor * change.u[node]),
        }
    }

    /// The state a fraction of the way to another.
    pub(crate) fn towards(&self, other: &Self, fraction: f64) -> Self {
        self.plus(fraction, &other.plus(-1.0, self))
    }

    /// The size of a change: the most that an atom moves, or that the load stretches a bond.
    pub(crate) fn size(&self) -> f64 {
        max_norm(&self.u).max(2.0 * self.gamma.abs())
    }
}

impl Branch {
    /// The branch through an equilibrium, or `None` if that is plainly unstable.
    pub(crate) fn new(
        mut plane: Plane,
        points: &[Point],
        start: &State,
    ) -> Result<Option<Self>, SolverError> {
        plane.linearise(start.gamma, &start.u, true);
        let (metric, cycle) = (plane.matrix.clone(), Multigrid::new(&plane.matrix, points)?);
        let (gauge, unit, dual) = (Vec::new(), Vec::new(), Vector::zeros(2 * points.len()));
        let mut branch = Self { plane, metric, cycle, gauge, unit, dual, work: Work::default() };
        if !branch.cycle.is_definite() {
            return Ok(None);
        }
        let mut response = vector::zeros(points.len());
        let derivative = branch.linearise(start);
        branch.cycle.solve(&derivative, &mut response);
        branch.measure_along(response);
        Ok(Some(branch))
    }

    fn measure_along(&mut self, mut direction: Vec<Vec2>) {
        self.gauge.resize(direction.len(), Vec2::zeros());
        self.metric.apply(&direction, &mut self.gauge);
        let length = dot(&self.gauge, &direction).sqrt();
        [&mut self.gauge, &mut direction].into_iter().for_each(|part| vector::scale(part, 1.0 / length));
        self.unit = direction;
    }

    /// Assembles the Jacobian, and returns ∂F/∂γ.
    fn linearise(&mut self, state: &State) -> Vec<Vec2> {
        const STEP: f64 = 1e-6;
        let [mut derivative, behind] =
            [STEP, -STEP].map(|step| self.plane.forces(state.gamma + step, &state.u));
        vector::update(&mut derivative, &behind, |ahead, behind| *ahead = (*ahead - behind) / (2.0 * STEP));
        self.plane.linearise(state.gamma, &state.u, false);
        derivative
    }

    /// Solves J·δu + derivative·δγ = rhs for a change that makes no progress.
    fn solve_across(&mut self, derivative: &[Vec2], rhs: &[Vec2], reduction: f64) -> State {
        // The part of x that would make progress stands for γ, scaled to act about like the metric.
        let mut x = vector::zeros(rhs.len());
        self.cycle.solve(derivative, &mut x);
        let scale = dot(derivative, &x).sqrt().recip().copysign(dot(derivative, &self.unit));
        let split = |x: &[Vec2]| {
            let progress = dot(&self.gauge, x);
            State {
                gamma: scale * progress,
                u: vector::from_fn(x.len(), |node| x[node] - progress * self.unit[node]),
            }
        };
        let mut apply = |x: &[Vec2], image: &mut [Vec2]| {
            let change = split(x);
            self.plane.matrix.apply(&change.u, image);
            add_scaled(image, change.gamma, derivative);
        };
        // Near a bifurcation GMRES may fall short. Its callers judge the result by what it gains.
        let (_, iterations) = gmres(&mut apply, &mut self.cycle, rhs, &mut x, reduction, 120);
        self.work.linear_iterations += iterations;
        split(&x)
    }

    /// The tangent of size 1 at a stable equilibrium, towards larger γ. Progress is then along it.
    pub(crate) fn tangent(&mut self, state: &State) -> State {
        let (derivative, mut image) = (self.linearise(state), vector::zeros(state.u.len()));
        self.plane.matrix.apply(&self.unit, &mut image);
        let across = self.solve_across(&derivative, &image, 1e-4);
        let mut tangent = State { gamma: 0.0, u: self.unit.clone() }.plus(-1.0, &across);
        let scale = tangent.size().recip().copysign(tangent.gamma);
        tangent.gamma *= scale;
        vector::scale(&mut tangent.u, scale);
        self.measure_along(tangent.u.clone());
        tangent
    }

    /// The equilibrium with the progress of a guess. Newton's method gives up as soon as it slows.
    pub(crate) fn correct(&mut self, mut state: State) -> Result<State, SolverError> {
        let mut previous = f64::INFINITY;
        loop {
            let forces = self.plane.forces(state.gamma, &state.u);
            let residual = max_norm(&forces);
            if residual <= FORCE_TOLERANCE {
                return Ok(state);
            } else if residual.is_nan() || residual > 0.9 * previous {
                return Err(SolverError::Stagnated { residual });
            }
            let derivative = self.linearise(&state);
            let reduction = residual.clamp(1e-5, 1e-2).max(0.1 * FORCE_TOLERANCE / residual);
            state = state.plus(-1.0, &self.solve_across(&derivative, &forces, reduction));
            self.work.newton_steps += 1;
            previous = residual;
        }
    }

    pub(crate) fn symmetric_part(&mut self, state: &State) -> &BlockMatrix {
        self.plane.linearise(state.gamma, &state.u, true);
        &self.plane.matrix
    }

    pub(crate) fn sample(&mut self, state: State) -> Sample {
        self.symmetric_part(&state);
        // Noise where the crack moves keeps modes of the other symmetry in view.
        let mut start = noise(self.dual.len(), self.work.linear_iterations);
        let weights = self.unit.iter().flat_map(|unit| [unit.norm_squared(); 2]);
        start.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
        let mut search = |start: Vector, tolerance: f64, limit: usize| {
            let solve = |rhs: &Vector| through_pairs(rhs, |rhs, x| self.cycle.solve(rhs, x));
            let ritz = least_eigenpair(|v| self.plane.apply(v), solve, start, tolerance, limit);
            self.work.linear_iterations += ritz.steps;
            ritz
        };
        // Far from zero, the eigenvalue only steers the steps.
        let mut ritz = search(start.normalize() + 0.3 * &self.dual, 1e-4, 25);
        if ritz.value < 0.05 {
            ritz = search(ritz.dual, (1e-5 * ritz.value.abs()).max(1e-10), 100);
        }
        self.dual = ritz.dual;
        Sample { eigenvalue: self.plane.apply(&ritz.vector).dot(&ritz.vector), mode: ritz.vector, state }
    }
}
