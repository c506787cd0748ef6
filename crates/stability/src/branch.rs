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

/// The largest force on an exact equilibrium.
pub(crate) const FORCE_TOLERANCE: f64 = 1e-11;
/// The iterations after which Newton's cycle is renewed, unless the eigenvalue is too small for
/// single precision.
const RENEWAL: usize = 40;
const NEARLY_SINGULAR: f64 = 1e-3;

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
    /// The stiffness of the unloaded crack and its cycle. Lengths and eigenvalues are relative to
    /// them.
    metric: BlockMatrix,
    cycle: Multigrid,
    /// The cycle of a recent equilibrium, for Newton's method. It knows how soft the tips have
    /// become.
    recent_cycle: Multigrid,
    /// The iterations taken since that was renewed.
    age: usize,
    /// The change of γ that stores about as much energy as a progress of 1.
    gamma_unit: f64,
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

    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.gamma *= factor;
        vector::scale(&mut self.u, factor);
        self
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
        let metric = plane.matrix.clone();
        let cycle = Multigrid::new(&plane.matrix, points)?;
        let gauge = Vec::new();
        let unit = Vec::new();
        let dual = Vector::zeros(2 * points.len());
        let recent_cycle = Multigrid::new(&metric, points)?;
        let mut branch = Self {
            plane,
            metric,
            cycle,
            recent_cycle,
            age: 0,
            gamma_unit: 0.0,
            gauge,
            unit,
            dual,
            work: Work::default(),
        };
        if !branch.cycle.is_definite() {
            return Ok(None);
        }
        let mut response = vector::zeros(points.len());
        let forces = branch.plane.forces(start.gamma, &start.u);
        let derivative = branch.linearise(start, &forces);
        branch.cycle.solve(&derivative, &mut response);
        branch.gamma_unit = dot(&derivative, &response).sqrt().recip();
        branch.measure_along(response);
        Ok(Some(branch))
    }

    /// Makes progress run along a direction.
    pub(crate) fn measure_along(&mut self, mut direction: Vec<Vec2>) {
        self.gauge.resize(direction.len(), Vec2::zeros());
        self.metric.apply(&direction, &mut self.gauge);
        let length = dot(&self.gauge, &direction).sqrt();
        for part in [&mut self.gauge, &mut direction] {
            vector::scale(part, 1.0 / length);
        }
        self.unit = direction;
    }

    /// Assembles the Jacobian at a state with the given forces, and returns ∂F/∂γ.
    fn linearise(&mut self, state: &State, forces: &[Vec2]) -> Vec<Vec2> {
        const STEP: f64 = 1e-8;
        let mut derivative = self.plane.forces(state.gamma + STEP, &state.u);
        vector::update(&mut derivative, forces, |ahead, here| {
            *ahead = (*ahead - here) / STEP
        });
        self.plane.linearise(state.gamma, &state.u, false);
        derivative
    }

    /// Solves J·δu + derivative·δγ = rhs for a change that makes no progress.
    fn solve_across(&mut self, derivative: &[Vec2], rhs: &[Vec2], reduction: f64) -> State {
        // The part of x that would make progress stands for γ, scaled to act about like the metric.
        let mut x = vector::zeros(rhs.len());
        let scale = self.gamma_unit.copysign(dot(derivative, &self.unit));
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
        let cycle = if self.recent_cycle.is_definite() {
            &mut self.recent_cycle
        } else {
            &mut self.cycle
        };
        let (_, iterations) = gmres(&mut apply, cycle, rhs, &mut x, reduction, 120);
        self.age += iterations;
        self.work.linear_iterations += iterations;
        split(&x)
    }

    /// The tangent of size 1 at a stable equilibrium, towards larger γ. Progress is then along it.
    pub(crate) fn tangent(&mut self, state: &State) -> State {
        let forces = self.plane.forces(state.gamma, &state.u);
        let derivative = self.linearise(state, &forces);
        let mut image = vector::zeros(state.u.len());
        self.plane.matrix.apply(&self.unit, &mut image);
        let across = self.solve_across(&derivative, &image, 1e-4);
        let tangent = State {
            gamma: 0.0,
            u: self.unit.clone(),
        }
        .plus(-1.0, &across);
        let scale = tangent.size().recip().copysign(tangent.gamma);
        let tangent = tangent.scaled(scale);
        self.measure_along(tangent.u.clone());
        tangent
    }

    /// The equilibrium with the progress of a guess, up to forces of `tolerance`. Newton's method
    /// gives up as soon as it slows.
    pub(crate) fn correct(
        &mut self,
        mut state: State,
        tolerance: f64,
    ) -> Result<State, SolverError> {
        let mut previous = f64::INFINITY;
        loop {
            let forces = self.plane.forces(state.gamma, &state.u);
            let residual = max_norm(&forces);
            if residual <= tolerance {
                return Ok(state);
            } else if residual.is_nan() || residual > 0.9 * previous {
                return Err(SolverError::Stagnated { residual });
            }
            let derivative = self.linearise(&state, &forces);
            let reduction = residual.clamp(1e-5, 1e-2).max(0.3 * tolerance / residual);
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
        for (value, weight) in start.iter_mut().zip(weights) {
            *value *= weight;
        }
        let start = start.normalize() + 0.3 * &self.dual;
        let solve = |rhs: &Vector| through_pairs(rhs, |rhs, x| self.cycle.solve(rhs, x));
        // The eigenvalue only steers the steps until it nears zero. Its square keeps the residual
        // well below it, so that a second mode cannot cross zero unseen. At zero itself, the modes
        // of the two tips may differ very little, and must be told apart.
        let tolerance = |value: f64| match value.abs() {
            ..1e-4 => 1e-14,
            size => size * (0.3 * size).min(0.03),
        };
        let ritz = least_eigenpair(|v| self.plane.apply(v), solve, start, tolerance, 100);
        self.work.linear_iterations += ritz.steps;
        if self.age >= RENEWAL && ritz.value > NEARLY_SINGULAR {
            self.recent_cycle.update(&self.plane.matrix);
            self.age = 0;
        }
        self.dual = ritz.dual;
        Sample {
            eigenvalue: self.plane.apply(&ritz.vector).dot(&ritz.vector),
            mode: ritz.vector,
            state,
        }
    }
}
