//! The error of a crack's two critical stress intensities: to a tolerance, or at given sizes.

use std::sync::Arc;

use qcbench_methods::{
    Bracket, Breakdown, Crystal, Method, Model, Parameters, Regions, Resolution, SolveError,
    Trapping, Weights,
};
use qcbench_solvers::Work;

use super::goal::Goal;
use super::growth::converge;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size, bar_of_two_sizes};
use super::request::Request;
use super::second_size::{SMALL_CRACK, SecondSize};
use crate::case::solved::Critical;
use crate::{Error, Event};

/// The goal of a crack that has neither a method nor a tolerance.
pub(crate) const DEFAULT_GOAL: Goal = Goal::by_default(0.0, 0.01);
/// Each size brackets a jump to this share of the tolerance.
const RESOLVED_SHARE: f64 = 0.25;
/// From the third size on the share is this, unless the potential is costly. An error bar is
/// several times the change between two sizes, and a coarse bracket alone could keep it above the
/// tolerance.
const RESOLVED_SHARE_LATER: f64 = 0.1;
/// How closely a jump is located at the sizes that the user has given.
const AT_GIVEN_SIZE: f64 = 2e-4;
/// The same with a costly potential.
const AT_GIVEN_SIZE_IF_COSTLY: f64 = 2e-3;
/// The error of a blend without ghost forces falls at least with this power of its size.
const POWER_OF_BLEND: f64 = 1.0;
/// Small sizes may agree, and all miss a stress intensity by this share, since errors of opposite
/// signs cancel in their changes.
const ERROR_OF_SMALL_SIZES: f64 = 0.004;
/// Beyond this ra, that share falls as 1/ra.
const SMALL_RA: u32 = 6;
/// Two sizes whose limits agree to this share have followed the same tip.
const SAME_LIMITS: f64 = 0.015;
/// A default tolerance starts no further size after this many steps and iterations times unknowns.
const DEFAULT_EFFORT: usize = 60_000_000;

/// Finds both limits at growing sizes, until their error meets the goal.
pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Critical<Trapping>, Error> {
    let model = &request.model;
    let ladder = Ladder::new(request, request.fastest_for_energies())?;
    let mut limits = Limits {
        ladder: &ladder,
        goal,
        work: Work::default(),
        effort: 0,
    };
    let converged = converge(&mut limits, &ladder, goal, listener)?;
    let parameters = converged.last.parameters;
    let mut trapping = converged.last.found;
    trapping.warnings.extend(converged.shortfall);
    trapping.work = limits.work;
    Ok(Critical {
        estimated_error: converged.error,
        tolerance: converged.error.map(|_| converged.tolerance),
        stopped_by: converged.stopped_by,
        ..Critical::new(model, &ladder.method, parameters, trapping)?
    })
}

/// Both limits at the user's sizes, with their error unless the options ask for none.
pub(crate) fn solve_at(
    request: &Request,
    method: &Arc<dyn Method>,
    parameters: Parameters,
    listener: &mut dyn FnMut(Event),
) -> Result<Critical<Trapping>, Error> {
    let Request { model, options, .. } = request;
    let resolution = Resolution {
        relative: if model.traits().is_costly {
            AT_GIVEN_SIZE_IF_COSTLY
        } else {
            AT_GIVEN_SIZE
        },
        absolute: 0.0,
    };
    let solve = |size: &Parameters| {
        crystal(model).trapping(method.as_ref(), size, options, resolution, None)
    };
    let mut given = Critical::new(model, method, parameters, solve(&parameters)?)?;
    if given.found.breakdown.is_some() {
        let advice = "too small a size can also keep a tip from having a `k_plus`: --k-tolerance \
                      tries larger ones before it gives up";
        given.found.warnings.push(advice.into());
        return Ok(given);
    }
    if !options.estimate_error {
        return Ok(given);
    }

    let regions = method.regions();
    let converges_steadily =
        regions == Regions::Blended && !method.equations().have_ghost_forces(regions);
    let mut error = None;
    if converges_steadily {
        let sound = |size: &Parameters| Ok(Some(solve(size)?).filter(|it| it.breakdown.is_none()));
        if let Some(second) = SecondSize::solve(model, parameters, given.dof <= SMALL_CRACK, sound)?
        {
            let change = largest_change(&given.found, &second.found);
            let of_size = second.error_of_given_size(change, POWER_OF_BLEND);

            error = Some(of_size + width(&second.found));
            given
                .found
                .warnings
                .extend(warning_of_event(&given.found, &second.found));
            given.found.work += second.found.work;
        }
    } else {
        // A clamped cylinder passes through the right value and moves away from it, so two of its
        // sizes can agree on a wrong one. An interface with errors of its own can do the same.
        let best = solve_to(DEFAULT_GOAL, &Request::new(model, *options), listener)?;
        if let Some(cause) = best.stopped_by {
            return Err(Error::Solve(cause.into()));
        }
        error = best
            .estimated_error
            .map(|it| it + largest_change(&given.found, &best.found).abs());
        given
            .found
            .warnings
            .extend(warning_of_event(&given.found, &best.found));
        given.found.work += best.found.work;
    }
    given.estimated_error = error.map(|error| error + width(&given.found));
    if error.is_none() {
        let warning =
            "the error of `k_plus` and `k_minus` is not known, since no other size gives them";
        given.found.warnings.push(warning.into());
    }
    Ok(given)
}

fn crystal(model: &Model) -> &Crystal {
    model.crystal().expect("a crack lies in a crystal")
}

/// The larger of the changes of the two limits, as far as both results have them.
fn largest_change(from: &Trapping, to: &Trapping) -> f64 {
    let pairs = [from.upper.zip(to.upper), from.lower.zip(to.lower)];
    let changes = pairs
        .into_iter()
        .flatten()
        .map(|(from, to)| to.middle() - from.middle());
    changes
        .max_by(|a, b| a.abs().total_cmp(&b.abs()))
        .unwrap_or(0.0)
}

/// The error that the search leaves in either limit.
fn width(found: &Trapping) -> f64 {
    let brackets = found.upper.into_iter().chain(found.lower);
    brackets.map(Bracket::half_width).fold(0.0, f64::max)
}

/// A warning if the tip does something else at another size.
fn warning_of_event(given: &Trapping, other: &Trapping) -> Option<String> {
    let event = other.event.filter(|&event| Some(event) != given.event)?;
    Some(format!(
        "`event` is in doubt: at the size that gives the error, {event}"
    ))
}

/// The two limits, as a quantity for the loop over sizes.
struct Limits<'a> {
    ladder: &'a Ladder,
    goal: Goal,
    /// The work of all sizes so far.
    work: Work,
    /// The sum of each size's steps and iterations times its unknowns.
    effort: usize,
}

impl Quantity for Limits<'_> {
    type Found = Trapping;
    const UNIT: &'static str = " MPa√m";
    const DEFAULT_DOF: usize = 80_000;

    fn solve(
        &mut self,
        parameters: &Parameters,
        earlier: &[Size<Trapping>],
    ) -> Result<Trapping, SolveError> {
        let method = self.ladder.method.as_ref();
        let Request { model, options, .. } = &self.ladder.request;
        let mut options = *options;
        // A second size always follows, unless a calculator's budget runs out.
        options.is_provisional = earlier.is_empty() && !self.ladder.is_costly;
        let share = if earlier.len() < 2 || self.ladder.is_costly {
            RESOLVED_SHARE
        } else {
            RESOLVED_SHARE_LATER
        };
        let resolution = Resolution {
            relative: share * self.goal.relative,
            absolute: share * self.goal.absolute,
        };
        let smaller = earlier.last().map(|size| &size.found);
        let trapping =
            crystal(model).trapping(method, parameters, &options, resolution, smaller)?;
        self.work += trapping.work;
        self.effort += (trapping.work.linear_iterations + trapping.work.newton_steps)
            * model.dof(method, parameters)?;
        Ok(trapping)
    }

    fn breakdown<'a>(&self, found: &'a Trapping) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    fn value(&self, found: &Trapping) -> f64 {
        found.upper.map_or(f64::NAN, Bracket::middle)
    }

    /// The limits of two different events do not compare, nor do those of two different tips.
    fn change(&self, coarse: &Size<Trapping>, fine: &Trapping) -> Option<f64> {
        let coarse = &coarse.found;
        let are_alike =
            coarse.event == fine.event && coarse.lower.is_some() == fine.lower.is_some();
        let change = largest_change(coarse, fine);
        // A size without checks may have passed its jump on a saddle. A tip that is hardly trapped
        // shifts with the size, but keeps its limits.
        let is_same_tip = (coarse.starts_like(fine) && !coarse.is_provisional)
            || change.abs() < SAME_LIMITS * self.value(fine);
        (are_alike && is_same_tip).then_some(change)
    }

    fn error_signs(&self, found: &Trapping) -> ErrorSigns {
        ErrorSigns {
            noise: width(found),
            cause_of_noise: "the forces are not exact enough to locate the jump more closely",
            ..ErrorSigns::NONE
        }
    }

    fn least_error(&self, size: &Size<Trapping>) -> f64 {
        let smallness = f64::from(SMALL_RA) / f64::from(size.parameters.ra.max(SMALL_RA));
        ERROR_OF_SMALL_SIZES * smallness * self.value(&size.found)
    }

    fn has_taken_long(&self) -> bool {
        self.effort > DEFAULT_EFFORT
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        Some(bar_of_two_sizes(error, tolerance))
    }
}
