//! A method's equations on a body, with their solver: the descent to an equilibrium, and the verdict on it.

use qcbench_solvers::{
    Loaded, Newton, SolverError, SolverOptions, System, Vector, Work, parallel, vector,
};

use super::assembly::{Assembly, Ghost};
use super::descent::Descent;
use super::equilibrium::Findings;
use super::solve::nodal;
use crate::exterior::{Core, Harmonic, Sites};
use crate::geometry::{Body, ErrorEstimate, Relaxed};
use crate::{Breakdown, Displacement, Equations, Equilibrium, Properties, Weights};

/// A long descent is looked at after each so many steps, and this often.
const STEPS_PER_LOOK: usize = 40;
const MAX_LOOKS: usize = 10;
/// A solve to a tolerance that leaves forces of this size needs no exact matrix, and keeps one this many times longer.
const ROUGH_FORCE: f64 = 1e-4;
const ROUGH_SLACK: f64 = 100.0;
/// A state that is further than this many Å from equilibrium has not converged, and is shown as it is.
const LONGEST_POLISH: f64 = 0.05;

const STABILITY_IN_DOUBT: &str = "the forces balance and no unstable mode was found, but the search for one did not \
                                  converge, so the state may have a very soft mode that is unstable";

pub(crate) struct Stage<'a, const U: usize> {
    body: &'a dyn Body<U>,
    equations: &'a Equations,
    options: SolverOptions,
    newton: Newton<U>,
    /// The energy, which for blended forces is the one that goes with them.
    energy: Assembly<U>,
    forces: Option<Assembly<U>>,
    /// The ghost forces, if the energy is reported without them.
    ghost: Option<Ghost<U>>,
    exterior: Option<(Sites<U>, Box<dyn Harmonic<U>>)>,
}

/// A stage's equations and their solver. A state has the displacement of each node, and may have more.
pub(crate) struct Landscape<'a, const U: usize> {
    pub(crate) newton: &'a mut Newton<U>,
    pub(crate) energy: &'a dyn System<U>,
    pub(crate) forces: Option<&'a dyn System<U>>,
    /// The state near a displacement of the nodes, or at rest.
    pub(crate) state_near: &'a dyn Fn(Option<Vec<Vector<U>>>) -> Vec<Vector<U>>,
}

impl<'a, const U: usize> Stage<'a, U> {
    pub(crate) fn new(
        body: &'a dyn Body<U>,
        equations: &'a Equations,
        options: &SolverOptions,
    ) -> Result<Self, SolverError> {
        Ok(Self::with_solver(
            body,
            equations,
            options,
            body.newton(equations, options)?,
        ))
    }

    /// The stage with the solver of another one on the same nodes, which saves building its preconditioner.
    pub(crate) fn with_solver(
        body: &'a dyn Body<U>,
        equations: &'a Equations,
        options: &SolverOptions,
        newton: Newton<U>,
    ) -> Self {
        let mut newton = newton.with_energy_tolerance(options.energy_tolerance);
        let counterpart = body.energy_of(equations);
        let assemble = || Assembly::uncorrected(body, &counterpart);
        if let Some(exterior) = body.exterior().filter(|_| equations.are_unbounded()) {
            let (sites, (energy, harmonic)) = parallel::join(
                || exterior.sites(),
                || (assemble(), exterior.harmonic(equations)),
            );
            newton = newton.with_preconditioner(sites.clone());
            let exterior = Some((sites, harmonic));
            return Self {
                body,
                equations,
                options: *options,
                newton,
                energy,
                forces: None,
                ghost: None,
                exterior,
            };
        }
        let mut energy = assemble();
        let forces = (!equations.have_energy()).then(|| Assembly::uncorrected(body, equations));
        if options.energy_tolerance.is_finite() && options.force_tolerance >= ROUGH_FORCE {
            energy
                .tuning
                .matrix_slack
                .iter_mut()
                .for_each(|slack| *slack *= ROUGH_SLACK);
        }
        let is_corrected = counterpart.weight_energies()
            && (forces.is_some() || equations.corrects_ghost_forces());
        let mut ghost = is_corrected.then(|| energy.ghost(body, &counterpart, forces.as_ref()));
        if let Some(ghost) = ghost
            .as_mut()
            .filter(|_| forces.is_none() || energy.tuning.corrects_start_of_forces)
        {
            energy.subtract(&std::mem::take(&mut ghost.force));
        }
        Self {
            body,
            equations,
            options: *options,
            newton,
            energy,
            forces,
            ghost,
            exterior: None,
        }
    }

    pub(crate) fn into_solver(self) -> Newton<U> {
        self.newton
    }

    /// Lets no step of a later descent move a node further than `distance`.
    pub(crate) fn limit_moves(&mut self, distance: f64) {
        self.newton.limit_moves(distance);
    }

    /// Runs a search on the equations.
    pub(crate) fn explore<R>(&mut self, search: impl FnOnce(Landscape<U>) -> R) -> R {
        let newton = &mut self.newton;
        let nodes = self.body.node_count();
        match &self.exterior {
            Some((sites, harmonic)) => {
                let core = Core {
                    sites,
                    energy: &self.energy,
                    harmonic: &**harmonic,
                };
                search(Landscape {
                    newton,
                    energy: &core,
                    forces: None,
                    state_near: &|start| core.state_near(start),
                })
            }
            None => search(Landscape {
                newton,
                energy: &self.energy,
                forces: self.forces.as_ref().map(|forces| forces as _),
                state_near: &|start| start.unwrap_or_else(|| vector::zeros(nodes)),
            }),
        }
    }

    /// Descends to a stable equilibrium, from the displacement `start` of the nodes or from zero.
    pub(crate) fn descend(&mut self, start: Option<Vec<Vector<U>>>) -> Descent<U> {
        self.descend_as(start, self.options.is_provisional)
    }

    /// The same, but if `is_provisional` without the check that the equilibrium is no saddle.
    pub(crate) fn descend_as(
        &mut self,
        start: Option<Vec<Vector<U>>>,
        is_provisional: bool,
    ) -> Descent<U> {
        let force_tolerance = self.options.force_tolerance;
        let mut u = self.explore(|landscape| (landscape.state_near)(start));
        let is_watched =
            self.energy.tuning.gives_up_early && self.exterior.is_none() && self.forces.is_none();
        let mut work = Work::default();
        let mut was_broken = false;
        for look in 1.. {
            if is_watched && look < MAX_LOOKS {
                self.newton.pause_after(STEPS_PER_LOOK);
            }
            let mut descent = self.explore(
                |Landscape {
                     newton,
                     energy,
                     forces,
                     ..
                 }| match is_provisional {
                    true => Descent::provisional(newton, energy, u, force_tolerance),
                    false => Descent::new(newton, energy, forces, u, force_tolerance),
                },
            );
            descent.work += work;
            descent.newton_work += work;
            if !(is_watched
                && look < MAX_LOOKS
                && matches!(descent.residual, Err(SolverError::TooManySteps { .. })))
            {
                return descent;
            }
            // A core that only reaches too far may still come back, and a collapse never does.
            let breakdown = self.breakdown_at(&descent.u);
            if breakdown
                .as_ref()
                .is_some_and(|breakdown| was_broken || !breakdown.size_may_help)
            {
                return descent;
            }
            was_broken = breakdown.is_some();
            work = descent.work;
            u = descent.u;
        }
        unreachable!("the last descent has no pause")
    }

    /// How a displacement of the nodes has left the range of the model, if it has.
    pub(crate) fn breakdown_at(&self, u: &[Vector<U>]) -> Option<Breakdown> {
        let of_body = || self.body.breakdown(&self.body.displacement(u.to_vec())?);
        self.energy
            .atoms
            .check_range(u, &mut Vec::new())
            .or_else(of_body)
    }

    /// The verdict on a descent. A defect that has changed since the displacement `start` gets a warning.
    pub(crate) fn conclude(
        &mut self,
        descent: Descent<U>,
        start: &[Vector<U>],
    ) -> Result<Equilibrium, SolverError> {
        let body = self.body;
        let equations = self.equations;
        let nodes = self.body.node_count();
        let past_saddle = descent.met_saddle();
        let Descent {
            mut u,
            residual,
            energy: total,
            work,
            newton_work,
            is_saddle,
        } = descent;
        if residual == Err(SolverError::Interrupted) {
            return Err(SolverError::Interrupted);
        }
        // The ghost forces that the descent still had do no work in the result.
        let total = total
            - self
                .ghost
                .as_ref()
                .map_or(0.0, |ghost| vector::dot(&ghost.force, &u));
        let sources = self
            .exterior
            .as_ref()
            .map(|(sites, _)| sites.sources_of_state(&u));
        u.truncate(
            sources
                .as_ref()
                .map_or(nodes, |sources| sources.forces.len()),
        );
        let displacement = match body.exterior().zip(sources.clone()) {
            Some((exterior, sources)) => exterior.displacement(sources),
            None => body
                .displacement(self.polished(&u))
                .expect("each node has a value"),
        };
        let of_ghost = self
            .ghost
            .as_ref()
            .and_then(|ghost| ghost.perfect.as_deref());
        let perfect = of_ghost.or(self
            .exterior
            .as_ref()
            .and_then(|(_, harmonic)| harmonic.atoms()));
        let virial = || self.energy.virial(&u, perfect);
        let atoms = &self.energy.atoms;
        let relaxed = Relaxed {
            u: &u[..nodes],
            start,
            field: &displacement,
            energy: total,
            virial: &virial,
            sources: sources.as_ref(),
            atoms: &**atoms,
        };
        let Findings {
            energy_at_rest,
            correction,
            properties,
            final_state,
            mut warnings,
        } = body.examine(&body.energy_of(equations), &relaxed);
        let defect_energy =
            total + correction.unwrap_or(0.0) - atoms.energy_at_rest().unwrap_or(energy_at_rest);
        // Newton's method often fails on a crystal that is tearing. The tear is then the better explanation.
        let breakdown = atoms
            .check_range(&u[..nodes], &mut warnings)
            .or_else(|| body.breakdown(&displacement));
        let largest_force = match residual {
            _ if breakdown.is_some() => residual.unwrap_or(f64::NAN),
            // Differences of forces cannot resolve the softest modes, such as the glide of an edge dislocation.
            Err(SolverError::StabilityUnknown)
                if !atoms.has_analytic_hessian() && self.forces.is_none() =>
            {
                warnings.push(STABILITY_IN_DOUBT.into());
                vector::max_norm(&self.gradient(&u))
            }
            _ => residual?,
        };

        let calculator_error = atoms.energy_error(&u[..nodes]);
        let wants_estimate = self.options.estimate_error && breakdown.is_none();
        let estimate =
            wants_estimate.then(|| body.estimate_error(equations, &displacement, largest_force));
        let estimated_energy_error = estimate.flatten().map(
            |ErrorEstimate {
                 error,
                 lacks_ghost_forces,
             }| {
                error
                    + calculator_error.total()
                    + if lacks_ghost_forces {
                        (self.corrected_minimum(&displacement) - total).abs()
                    } else {
                        0.0
                    }
            },
        );
        Ok(Equilibrium {
            displacement,
            residual: largest_force,
            // A dislocation is known by this energy, whatever the method.
            energy: (equations.have_energy() || !body.is_uniform()).then_some(defect_energy),
            defect_energy,
            cell_energy: match properties {
                Some(Properties::Point {
                    formation_energy, ..
                }) => correction.map(|part| formation_energy - part),
                _ => None,
            },
            properties,
            work,
            newton_work,
            breakdown: breakdown.map(|breakdown| breakdown.past_saddle(past_saddle)),
            warnings,
            final_state,
            is_saddle,
            estimated_energy_error,
            calculator_error,
            barrier: None,
        })
    }

    /// The displacement that stands for a state. A periodic cell's correction has an error of the first order in the
    /// forces that are left. Quasi-Newton steps leave many, so the perfect lattice's response to them is added.
    fn polished(&mut self, u: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut polished = u.to_vec();
        if self.equations.are_periodic() && !self.energy.has_analytic_hessian() {
            let step = self.newton.precondition(&self.gradient(u));
            if vector::max_norm(&step) < LONGEST_POLISH {
                vector::add_scaled(&mut polished, -1.0, &step);
            }
        }
        polished
    }

    fn gradient(&self, u: &[Vector<U>]) -> Vec<Vector<U>> {
        let mut gradient = vector::zeros(u.len());
        self.energy.residual(u, &mut gradient);
        gradient
    }

    /// The least energy near a solution once the ghost forces are taken out. It shows what they cost.
    fn corrected_minimum(&mut self, solution: &Displacement) -> f64 {
        let load = self.energy.ghost(self.body, self.equations, None).force;
        let tolerance = 0.03 * vector::max_norm(&load);
        let corrected = Loaded {
            energy: &self.energy,
            load,
        };
        // A solve that stops short has still gone most of the way down.
        let _ = self
            .newton
            .minimise(&corrected, &mut nodal(&solution.numbers()), tolerance);
        self.newton.take_work();
        self.newton.energy()
    }
}
