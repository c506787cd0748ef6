//! Relaxes a defect: from a first guess to an equilibrium.

use qcbench_solvers::{SolverError, SolverOptions, Vector, Work, parallel, vector};

use super::assembly::Assembly;
use super::descent::Descent;
use super::stage::Stage;
use crate::geometry::Body;
use crate::{Displacement, Equations, Equilibrium, Method, Parameters, SolveError};

/// A function that lays out the nodes of one problem, for any method and sizes.
pub(crate) type Discretise<'a, const U: usize> =
    &'a (dyn Fn(&dyn Method, &Parameters) -> Result<Box<dyn Body<U> + 'a>, SolveError> + Sync);

/// A small version of a problem, whose solution is the start of the large one. Most Newton steps
/// are needed only for the defect's core, and the small problem takes them at a fraction of the
/// cost.
pub(crate) struct FirstGuess {
    pub(crate) method: &'static dyn Method,
    pub(crate) parameters: Parameters,
    pub(crate) force_tolerance: f64,
    /// Whether the guess is dropped if it shows a breakdown.
    pub(crate) is_dropped_on_breakdown: bool,
    /// Whether the guess must be solved on the calling thread, as a calculator needs.
    pub(crate) stays_on_thread: bool,
}

impl FirstGuess {
    /// The solution of the small problem and its cost. A failure gives `None`, since the large
    /// problem can also start from zero.
    fn solve<const U: usize>(
        &self,
        discretise: Discretise<U>,
        keep_symmetry: bool,
    ) -> Option<(Displacement, Work)> {
        let body = discretise(self.method, &self.parameters).ok()?;
        let equations = self.method.equations();
        let mut options = SolverOptions::default();
        options.keep_symmetry = keep_symmetry;
        let mut newton = body.newton(&equations, &options).ok()?;
        let energy = Assembly::on(&*body, &equations);
        let rest = vector::zeros(body.node_count());
        let descent = Descent::new(&mut newton, &energy, None, rest, self.force_tolerance);
        let field = body.displacement(descent.u)?;
        if descent.residual.is_err()
            || (self.is_dropped_on_breakdown && body.breakdown(&field).is_some())
        {
            return None;
        }
        Some((field, descent.work))
    }
}

/// Relaxes a defect from `start`, or else from the first guess, or else from zero. A crystal that
/// has broken down is no error here: it is returned with its [`breakdown`](Equilibrium::breakdown).
pub(crate) fn attempt<const U: usize>(
    discretise: Discretise<U>,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Displacement>,
    guess: Option<&FirstGuess>,
) -> Result<Equilibrium, SolveError> {
    let lay_out = || discretise(method, parameters);
    let solve_guess = || match (start, guess) {
        (None, Some(guess)) => guess.solve(discretise, options.keep_symmetry),
        _ => None,
    };
    let (body, guessed) = if guess.is_none_or(|guess| guess.stays_on_thread) {
        (lay_out(), solve_guess())
    } else {
        parallel::join(lay_out, solve_guess)
    };
    let mut body = body?;
    let equations = method.equations();

    let mut start = start;
    let mut work_of_guess = Work::default();
    if let Some((field, work)) = &guessed {
        body.learn_from_guess(field, &equations, options);
        start = Some(field);
        work_of_guess = *work;
    }
    let start_at_nodes = start.and_then(|start| body.interpolate(start));
    let mut equilibrium = relax(&*body, &equations, start_at_nodes, options)?;
    equilibrium.work += work_of_guess;
    Ok(equilibrium)
}

/// Solves equations on a body, from the displacement `start` of its nodes or from zero.
pub(crate) fn relax<const U: usize>(
    body: &dyn Body<U>,
    equations: &Equations,
    start: Option<Vec<Vector<U>>>,
    options: &SolverOptions,
) -> Result<Equilibrium, SolverError> {
    let mut stage = Stage::new(body, equations, options)?;
    let descent = stage.descend(start);
    stage.conclude(descent, &[])
}
