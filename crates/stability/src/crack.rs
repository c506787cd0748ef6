//! The critical strain of a relaxed crack, and its equilibria up to there.

use qcbench_methods::{Discretisation, InputError, Nodal, Require, SolveError, relax};
use qcbench_records::{Verdict, Work};
use qcbench_solvers::vector;
use qcbench_solvers::{CholeskyPlan, SolverError, SolverOptions};

use crate::branch::{Branch, FORCE_TOLERANCE, Sample, State};
use crate::last_step::LastStep;
use crate::plane::{Plane, to_pairs};
use crate::predictor::Predictor;
use crate::{CriticalStrain, Setup};

/// The greatest step along the branch, as the largest displacement of an atom, and the least.
const LONGEST_STEP: f64 = 0.04;
const SHORTEST_STEP: f64 = 1e-8;
/// How far, as a share of its length, a step may leave the tangent. More could be another branch.
const BEND: f64 = 0.3;
/// How negative the eigenvalue after a step may be, for its zero to be found by interpolation.
const OVERSHOOT: f64 = 0.03;
const MAX_STEPS: usize = 2000;
/// How near to zero the eigenvalue is taken. The critical strain is off by about its square.
const STANDOFF: f64 = 3e-6;

/// An equilibrium this near to a zero eigenvalue, or to the goal, is solved in full to be sure of
/// its side.
const NEAR_ZERO: f64 = 2e-4;
const NEAR_GOAL: f64 = 1e-5;

/// How a walk along the branch ended.
enum Walk {
    UnstableAtStart(State),
    /// The last stable equilibrium below the goal, and the first that is unstable or beyond it.
    Between(Box<Branch>, [Sample; 2]),
}

/// The equilibrium that the crack relaxes to from y = B(γ)·x.
fn relaxed(
    setup: &Setup,
    discretisation: &Discretisation,
    gamma: f64,
) -> Result<State, SolverError> {
    let deformation = setup.load.path().at(gamma);
    let zero = vector::zeros(discretisation.mesh.nodes().len());
    let solution = relax(
        &setup.method.equations(),
        discretisation,
        &setup.potential,
        deformation,
        zero,
        &SolverOptions::default(),
    )?;
    Ok(State {
        gamma,
        u: solution.field().values().to_vec(),
    })
}

fn walk(setup: &Setup, discretisation: &Discretisation, goal: f64) -> Result<Walk, SolverError> {
    let start = relaxed(setup, discretisation, setup.start())?;
    let Some(mut branch) = Branch::new(
        Plane::new(setup, discretisation),
        &discretisation.points(),
        &start,
    )?
    else {
        return Ok(Walk::UnstableAtStart(start));
    };
    let mut last = branch.sample(start);
    if last.eigenvalue <= 0.0 {
        return Ok(Walk::UnstableAtStart(last.state));
    }
    let mut predictor = Predictor::along(branch.tangent(&last.state));
    let mut step = 0.5 * LONGEST_STEP;
    for _ in 0..MAX_STEPS {
        let straight = last.state.plus(step, &predictor.tangent);
        let bend = |state: &State| state.plus(-1.0, &straight).size() / step;
        // A point on the way need only be accurate beside the step.
        let tolerance = (0.3 * step * step).max(FORCE_TOLERANCE);
        let guess = straight.plus(step * step, &predictor.curvature);
        let on_branch = branch
            .correct(guess, tolerance)
            .ok()
            .filter(|state| bend(state) <= BEND);
        let sampled = on_branch
            .map(|state| branch.sample(state))
            .and_then(|next| {
                if next.eigenvalue.abs() > NEAR_ZERO && (next.state.gamma - goal).abs() > NEAR_GOAL
                {
                    return Some(next);
                }
                branch
                    .correct(next.state, FORCE_TOLERANCE)
                    .ok()
                    .map(|state| branch.sample(state))
            });
        // The last step is searched by interpolation, which must not fall between two branches.
        let next = sampled.filter(|next| {
            let is_last = next.eigenvalue <= 0.0 || next.state.gamma >= goal;
            next.eigenvalue > -OVERSHOOT
                && (!is_last
                    || branch
                        .correct(last.state.towards(&next.state, 0.5), tolerance)
                        .is_ok())
        });
        let Some(next) = next else {
            step *= 0.5;
            if step < SHORTEST_STEP {
                break;
            } else if predictor.is_extrapolated() {
                // No step is short enough to make up for a wrong tangent, or a start off the
                // branch.
                last.state = branch
                    .correct(last.state.clone(), FORCE_TOLERANCE)
                    .unwrap_or(last.state);
                predictor = Predictor::along(branch.tangent(&last.state));
            }
            continue;
        };
        if next.eigenvalue <= 0.0 || next.state.gamma >= goal {
            return Ok(Walk::Between(Box::new(branch), [last, next]));
        }
        predictor.advance(&last.state, &next.state);
        branch.measure_along(predictor.tangent.u.clone());
        // Aim a little past where the eigenvalue is heading for zero.
        let to_zero = next.eigenvalue / (last.eigenvalue - next.eigenvalue).max(0.0);
        step *= (1.3 * to_zero)
            .min(0.7 * BEND / bend(&next.state))
            .clamp(0.1, 2.0);
        // Near zero, a long step could pass over a short unstable stretch.
        step = step.min(LONGEST_STEP).min(0.002 + 0.3 * next.eigenvalue);
        last = next;
    }
    Err(SolverError::LostBranch {
        parameter: last.state.gamma,
    })
}

/// The equilibrium with eigenvalue zero, and one just before it.
///
/// Where a symmetry breaks, Newton's method is singular at the zero itself. So that is
/// interpolated between a point on either side.
fn locate_critical(
    branch: &mut Branch,
    bracket: [Sample; 2],
) -> Result<(Sample, State), SolverError> {
    let mut step = LastStep::new(bracket.clone());
    let [before, after] = bracket;
    let mut near_zero = |end: Sample, target: f64| {
        if end.eigenvalue.abs() <= 2.0 * STANDOFF {
            return Ok(end);
        }
        step.locate(branch, 0.6 * STANDOFF, |sample| sample.eigenvalue - target)
    };
    let before = near_zero(before, STANDOFF)?;
    let after = near_zero(after, -STANDOFF)?;
    let state = before.state.towards(
        &after.state,
        before.eigenvalue / (before.eigenvalue - after.eigenvalue),
    );
    Ok((
        Sample {
            state,
            eigenvalue: 0.0,
            mode: after.mode,
        },
        before.state,
    ))
}

pub(crate) fn critical_strain(
    setup: &Setup,
    discretisation: &Discretisation,
) -> Result<CriticalStrain, SolverError> {
    let found = |verdict, crack, work| CriticalStrain {
        verdict,
        bracket: None,
        infinite_lattice: None,
        crack,
        work,
    };
    let end = setup.load.path().end;
    let (mut branch, [stable, beyond]) = match walk(setup, discretisation, end)? {
        Walk::UnstableAtStart(_) => {
            return Ok(found(Verdict::UnstableAtStart, None, Work::default()));
        }
        Walk::Between(branch, bracket) => (branch, bracket),
    };
    if beyond.eigenvalue > 0.0 {
        return Ok(found(Verdict::NeverUnstable(end), None, branch.work));
    }
    let (Sample { state, mode, .. }, before) = locate_critical(&mut branch, [stable, beyond])?;

    // Lanczos' method could have missed a mode; a factorisation cannot.
    let matrix = branch.symmetric_part(&before);
    CholeskyPlan::new(matrix, &discretisation.points())?
        .factorise(matrix)
        .ok_or(SolverError::LostBranch {
            parameter: before.gamma,
        })?;
    let work = Work {
        factorisations: 1,
        ..branch.work
    };
    Ok(found(
        Verdict::Critical(state.gamma),
        Some((state.u, to_pairs(&mode))),
        work,
    ))
}

/// The equilibrium at a strain on the stable branch. Relaxing from Bx may end on another.
pub(crate) fn equilibrium(
    setup: &Setup,
    discretisation: &Discretisation,
    gamma: f64,
) -> Result<State, SolveError> {
    if gamma <= setup.start() {
        return Ok(relaxed(setup, discretisation, gamma)?);
    }
    let require_below = |critical: f64| {
        InputError::require(gamma <= critical, "strain", gamma, || {
            format!("beyond {critical:.9}, where the crack's stable branch ends")
        })
    };
    match walk(setup, discretisation, gamma)? {
        Walk::UnstableAtStart(start) => Ok(require_below(start.gamma).map(|()| start)?),
        Walk::Between(mut branch, [below, mut above]) => {
            if above.eigenvalue <= 0.0 {
                above = locate_critical(&mut branch, [below.clone(), above])?.0;
                require_below(above.state.gamma)?;
            }
            Ok(LastStep::new([below, above])
                .locate(&mut branch, 1e-11, |sample| gamma - sample.state.gamma)?
                .state)
        }
    }
}
