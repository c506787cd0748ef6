//! The critical strain of a relaxed crack, by continuation.
//!
//! The branch of equilibria turns back at or just after the critical strain, so γ is a poor
//! parameter for it. The crack's opening is a good one: with that prescribed and γ unknown,
//! Newton's method passes the turning point, and the least eigenvalue crosses zero smoothly.

use qcbench_lattice::Vec2;
use qcbench_methods::{Discretisation, relax};
use qcbench_records::{Verdict, Work};
use qcbench_solvers::vector::{self, add_scaled, dot, max_norm};
use qcbench_solvers::{CholeskyPlan, Multigrid, Outcome, Preconditioner, SolverError, SolverOptions, gmres};

use crate::Setup;
use crate::lanczos::{Vector, least_eigenpair, noise};
use crate::plane::{Plane, through_pairs};
use crate::roots::bracketed_root;
use crate::search::Found;

const FORCE_TOLERANCE: f64 = 1e-11;
/// The first step along the branch, and the greatest, as the largest displacement of an atom.
const FIRST_STEP: f64 = 0.03;
const LONGEST_STEP: f64 = 0.08;
const MAX_POINTS: usize = 400;
/// The eigenvalue just before the critical strain at which a factorisation confirms stability.
const CONFIRMED_AT: f64 = 1e-5;

/// An equilibrium.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) gamma: f64,
    pub(crate) u: Vec<Vec2>,
}

/// An equilibrium on the branch, with the least eigenvalue of the symmetric part.
#[derive(Clone)]
struct Sample {
    state: State,
    opening: f64,
    eigenvalue: f64,
}

struct Branch {
    plane: Plane,
    /// The cycle of the unloaded crack. It stays fixed, since eigenvalues are relative to it.
    cycle: Multigrid,
    /// The opening is gauge·u. The gauge is −∂F/∂γ, so the opening grows with γ while it is stable.
    gauge: Vec<Vec2>,
    /// A smooth displacement with opening 1, and the change of γ that would about cause it.
    unit: Vec<Vec2>,
    unit_strain: f64,
    mode: Vector,
    dual: Vector,
    work: Work,
}

/// The equilibrium that the crack relaxes to from y = B(γ)·x.
pub(crate) fn equilibrium(
    setup: &Setup,
    discretisation: &Discretisation,
    gamma: f64,
) -> Result<State, SolverError> {
    let deformation = setup.load.path().at(gamma);
    let solution = relax(
        &setup.method.equations(),
        discretisation,
        &setup.potential,
        deformation,
        vector::zeros(discretisation.mesh.nodes().len()),
        &SolverOptions::default(),
    )?;
    Ok(State { gamma, u: solution.field.values().to_vec() })
}

pub(crate) fn critical_strain(
    setup: &Setup,
    discretisation: &Discretisation,
) -> Result<(Found, State), SolverError> {
    let (path, points) = (setup.load.path(), discretisation.points());
    let start = equilibrium(setup, discretisation, path.start)?;
    let mut plane = Plane::new(setup, discretisation);
    plane.linearise(start.gamma, &start.u, true);
    let cycle = Multigrid::new(&plane.matrix, &points)?;
    let found = |verdict, work| Found { verdict, bracket: None, mode: None, work };
    if !cycle.is_definite() {
        return Ok((found(Verdict::UnstableAtStart, Work::default()), start));
    }

    let mut branch = Branch::new(plane, cycle, &start);
    let mut last = branch.sample(start);
    if last.eigenvalue <= 0.0 {
        return Ok((found(Verdict::UnstableAtStart, branch.work), last.state));
    }
    let mut tangent = State { gamma: branch.unit_strain, u: branch.unit.clone() };
    let mut step = FIRST_STEP / max_norm(&tangent.u);
    for _ in 0..MAX_POINTS {
        let Ok(next) = branch.advance(&last, &tangent, step) else {
            step *= 0.5;
            continue;
        };
        if next.eigenvalue <= 0.0 {
            let (critical, mode, before) = branch.locate_zero(last, next)?;
            branch.plane.linearise(before.gamma, &before.u, true);
            branch.work.factorisations += 1;
            CholeskyPlan::new(&branch.plane.matrix, &points)?
                .factorise(&branch.plane.matrix)
                .ok_or(SolverError::Singular)?;
            return Ok((
                Found { mode: Some(mode), ..found(Verdict::Critical(critical.gamma), branch.work) },
                critical,
            ));
        } else if next.state.gamma >= path.end {
            return Ok((found(Verdict::NeverUnstable(path.end), branch.work), next.state));
        }
        tangent = secant(&last, &next);
        // Aim a little past where the eigenvalue is heading for zero.
        let to_zero = step * next.eigenvalue / (last.eigenvalue - next.eigenvalue).max(0.0);
        step = (2.0 * step).min(1.1 * to_zero).min(LONGEST_STEP / max_norm(&tangent.u));
        last = next;
    }
    Err(SolverError::Stagnated { residual: f64::NAN })
}

/// The change of state for each unit of opening.
fn secant(from: &Sample, to: &Sample) -> State {
    let opening = to.opening - from.opening;
    let u = vector::from_fn(to.state.u.len(), |node| (to.state.u[node] - from.state.u[node]) / opening);
    State { gamma: (to.state.gamma - from.state.gamma) / opening, u }
}

/// ∂F/∂γ, given F.
fn load_derivative(plane: &mut Plane, state: &State, forces: &[Vec2]) -> Vec<Vec2> {
    const STEP: f64 = 1e-7;
    let mut derivative = plane.forces(state.gamma + STEP, &state.u);
    vector::update(&mut derivative, forces, |ahead, here| *ahead = (*ahead - here) / STEP);
    derivative
}

impl Branch {
    fn new(mut plane: Plane, mut cycle: Multigrid, start: &State) -> Self {
        let forces = plane.forces(start.gamma, &start.u);
        let mut gauge = load_derivative(&mut plane, start, &forces);
        vector::scale(&mut gauge, -1.0);
        let mut unit = vector::zeros(gauge.len());
        cycle.solve(&gauge, &mut unit);
        let unit_strain = 1.0 / dot(&gauge, &unit);
        vector::scale(&mut unit, unit_strain);
        let zero = Vector::zeros(2 * gauge.len());
        Self { plane, cycle, gauge, unit, unit_strain, mode: zero.clone(), dual: zero, work: Work::default() }
    }

    /// The equilibrium whose opening is `step` beyond that of a sample.
    fn advance(&mut self, from: &Sample, tangent: &State, step: f64) -> Result<Sample, SolverError> {
        let mut state = State { gamma: from.state.gamma + step * tangent.gamma, u: from.state.u.clone() };
        add_scaled(&mut state.u, step, &tangent.u);
        let (mut previous, mut x) = (f64::INFINITY, vector::zeros(state.u.len()));
        loop {
            let forces = self.plane.forces(state.gamma, &state.u);
            let residual = max_norm(&forces);
            if residual <= FORCE_TOLERANCE {
                return Ok(self.sample(state));
            } else if residual.is_nan() || residual > 0.5 * previous {
                return Err(SolverError::Stagnated { residual });
            }
            let derivative = load_derivative(&mut self.plane, &state, &forces);
            self.plane.linearise(state.gamma, &state.u, false);
            // The opening is fixed, so the part of x that would change it stands for γ instead.
            let split = |x: &[Vec2]| {
                let opening = dot(&self.gauge, x);
                State {
                    gamma: -opening * self.unit_strain,
                    u: vector::from_fn(x.len(), |node| x[node] - opening * self.unit[node]),
                }
            };
            let mut apply = |x: &[Vec2], image: &mut [Vec2]| {
                let change = split(x);
                self.plane.matrix.apply(&change.u, image);
                add_scaled(image, change.gamma, &derivative);
            };
            let reduction = residual.clamp(1e-5, 1e-2).max(0.1 * FORCE_TOLERANCE / residual);
            let (outcome, iterations) = gmres(&mut apply, &mut self.cycle, &forces, &mut x, reduction, 120);
            self.work.newton_steps += 1;
            self.work.linear_iterations += iterations;
            if outcome != Outcome::Converged {
                return Err(SolverError::Singular);
            }
            let change = split(&x);
            state.gamma -= change.gamma;
            add_scaled(&mut state.u, -1.0, &change.u);
            previous = residual;
        }
    }

    fn sample(&mut self, state: State) -> Sample {
        self.plane.linearise(state.gamma, &state.u, true);
        // Noise near the crack keeps modes of the other symmetry in view.
        let mut start = noise(self.dual.len(), self.work.linear_iterations);
        start
            .iter_mut()
            .zip(self.unit.iter().flat_map(|unit| [unit.norm_squared(); 2]))
            .for_each(|(value, weight)| *value *= weight);
        start = start.normalize() + 0.3 * &self.dual;
        let solve = |rhs: &Vector| through_pairs(rhs, |rhs, x| self.cycle.solve(rhs, x));
        // Far from zero, the eigenvalue only steers the steps.
        let mut ritz = least_eigenpair(|v| self.plane.apply(v), solve, start, 1e-4, 25);
        self.work.linear_iterations += ritz.steps;
        if ritz.value < 0.05 {
            let solve = |rhs: &Vector| through_pairs(rhs, |rhs, x| self.cycle.solve(rhs, x));
            ritz = least_eigenpair(
                |v| self.plane.apply(v),
                solve,
                ritz.dual,
                (1e-4 * ritz.value.abs()).clamp(1e-11, 1e-9),
                60,
            );
            self.work.linear_iterations += ritz.steps;
        }
        let eigenvalue = self.plane.apply(&ritz.vector).dot(&ritz.vector);
        (self.mode, self.dual) = (ritz.vector, ritz.dual);
        Sample { opening: dot(&self.gauge, &state.u), eigenvalue, state }
    }

    /// Between a stable and an unstable sample: the critical state, its mode, and a state just before.
    fn locate_zero(
        &mut self,
        stable: Sample,
        unstable: Sample,
    ) -> Result<(State, Vector, State), SolverError> {
        let ends = [&stable, &unstable].map(|sample| (sample.opening, sample.eigenvalue));
        let per_eigenvalue = (ends[1].0 - ends[0].0) / (ends[0].1 - ends[1].1);
        let (mut bracket, mut failure) = ([stable, unstable], None);
        let mut visit = |branch: &mut Self, opening: f64| {
            let sample = branch.advance(
                &bracket[0],
                &secant(&bracket[0], &bracket[1]),
                opening - bracket[0].opening,
            )?;
            // Samples that nearly coincide would give a noisy secant.
            if bracket.iter().all(|end| (end.opening - opening).abs() > 1e-7 * per_eigenvalue) {
                bracket[usize::from(sample.eigenvalue <= 0.0)] = sample.clone();
            }
            Ok::<_, SolverError>(sample)
        };
        let opening = bracketed_root(ends[0], ends[1], 1e-8 * per_eigenvalue, |opening| {
            // On a failure, a zero ends the search.
            visit(self, opening)
                .map_err(|error| failure = Some(error))
                .map_or(0.0, |sample| sample.eigenvalue)
        });
        failure.map_or(Ok(()), Err)?;
        let critical = visit(self, opening)?.state;
        let mode = self.mode.clone();
        Ok((critical, mode, visit(self, opening - CONFIRMED_AT * per_eigenvalue)?.state))
    }
}
