//! A tolerance on the error of a defect's energy in a metal.
//!
//! A small problem may distort a defect into another state, which would then be carried up to all sizes. So the
//! next sizes start afresh too, and the lower state is kept. Periodic cells do that most cheaply, so for a compact
//! point defect they find the state from which the other methods start.

use std::borrow::Cow;
use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_methods::catalogue::{Flexible, Supercell};
use qcbench_methods::{
    Breakdown, Crystal, Displacement, Equilibrium, Method, Model, Parameters, Properties,
    SolveError, Space, Weights,
};
use qcbench_solvers::{SolverError, SolverOptions};

use super::growth::converge;
use super::ladder::{Ladder, Request};
use super::quantity::{Quantity, ROUNDING, Size, bar_of_two_sizes};
use super::series::Converged;
use super::{Goal, Tolerance};
use crate::case::solved::Solved;
use crate::{Error, Event};

/// Below this tolerance in eV, the higher rate of `flexible` makes it faster than `supercell`.
const FLEXIBLE_BELOW: f64 = 1e-6;
/// The goal of the periodic cells that only look for the lowest state.
const SCOUTING: Goal = Goal::by_default(1e-2, 5e-4);
/// A lower state starts the series of sizes anew this often. After that, each counts towards the error.
const MAX_FALLS: usize = 2;
/// From one size to the next, the principal values of one state's dipole change by less than this share.
const SAME_DIPOLE: f64 = 0.03;
/// The same between the tiny cells of a costly potential.
const SAME_DIPOLE_IF_TINY: f64 = 0.25;
/// The correction of a small cell may miss this share of its own size.
const LEFT_OF_CORRECTION: f64 = 0.3;
/// In a tiny cell a defect and its images may interact by this many eV, even if they strain nothing.
const BETWEEN_NEAR_IMAGES: f64 = 2e-3;
/// A compact core's error at the second size is less than this many times the change from the first. In 26 public
/// tables of BCC metals, a screw's was about half that change, and at most 3.1 times.
const ERROR_PER_CHANGE: f64 = 4.0;

/// The goal of a case that has neither a method nor a tolerance.
pub(crate) fn default_goal(model: &Model) -> Goal {
    Goal::by_default(if model.traits().is_costly { 1e-2 } else { 1e-3 }, 2e-4)
}

pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let crystal = request.model.crystal().ok_or_else(|| {
        Error::Argument(
            "--energy-tolerance is for defects in metals; in the plane, --tolerance bounds the error".into(),
        )
    })?;
    let is_compact_in_table = request.is_compact_point_defect() && !crystal.traits().is_costly;
    let fastest: Arc<dyn Method> = if goal.absolute < FLEXIBLE_BELOW && is_compact_in_table {
        Arc::new(Flexible)
    } else {
        request.fastest_for_energies()
    };
    let ladder = Ladder::new(request, fastest)?.starting_tiny();
    let mut energy = Energy::new(crystal, &ladder, goal);
    if is_compact_in_table && !ladder.method.equations().are_periodic() {
        energy.scout()?;
    }
    let Converged {
        last,
        previous,
        error,
        tolerance,
        shortfall,
        stopped_by,
    } = converge(&mut energy, &ladder, goal, listener)?;
    let Size {
        parameters,
        found: mut solution,
    } = last;
    if let Some(previous) = previous.filter(|_| ladder.method.equations().are_periodic()) {
        extrapolate_dipole(&mut solution, parameters.n, &previous);
    }
    solution.estimated_energy_error = error;
    solution
        .warnings
        .extend(energy.other_state.into_iter().chain(shortfall));
    Ok(Solved {
        tolerance: Some(Tolerance::Energy(tolerance)),
        stopped_by,
        ..ladder.result(parameters, solution)
    })
}

/// A periodic cell's dipole has an error of order 1/n³, which two cells remove.
fn extrapolate_dipole(solution: &mut Equilibrium, n: u32, previous: &Size<Equilibrium>) {
    let Some(Properties::Point {
        dipole: smaller,
        relaxation_volume: smaller_volume,
        ..
    }) = previous.found.properties
    else {
        return;
    };
    let Some(Properties::Point {
        dipole,
        relaxation_volume,
        ..
    }) = &mut solution.properties
    else {
        return;
    };
    let share = 1.0 / ((f64::from(n) / f64::from(previous.parameters.n)).powi(3) - 1.0);
    // A defect that breaks its symmetry may point another way in each cell, which leaves only the trace.
    let change = *dipole - smaller;
    let is_aligned =
        solution.final_state == previous.found.final_state && change.norm() < 0.1 * dipole.norm();
    *dipole += share
        * if is_aligned {
            change
        } else {
            Mat3::from_diagonal_element(change.trace() / 3.0)
        };
    *relaxation_volume += share * (*relaxation_volume - smaller_volume);
}

/// The principal values of a point defect's dipole. They tell states apart, whichever way those point.
fn principal_dipoles(found: &Equilibrium) -> Vec3 {
    let Some(Properties::Point { dipole, .. }) = found.properties else {
        return Vec3::zeros();
    };
    let mut values = dipole.symmetric_eigenvalues();
    values.as_mut_slice().sort_by(f64::total_cmp);
    values
}

struct Energy<'a> {
    crystal: Cow<'a, Crystal>,
    ladder: &'a Ladder<'a>,
    goal: Goal,
    /// The lowest state that periodic cells have found.
    scouted: Option<Displacement>,
    /// The warning that the two starts have led to different states.
    other_state: Option<String>,
    /// Whether the latest size has found a lower state than the one that was carried up to it.
    has_just_fallen: bool,
    /// How many sizes have.
    falls: usize,
}

impl<'a> Energy<'a> {
    fn new(crystal: &'a Crystal, ladder: &'a Ladder<'a>, goal: Goal) -> Self {
        let crystal = Cow::Borrowed(crystal);
        Self {
            crystal,
            ladder,
            goal,
            scouted: None,
            other_state: None,
            has_just_fallen: false,
            falls: 0,
        }
    }

    /// Looks for the lowest state in periodic cells. If they fail, the case's own method shows why.
    fn scout(&mut self) -> Result<(), Error> {
        let mut options = self.ladder.request.options;
        let model = self.ladder.request.model;
        options.force_tolerance = force_tolerance(model, SCOUTING);
        options.energy_tolerance = left_in_forces(SCOUTING);
        let request = Request {
            model,
            options,
            method: None,
            order: None,
            blend: None,
        };
        let ladder = Ladder::new(&request, Arc::new(Supercell))?;
        let mut scout = Energy::new(&self.crystal, &ladder, SCOUTING);
        match converge(&mut scout, &ladder, SCOUTING, &mut |_| {}) {
            Ok(Converged { last, .. }) if last.found.breakdown.is_none() => {
                self.scouted = Some(last.found.displacement.within_its_cell().clone());
                self.other_state = scout.other_state;
            }
            Err(error @ Error::Solve(SolveError::Solver(SolverError::Interrupted))) => {
                return Err(error);
            }
            _ => {}
        }
        Ok(())
    }

    /// A solve that does not start from the size before it.
    fn afresh(
        &self,
        parameters: &Parameters,
        options: &SolverOptions,
    ) -> Result<Equilibrium, SolveError> {
        let method = self.ladder.method.as_ref();
        match &self.scouted {
            Some(start) => self
                .crystal
                .attempt(method, parameters, options, Some(start)),
            None => self.crystal.attempt_afresh(method, parameters, options),
        }
    }

    /// Whether it is a dislocation that does not split, in a continuum. Its first two sizes then lie far apart.
    fn is_coupled_compact_core(&self) -> bool {
        self.ladder.request.model.space() == Space::Dislocation
            && self.crystal.radius_of_core() == 0.0
            && self.ladder.method.regions().are_coupled()
    }

    /// Whether the next size starts afresh. That goes on for as long as the two starts disagree.
    fn starts_afresh(&self, earlier_sizes: usize) -> bool {
        earlier_sizes
            < if self.crystal.traits().is_costly {
                2
            } else {
                3
            }
            || self.other_state.is_some()
    }

    /// Whether a fresh start is so close to the size before it that both are in one state.
    fn continues(&self, sizes: &[Size<Equilibrium>], fresh: &Equilibrium) -> bool {
        let previous = &sizes[sizes.len() - 1].found;
        let value = self.value(previous);
        let change = self.value(fresh) - value;
        let is_tiny = self.crystal.traits().is_costly && sizes.len() == 1;
        let is_expected = match sizes {
            [.., earlier, _] => {
                (0.0..=1.0).contains(&(change / (value - self.value(&earlier.found))))
            }
            _ => is_tiny || change.abs() <= SCOUTING.relative * value.abs(),
        };
        let dipoles = principal_dipoles(previous);
        let same_dipole = if is_tiny {
            SAME_DIPOLE_IF_TINY
        } else {
            SAME_DIPOLE
        };
        fresh.breakdown.is_none()
            && fresh.final_state == previous.final_state
            && (principal_dipoles(fresh) - dipoles).norm() <= same_dipole * dipoles.norm()
            && (is_expected || change.abs() <= self.goal.for_value(value))
    }

    /// The lower of two states at one size, with the work of both.
    fn lower(&mut self, carried: Equilibrium, fresh: Equilibrium) -> Equilibrium {
        let gain = self.value(&carried) - self.value(&fresh);
        let are_sound = carried.breakdown.is_none() && fresh.breakdown.is_none();
        let differ = are_sound && gain.abs() > 0.5 * self.goal.for_value(self.value(&fresh));
        let takes_fresh = if are_sound {
            gain > left_in_forces(self.goal)
        } else {
            fresh.breakdown.is_none()
        };
        // A small gain only counts towards the error.
        let has_fallen = takes_fresh && (differ || !are_sound);
        self.falls += usize::from(has_fallen);
        self.has_just_fallen = has_fallen && self.falls <= MAX_FALLS;
        let (mut kept, other) = if takes_fresh {
            (fresh, carried)
        } else {
            (carried, fresh)
        };
        if differ {
            self.other_state = Some(format!(
                "the defect has more than one stable state, and the lowest that was found is given; another start \
                 led to {}, which lies {:.4} eV higher",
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
        sizes: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        let mut options = self.ladder.request.options;
        let method = self.ladder.method.as_ref();
        options.estimate_error = self.crystal.traits().is_costly;
        self.has_just_fallen = false;
        let Some(previous) = sizes.last().map(|size| &size.found) else {
            return self
                .crystal
                .attempt(method, parameters, &options, self.scouted.as_ref());
        };
        if !self.starts_afresh(sizes.len()) {
            // An unstable mode lies at the defect, so the smaller sizes have shown any.
            options.is_provisional =
                self.crystal.traits().is_costly && method.equations().have_energy();
            let mut carried =
                self.crystal
                    .attempt(method, parameters, &options, Some(&previous.displacement))?;
            carried.is_saddle |= options.is_provisional && previous.is_saddle;
            return Ok(carried);
        }
        let carried = || {
            self.crystal
                .attempt(method, parameters, &options, Some(&previous.displacement))
        };
        match self.afresh(parameters, &options) {
            Ok(fresh) if self.continues(sizes, &fresh) => Ok(fresh),
            Ok(fresh) => Ok(self.lower(carried()?, fresh)),
            Err(SolveError::Solver(_) | SolveError::Kink { .. }) => carried(),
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
        (!self.has_just_fallen).then(|| self.value(fine) - self.value(&coarse.found))
    }

    fn is_large_enough(&self, found: &Equilibrium, tolerance: f64) -> bool {
        is_large_enough(found, tolerance)
    }

    fn guessed_error(&self, found: &Equilibrium) -> Option<f64> {
        found.estimated_energy_error
    }

    fn noise(&self, found: &Equilibrium) -> f64 {
        noise(&self.crystal, &self.ladder.request.options, found)
    }

    fn cause_of_noise(&self, found: &Equilibrium) -> &'static str {
        cause_of_noise(found)
    }

    fn confirmed_by_one_change(&self, change: f64, error: f64, tolerance: f64) -> Option<f64> {
        let traits = self.crystal.traits();
        if traits.has_poor_continuum() && self.ladder.method.regions().are_coupled() {
            // The misfit exerts forces in the blend, whose energy falls too slowly for one change to show it.
            return Some(error.max(tolerance));
        } else if traits.is_costly {
            return Some(bar_of_two_sizes(error, tolerance));
        }
        let error = error.max(ERROR_PER_CHANGE * change.abs());
        (self.is_coupled_compact_core() && error <= tolerance)
            .then(|| bar_of_two_sizes(error, tolerance))
    }
}

/// The force in eV/Å that costs a tenth of an energy's goal at most. A dislocation has softer modes.
pub(crate) fn force_tolerance(model: &Model, goal: Goal) -> f64 {
    let stiffness = if model.space() == Space::Dislocation && !model.traits().is_costly {
        1000.0
    } else {
        300.0
    };
    let loosest = if model.traits().is_costly { 2e-2 } else { 3e-3 };
    (goal.absolute / stiffness).sqrt().clamp(1e-6, loosest)
}

/// The energy that the forces at the end of a solve may still hold. A start from a smaller size has small forces on
/// very many atoms, and without this limit would pass as converged, so that the two sizes seem to agree.
pub(crate) fn left_in_forces(goal: Goal) -> f64 {
    0.05 * goal.absolute
}

/// The error of an energy or a barrier that no size removes.
pub(super) fn noise(crystal: &Crystal, options: &SolverOptions, found: &Equilibrium) -> f64 {
    found.calculator_error.total()
        + crystal
            .least_energy_error(found.residual)
            .max(options.energy_tolerance)
}

/// Whether the signs of a size's own error are within a tolerance. Two tiny sizes may agree by chance.
pub(super) fn is_large_enough(found: &Equilibrium, tolerance: f64) -> bool {
    match (found.properties, found.cell_energy) {
        (
            Some(Properties::Point {
                formation_energy, ..
            }),
            Some(cell_energy),
        ) => {
            (LEFT_OF_CORRECTION * (formation_energy - cell_energy).abs()).max(BETWEEN_NEAR_IMAGES)
                <= tolerance
        }
        _ => found
            .estimated_energy_error
            .is_none_or(|guess| guess <= tolerance),
    }
}

/// Where the error that no size removes comes from.
pub(super) fn cause_of_noise(found: &Equilibrium) -> &'static str {
    if found.calculator_error.surface > found.calculator_error.rounding {
        "the atoms feel the surface of the cluster; give a longer `reach` in [potential]"
    } else {
        ROUNDING
    }
}
