//! Relaxes a defect: a first guess, the descent to an equilibrium, and the verdict on it.

use qcbench_solvers::{Newton, SolverError, SolverOptions, Vector, Work, parallel, vector};

use super::assembly::Assembly;
use super::descent::Descent;
use super::equilibrium::Findings;
use crate::atoms::Atomistic;
use crate::exterior::Core;
use crate::geometry::{Body, ErrorEstimate, Relaxed};
use crate::{Displacement, Equations, Equilibrium, Method, Parameters, Properties, SolveError, Weights};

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
        let (body, equations) = (discretise(self.method, &self.parameters).ok()?, self.method.equations());
        let mut options = SolverOptions::default();
        options.keep_symmetry = keep_symmetry;
        let mut newton = body.newton(&equations, &options).ok()?;
        let (energy, rest) = (Assembly::on(&*body, &equations), vector::zeros(body.node_count()));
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
    let guess = || guess.filter(|_| start.is_none())?.solve(discretise, options.keep_symmetry);
    let (body, guess) = match stays_on_thread {
        true => (discretise(method, parameters), guess()),
        false => parallel::join(|| discretise(method, parameters), guess),
    };
    let (mut body, (guess, guess_work)) = (body?, guess.unzip());
    let equations = method.equations();
    guess.iter().for_each(|guess| body.learn_from_guess(guess, &equations, options));
    let start = start.or(guess.as_ref()).and_then(|start| body.interpolate(start));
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
    let (nodes, tolerance) = (body.node_count(), options.force_tolerance);
    let mut newton = body.newton(equations, options)?;
    let exterior = body.exterior().filter(|_| equations.are_unbounded());
    let counterpart = body.energy_of(equations);
    let assemble = || Assembly::uncorrected(body, &counterpart);

    let (mut energy, mut descent, perfect, sources);
    if let Some(exterior) = exterior {
        let (sites, harmonic);
        (sites, (energy, harmonic)) =
            parallel::join(|| exterior.sites(), || (assemble(), exterior.harmonic(equations)));
        let core = Core { sites: &sites, energy: &energy, harmonic: &*harmonic };
        newton = newton.with_preconditioner(sites.clone());
        descent = Descent::new(&mut newton, &core, None, core.state_near(start), tolerance);
        let found = sites.sources_of_state(&descent.u);
        descent.u.truncate(sites.len());
        (perfect, sources) = (harmonic.into_atoms(), Some(found));
    } else {
        energy = assemble();
        let start = start.unwrap_or_else(|| vector::zeros(nodes));
        (descent, perfect) = match options.is_provisional && !equations.corrects_ghost_forces() {
            true => (Descent::provisional(&mut newton, &energy, start, tolerance), None),
            false => descend_on_mesh(body, equations, &mut newton, &mut energy, start, tolerance),
        };
        sources = None;
    }

    let (past_saddle, Descent { u, residual, energy: total, work, newton_work, is_saddle }) =
        (descent.met_saddle(), descent);
    if residual == Err(SolverError::Interrupted) {
        return Err(SolverError::Interrupted);
    }
    let energy_noise = energy.atoms.noise().map_or(0.0, |noise| noise.energy);
    let displacement = match exterior.zip(sources.clone()) {
        Some((exterior, sources)) => exterior.displacement(sources),
        None => body.displacement(u.clone()).expect("each node has a value"),
    };
    let virial = || energy.virial(&u, perfect.as_deref());
    let relaxed = Relaxed {
        u: &u[..nodes],
        field: &displacement,
        energy: total,
        virial: &virial,
        sources: sources.as_ref(),
    };
    let Findings { energy_at_rest, correction, properties, final_state, mut warnings } =
        body.examine(&counterpart, &relaxed);
    let energy_at_rest = energy.atoms.energy_at_rest().unwrap_or(energy_at_rest);
    let out_of_range = energy.atoms.check_range(&u[..nodes], &mut warnings);
    // Newton's method often fails on a crystal that is tearing. The tear is then the better explanation.
    let breakdown = out_of_range.or_else(|| body.breakdown(&displacement));
    let largest_force = if breakdown.is_some() { residual.unwrap_or(f64::NAN) } else { residual? };

    let wants_estimate = options.estimate_error && breakdown.is_none();
    let estimate = wants_estimate.then(|| body.estimate_error(equations, &displacement, largest_force));
    let estimate =
        estimate.flatten().map(|ErrorEstimate { error, lacks_ghost_forces }| match lacks_ghost_forces {
            true => {
                error + (corrected_minimum(body, equations, &mut newton, energy, &displacement) - total).abs()
            }
            false => error,
        });
    let defect_energy = total + correction.unwrap_or(0.0) - energy_at_rest;
    let cell_energy = match properties {
        Some(Properties::Point { formation_energy, .. }) => correction.map(|part| formation_energy - part),
        _ => None,
    };
    Ok(Equilibrium {
        displacement,
        residual: largest_force,
        // A dislocation is known by this energy, whatever the method.
        energy: (equations.have_energy() || !body.is_uniform()).then_some(defect_energy),
        defect_energy,
        cell_energy,
        properties,
        work,
        newton_work,
        breakdown: breakdown.map(|breakdown| breakdown.past_saddle(past_saddle)),
        warnings,
        final_state,
        is_saddle,
        estimated_energy_error: estimate.map(|error| error + energy_noise),
        energy_noise,
    })
}

/// The descent of a method with a clamped boundary, from its uncorrected `energy`. For blended forces, the
/// result has the blended energy without its ghost forces. Also returns the atoms of the perfect crystal,
/// if the ghost forces were found from those.
fn descend_on_mesh<const U: usize>(
    body: &dyn Body<U>,
    equations: &Equations,
    newton: &mut Newton<U>,
    energy: &mut Assembly<U>,
    start: Vec<Vector<U>>,
    tolerance: f64,
) -> (Descent<U>, Option<Box<dyn Atomistic<U>>>) {
    let forces = (!equations.have_energy()).then(|| Assembly::uncorrected(body, equations));
    let blends_energies = body.energy_of(equations).weight_energies();
    if !blends_energies || (forces.is_none() && !equations.corrects_ghost_forces()) {
        return (
            Descent::new(newton, energy, forces.as_ref().map(|forces| forces as _), start, tolerance),
            None,
        );
    }
    let ghost = energy.ghost(body, &equations.energy_counterpart(), forces.as_ref());
    let corrects_first = forces.is_none() || energy.tuning.corrects_start_of_forces;
    if corrects_first {
        energy.subtract(&ghost.force);
    }
    let mut descent =
        Descent::new(newton, energy, forces.as_ref().map(|forces| forces as _), start, tolerance);
    if !corrects_first {
        descent.energy -= vector::dot(&ghost.force, &descent.u);
    }
    (descent, ghost.perfect)
}

/// The least energy near a solution once the ghost forces are taken out. It shows what they cost.
fn corrected_minimum<const U: usize>(
    body: &dyn Body<U>,
    equations: &Equations,
    newton: &mut Newton<U>,
    mut energy: Assembly<U>,
    solution: &Displacement,
) -> f64 {
    let ghost = energy.ghost(body, equations, None).force;
    energy.subtract(&ghost);
    // A solve that stops short has still gone most of the way down.
    let _ = newton.minimise(&energy, &mut nodal(&solution.numbers()), 0.03 * vector::max_norm(&ghost));
    newton.energy()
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
    let (exterior, forces) = (body.exterior()?, nodal(numbers));
    let sites = exterior.sites();
    (forces.len() == sites.len()).then(|| exterior.displacement(sites.sources(&forces)))
}

fn nodal<const U: usize>(numbers: &[f64]) -> Vec<Vector<U>> {
    numbers.as_chunks::<U>().0.iter().map(|&value| value.into()).collect()
}
