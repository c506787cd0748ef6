//! A tolerance on the energy error of a defect in a metal.
//!
//! A size usually starts from the solution of the size before it, which is "carried" up to it. But
//! a small problem may distort a defect into another state, which would then be carried up to all
//! sizes. So the first few sizes also start afresh, and the lower of the two states is kept.
//! Periodic cells do that most cheaply, so for a compact point defect they find the state from
//! which the other methods start.

use std::borrow::Cow;
use std::sync::Arc;

use qcbench_methods::catalogue::{Flexible, Supercell};
use qcbench_methods::{
    Breakdown, Crystal, Displacement, Equilibrium, Method, Model, Parameters, Properties,
    SolveError, Space, Weights,
};
use qcbench_solvers::{SolverError, SolverOptions};

use super::dipole;
use super::energy_error::{error_signs, force_tolerance, unrelaxed_energy};
use super::goal::{Goal, Tolerance};
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size, bar_of_two_sizes};
use super::request::Request;
use crate::case::solved::Solved;
use crate::{Error, Event};

/// Below this tolerance in eV, the higher rate of `flexible` makes it faster than `supercell`.
const FLEXIBLE_BELOW: f64 = 1e-6;
/// The goal of the periodic cells that only look for the lowest state.
const STATE_SEARCH: Goal = Goal::by_default(1e-2, 5e-4);
/// The series of sizes starts anew for at most this many lower states. The drop to any further one
/// counts as an ordinary change, and so towards the error.
const MAX_LOWER_STATES: usize = 2;
/// From one size to the next, the principal values of one state's dipole change by less than this
/// share.
const SAME_DIPOLE: f64 = 0.03;
/// The same between the tiny cells of a costly potential.
const SAME_DIPOLE_IF_TINY: f64 = 0.25;
/// A compact core's error at the second size is less than this many times the change from the
/// first. In 26 public tables of BCC metals, a screw's was about half that change, and at most 3.1
/// times.
const ERROR_PER_CHANGE: f64 = 4.0;

/// The goal of a case that has neither a method nor a tolerance.
pub(crate) fn default_goal(model: &Model) -> Goal {
    let absolute = if model.traits().is_costly { 1e-2 } else { 1e-3 };
    Goal::by_default(absolute, 2e-4)
}

/// Relaxes a defect at growing sizes, until its energy error meets the goal.
pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let Some(crystal) = request.model.crystal() else {
        return Err(Error::Argument(
            "--energy-tolerance is for defects in metals; in the plane, --tolerance bounds the \
             error"
                .into(),
        ));
    };
    let cells_are_cheap = request.is_compact_point_defect() && !crystal.traits().is_costly;
    let fastest: Arc<dyn Method> =
        if goal.absolute < FLEXIBLE_BELOW && cells_are_cheap && crystal.has_harmonic_exterior() {
            Arc::new(Flexible)
        } else {
            request.fastest_for_energies()
        };
    let ladder = Ladder::new(request, fastest)?.starting_tiny();
    let is_periodic = ladder.method.equations().are_periodic();
    let mut energy = Energy::new(crystal, &ladder, goal);
    if cells_are_cheap && !is_periodic {
        energy.search_for_lowest_state()?;
    }
    let converged = converge(&mut energy, &ladder, goal, listener)?;

    let mut last = converged.last;
    if is_periodic && let Some(previous) = &converged.previous {
        let cells = |size: &Size<Equilibrium>| {
            let repeats = crystal.repeats_of_cube(size.parameters.n);
            repeats.into_iter().map(f64::from).product::<f64>()
        };
        let volume_ratio = cells(&last) / cells(previous);
        dipole::extrapolate(&mut last.found, &previous.found, volume_ratio);
    }
    last.found.estimated_energy_error = converged.error;
    let warnings = [energy.other_state_warning, converged.shortfall];
    last.found.warnings.extend(warnings.into_iter().flatten());
    Ok(Solved {
        tolerance: Some(Tolerance::Energy(converged.tolerance)),
        stopped_by: converged.stopped_by,
        ..Solved::new(&request.model, &ladder.method, last.parameters, last.found)
    })
}

/// A defect's energy, as a quantity for the loop over sizes.
struct Energy<'a> {
    crystal: Cow<'a, Crystal>,
    ladder: &'a Ladder,
    goal: Goal,
    /// The lowest state that periodic cells have found, if they were asked.
    lowest_state: Option<Displacement>,
    /// The warning that the carried and the fresh start have led to different states.
    other_state_warning: Option<String>,
    /// How many sizes have found a lower state than the one that was carried up to them.
    lower_states: usize,
    /// Whether the latest size starts the series anew, because it has found a lower state.
    is_in_new_state: bool,
}

impl<'a> Energy<'a> {
    fn new(crystal: &'a Crystal, ladder: &'a Ladder, goal: Goal) -> Self {
        Self {
            crystal: Cow::Borrowed(crystal),
            ladder,
            goal,
            lowest_state: None,
            other_state_warning: None,
            lower_states: 0,
            is_in_new_state: false,
        }
    }

    /// Looks for the lowest state in periodic cells. If they fail, the case's own method will show
    /// why.
    fn search_for_lowest_state(&mut self) -> Result<(), Error> {
        let model = &self.ladder.request.model;
        let mut options = self.ladder.request.options;
        options.force_tolerance = force_tolerance(model, STATE_SEARCH);
        options.energy_tolerance = unrelaxed_energy(STATE_SEARCH);
        let cells = Ladder::new(&Request::new(model, options), Arc::new(Supercell))?;
        let mut search = Energy::new(&self.crystal, &cells, STATE_SEARCH);
        match converge(&mut search, &cells, STATE_SEARCH, &mut |_| {}) {
            Ok(converged) if converged.last.found.breakdown.is_none() => {
                let displacement = converged.last.found.displacement;
                self.lowest_state = Some(displacement.within_its_cell().clone());
                self.other_state_warning = search.other_state_warning;
                Ok(())
            }
            Err(error @ Error::Solve(SolveError::Solver(SolverError::Interrupted))) => Err(error),
            _ => Ok(()),
        }
    }

    fn relax_from(
        &self,
        start: Option<&Displacement>,
        parameters: &Parameters,
        options: &SolverOptions,
    ) -> Result<Equilibrium, SolveError> {
        let method = self.ladder.method.as_ref();
        self.crystal.attempt(method, parameters, options, start)
    }

    /// Relaxes the defect without the help of the size before it.
    fn relax_afresh(
        &self,
        parameters: &Parameters,
        options: &SolverOptions,
    ) -> Result<Equilibrium, SolveError> {
        if let Some(start) = &self.lowest_state {
            return self.relax_from(Some(start), parameters, options);
        }
        let method = self.ladder.method.as_ref();
        self.crystal.attempt_afresh(method, parameters, options)
    }

    /// Whether the defect is a dislocation that does not split, and the method has a continuum. The
    /// first two sizes then lie far apart.
    fn is_coupled_compact_core(&self) -> bool {
        self.ladder.request.model.space() == Space::Dislocation
            && self.crystal.radius_of_core() == 0.0
            && self.ladder.method.regions().are_coupled()
    }

    /// Whether the next size starts afresh. The first few do, and so do all once two starts have
    /// disagreed.
    fn starts_afresh(&self, earlier_sizes: usize) -> bool {
        let fresh_sizes = if self.ladder.is_costly { 2 } else { 3 };
        earlier_sizes < fresh_sizes || self.other_state_warning.is_some()
    }

    /// Whether a fresh start has ended so close to the size before it that both are in one state.
    fn is_in_same_state(&self, earlier: &[Size<Equilibrium>], fresh: &Equilibrium) -> bool {
        let previous = &earlier[earlier.len() - 1].found;
        let value = self.value(previous);
        let change = self.value(fresh) - value;
        let is_tiny = self.ladder.is_costly && earlier.len() == 1;
        let is_expected_change = if let [.., before_previous, _] = earlier {
            // A converging energy goes on in the same direction, by a smaller amount.
            let previous_change = value - self.value(&before_previous.found);
            (0.0..=1.0).contains(&(change / previous_change))
        } else {
            is_tiny || change.abs() <= STATE_SEARCH.relative * value.abs()
        };
        let same_dipole = if is_tiny {
            SAME_DIPOLE_IF_TINY
        } else {
            SAME_DIPOLE
        };
        fresh.breakdown.is_none()
            && fresh.final_state == previous.final_state
            && dipole::are_alike(previous, fresh, same_dipole)
            && (is_expected_change || change.abs() <= self.goal.for_value(value))
    }

    /// The lower of two states at one size, with the work of both. A state with a breakdown loses.
    fn keep_lower(&mut self, carried: Equilibrium, fresh: Equilibrium) -> Equilibrium {
        let gain = self.value(&carried) - self.value(&fresh);
        let are_valid = carried.breakdown.is_none() && fresh.breakdown.is_none();
        let are_distinct = are_valid && gain.abs() > 0.5 * self.goal.for_value(self.value(&fresh));
        let keeps_fresh = if are_valid {
            gain > unrelaxed_energy(self.goal)
        } else {
            fresh.breakdown.is_none()
        };
        // A small gain is no new state, and only counts towards the error.
        if keeps_fresh && (are_distinct || !are_valid) {
            self.lower_states += 1;
            self.is_in_new_state = self.lower_states <= MAX_LOWER_STATES;
        }
        let (mut kept, other) = if keeps_fresh {
            (fresh, carried)
        } else {
            (carried, fresh)
        };
        if are_distinct {
            self.other_state_warning = Some(format!(
                "the defect has more than one stable state, and the lowest that was found is \
                 given; another start led to {}, which lies {:.4} eV higher",
                other.final_state.unwrap_or_default(),
                gain.abs()
            ));
        }
        kept.work += other.work;
        kept
    }
}

impl Quantity for Energy<'_> {
    type Found = Equilibrium;
    const UNIT: &'static str = " eV";
    const DEFAULT_DOF: usize = 200_000;

    fn solve(
        &mut self,
        parameters: &Parameters,
        earlier: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        let mut options = self.ladder.request.options;
        options.estimate_error = self.ladder.is_costly;
        self.is_in_new_state = false;
        let Some(previous) = earlier.last() else {
            return self.relax_from(self.lowest_state.as_ref(), parameters, &options);
        };
        let start = Some(&previous.found.displacement);
        if !self.starts_afresh(earlier.len()) {
            // A provisional solve does not search for an unstable mode. Such a mode lies at the
            // defect, so the smaller sizes would have shown it.
            options.is_provisional =
                self.ladder.is_costly && self.ladder.method.equations().have_energy();
            let mut carried = self.relax_from(start, parameters, &options)?;
            carried.is_saddle |= options.is_provisional && previous.found.is_saddle;
            return Ok(carried);
        }
        match self.relax_afresh(parameters, &options) {
            Ok(fresh) if self.is_in_same_state(earlier, &fresh) => Ok(fresh),
            Ok(fresh) => {
                let carried = self.relax_from(start, parameters, &options)?;
                Ok(self.keep_lower(carried, fresh))
            }
            Err(SolveError::Solver(_) | SolveError::Kink { .. }) => {
                self.relax_from(start, parameters, &options)
            }
            Err(error) => Err(error),
        }
    }

    fn learn_from(&mut self, found: &Equilibrium) {
        if let Some(crystal) = self.crystal.with_shell_for(found) {
            self.crystal = Cow::Owned(crystal);
        }
    }

    fn breakdown<'a>(&self, found: &'a Equilibrium) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    fn value(&self, found: &Equilibrium) -> f64 {
        match found.properties {
            Some(Properties::Point {
                formation_energy, ..
            }) => formation_energy,
            _ => found.defect_energy,
        }
    }

    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        if self.is_in_new_state {
            return None;
        }
        Some(self.value(fine) - self.value(&coarse.found))
    }

    fn error_signs(&self, found: &Equilibrium) -> ErrorSigns {
        error_signs(&self.crystal, &self.ladder.request.options, found)
    }

    fn confirmed_by_one_change(&self, change: f64, error: f64, tolerance: f64) -> Option<f64> {
        if self.crystal.traits().has_poor_continuum() && self.ladder.method.regions().are_coupled()
        {
            // The continuum's misfit exerts forces in the blend. Their energy falls too slowly for
            // one change to show it.
            return Some(error.max(tolerance));
        }
        if self.ladder.is_costly {
            return Some(bar_of_two_sizes(error, tolerance));
        }
        let error = error.max(ERROR_PER_CHANGE * change.abs());
        if self.is_coupled_compact_core() && error <= tolerance {
            return Some(bar_of_two_sizes(error, tolerance));
        }
        None
    }
}
