//! The critical strain of a relaxed crack, and its equilibria up to there.

use qcbench_methods::{Discretisation, InputError, Nodal, Require, SolveError, relax};
use qcbench_records::{Verdict, Work};
use qcbench_solvers::vector;
use qcbench_solvers::{CholeskyPlan, SolverError, SolverOptions};

use crate::Setup;
use crate::branch::{Branch, Sample, State};
use crate::plane::Plane;
use crate::roots::bracketed_root;
use crate::search::Found;

/// The greatest step along the branch, as the largest displacement of an atom, and the least.
const LONGEST_STEP: f64 = 0.04;
const SHORTEST_STEP: f64 = 1e-8;
/// How far, as a share of its length, a step may leave the tangent. More could be another branch.
const BEND: f64 = 0.3;
/// How negative the eigenvalue after a step may be, for its zero to be found by interpolation.
const OVERSHOOT: f64 = 0.03;
const MAX_STEPS: usize = 2000;
/// How near to zero the eigenvalue is taken. The critical strain is off by about its square.
const STANDOFF: f64 = 1e-5;

/// How a walk along the branch ended.
enum Walk {
    UnstableAtStart(State),
    /// The last stable equilibrium below the goal, and the first that is unstable or beyond it.
    Between(Box<Branch>, [Sample; 2]),
}

/// The equilibrium that the crack relaxes to from y = B(γ)·x.
fn relaxed(setup: &Setup, discretisation: &Discretisation, gamma: f64) -> Result<State, SolverError> {
    let (deformation, zero) = (setup.load.path().at(gamma), vector::zeros(discretisation.mesh.nodes().len()));
    let solution = relax(
        &setup.method.equations(),
        discretisation,
        &setup.potential,
        deformation,
        zero,
        &SolverOptions::default(),
    )?;
    Ok(State { gamma, u: solution.field().values().to_vec() })
}

fn walk(setup: &Setup, discretisation: &Discretisation, goal: f64) -> Result<Walk, SolverError> {
    let start = relaxed(setup, discretisation, setup.start())?;
    let Some(mut branch) = Branch::new(Plane::new(setup, discretisation), &discretisation.points(), &start)?
    else {
        return Ok(Walk::UnstableAtStart(start));
    };
    let mut last = branch.sample(start);
    if last.eigenvalue <= 0.0 {
        return Ok(Walk::UnstableAtStart(last.state));
    }
    let (mut tangent, mut step) = (branch.tangent(&last.state), 0.5 * LONGEST_STEP);
    for _ in 0..MAX_STEPS {
        let guess = last.state.plus(step, &tangent);
        let bend = |state: &State| state.plus(-1.0, &guess).size() / step;
        let on_branch = branch.correct(guess.clone()).ok().filter(|state| bend(state) <= BEND);
        // The last step is searched by interpolation, which must not fall between two branches.
        let next = on_branch.map(|state| branch.sample(state)).filter(|next| {
            let is_last = next.eigenvalue <= 0.0 || next.state.gamma >= goal;
            next.eigenvalue > -OVERSHOOT
                && (!is_last || branch.correct(last.state.towards(&next.state, 0.5)).is_ok())
        });
        let Some(next) = next else {
            step *= 0.5;
            if step < SHORTEST_STEP {
                break;
            }
            continue;
        };
        if next.eigenvalue <= 0.0 || next.state.gamma >= goal {
            return Ok(Walk::Between(Box::new(branch), [last, next]));
        }
        tangent = branch.tangent(&next.state);
        // Aim a little past where the eigenvalue is heading for zero.
        let to_zero = next.eigenvalue / (last.eigenvalue - next.eigenvalue).max(0.0);
        step *= (1.3 * to_zero).min(0.7 * BEND / bend(&next.state)).clamp(0.1, 2.0);
        // Near zero, a long step could pass over a short unstable stretch.
        step = step.min(LONGEST_STEP).min(0.002 + 0.3 * next.eigenvalue);
        last = next;
    }
    Err(SolverError::LostBranch { parameter: last.state.gamma })
}

/// The equilibrium between two at which `margin`, positive at the first, is `tolerance` from zero.
fn locate(
    branch: &mut Branch,
    bracket: [Sample; 2],
    tolerance: f64,
    margin: impl Fn(&Sample) -> f64,
) -> Result<Sample, SolverError> {
    // Progress runs from 0 to 1 across the bracket.
    let ends = [(0.0, margin(&bracket[0])), (1.0, margin(&bracket[1]))];
    let [first, second] = bracket;
    let mut known = [(0.0, first.state), (1.0, second.state)];
    let mut visit = |progress: f64| {
        let [(from, below), (to, above)] = &known;
        let sample = branch
            .correct(below.towards(above, (progress - from) / (to - from)))
            .map(|state| branch.sample(state))?;
        if *from < progress && progress < *to {
            known[usize::from(margin(&sample) <= 0.0)] = (progress, sample.state.clone());
        }
        Ok(sample)
    };
    let mut failure = None;
    // On a failure, a zero ends the search.
    let probe = |progress| {
        visit(progress).map_err(|error| failure = Some(error)).map_or(0.0, |sample| margin(&sample))
    };
    let progress = bracketed_root(ends[0], ends[1], tolerance / (ends[0].1 - ends[1].1), probe);
    failure.map_or_else(|| visit(progress), Err)
}

/// The equilibrium with eigenvalue zero, and one just before it.
///
/// Where a symmetry breaks, Newton's method is singular at the zero itself. So that is
/// interpolated between a point on either side.
fn locate_critical(
    branch: &mut Branch,
    [mut before, mut after]: [Sample; 2],
) -> Result<(Sample, State), SolverError> {
    if before.eigenvalue > 2.0 * STANDOFF {
        before =
            locate(branch, [before, after.clone()], 0.2 * STANDOFF, |sample| sample.eigenvalue - STANDOFF)?;
    }
    if after.eigenvalue < -2.0 * STANDOFF {
        after =
            locate(branch, [before.clone(), after], 0.2 * STANDOFF, |sample| sample.eigenvalue + STANDOFF)?;
    }
    let state =
        before.state.towards(&after.state, before.eigenvalue / (before.eigenvalue - after.eigenvalue));
    Ok((Sample { state, eigenvalue: 0.0, mode: after.mode }, before.state))
}

pub(crate) fn critical_strain(
    setup: &Setup,
    discretisation: &Discretisation,
) -> Result<(Found, State), SolverError> {
    let found = |verdict, mode, work| Found { verdict, bracket: None, mode, work };
    let end = setup.load.path().end;
    let (mut branch, [stable, beyond]) = match walk(setup, discretisation, end)? {
        Walk::UnstableAtStart(start) => {
            return Ok((found(Verdict::UnstableAtStart, None, Work::default()), start));
        }
        Walk::Between(branch, bracket) => (branch, bracket),
    };
    if beyond.eigenvalue > 0.0 {
        return Ok((found(Verdict::NeverUnstable(end), None, branch.work), beyond.state));
    }
    let (critical, before) = locate_critical(&mut branch, [stable, beyond])?;

    // Lanczos' method could have missed a mode; a factorisation cannot.
    let matrix = branch.symmetric_part(&before);
    CholeskyPlan::new(matrix, &discretisation.points())?
        .factorise(matrix)
        .ok_or(SolverError::LostBranch { parameter: before.gamma })?;
    let work = Work { factorisations: 1, ..branch.work };
    Ok((found(Verdict::Critical(critical.state.gamma), Some(critical.mode), work), critical.state))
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
            Ok(locate(&mut branch, [below, above], 1e-11, |sample| gamma - sample.state.gamma)?.state)
        }
    }
}
