//! Relaxes a defect: from a first guess to an equilibrium.

use qcbench_solvers::{SolverError, SolverOptions, Vector, Work, parallel, vector};

use super::assembly::Assembly;
use super::descent::Descent;
use super::stage::Stage;
use crate::geometry::Body;
use crate::{Displacement, Equations, Equilibrium, Method, Parameters, SolveError, Weights};

/// Lays out the nodes of one problem for a method at some sizes.
pub(crate) type Discretise<'a, const U: usize> =
    &'a (dyn Fn(&dyn Method, &Parameters) -> Result<Box<dyn Body<U> + 'a>, SolveError> + Sync);

/// A small problem whose solution starts a large one. It takes the nonlinear steps, which happen in the
/// defect's core, at a fraction of their cost.
pub(crate) struct FirstGuess {
    pub(crate) method: &'static dyn Method,
    pub(crate) parameters: Parameters,
    pub(crate) force_tolerance: f64,
    /// Whether it is dropped if it shows a breakdown.
    pub(crate) must_be_sound: bool,
    /// Whether it must be solved on the calling thread, as a calculator needs.
    pub(crate) stays_on_thread: bool,
}

impl FirstGuess {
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
        let field = descent.residual.ok().and(body.displacement(descent.u))?;
        (!self.must_be_sound || body.breakdown(&field).is_none()).then_some((field, descent.work))
    }
}

/// Relaxes a defect from `start`, or else from a first guess. It returns even a torn crystal.
pub(crate) fn attempt<const U: usize>(
    discretise: Discretise<U>,
    method: &dyn Method,
    parameters: &Parameters,
    options: &SolverOptions,
    start: Option<&Displacement>,
    guess: Option<&FirstGuess>,
) -> Result<Equilibrium, SolveError> {
    let stays_on_thread = guess.is_none_or(|guess| guess.stays_on_thread);
    let guess = || {
        guess
            .filter(|_| start.is_none())?
            .solve(discretise, options.keep_symmetry)
    };
    let (body, guess) = match stays_on_thread {
        true => (discretise(method, parameters), guess()),
        false => parallel::join(|| discretise(method, parameters), guess),
    };
    let mut body = body?;
    let (guess, guess_work) = guess.unzip();
    let equations = method.equations();
    guess
        .iter()
        .for_each(|guess| body.learn_from_guess(guess, &equations, options));
    let start = start
        .or(guess.as_ref())
        .and_then(|start| body.interpolate(start));
    let mut equilibrium = relax(&*body, &equations, start, options)?;
    equilibrium.work += guess_work.unwrap_or_default();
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

/// The displacement of a body that has these [`numbers`](Displacement::numbers), if they fit it.
pub(crate) fn restore<const U: usize>(
    body: &dyn Body<U>,
    equations: &Equations,
    numbers: &[f64],
) -> Option<Displacement> {
    if !equations.are_unbounded() {
        return body.displacement(nodal(numbers));
    }
    let exterior = body.exterior()?;
    let forces = nodal(numbers);
    let sites = exterior.sites();
    (forces.len() == sites.len()).then(|| exterior.displacement(sites.sources(&forces)))
}

/// Numbers as one vector for each node.
pub(crate) fn nodal<const U: usize>(numbers: &[f64]) -> Vec<Vector<U>> {
    numbers
        .as_chunks::<U>()
        .0
        .iter()
        .map(|&value| value.into())
        .collect()
}
