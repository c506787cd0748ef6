//! The loop over sizes, for any quantity.

use qcbench_methods::{Parameters, SolveError};
use qcbench_potentials::CalculatorError;
use qcbench_solvers::SolverError;

use super::goal::Goal;
use super::ladder::Ladder;
use super::plan::{MOST_NOISE, Plan};
use super::quantity::{Quantity, Size};
use super::series::{Converged, Reading, Series};
use crate::{Error, Event};

/// After a size that is too small to hold the defect, the loop starts again from a larger one, at
/// most this often. If that does not help, the damage is taken to grow with the problem.
const MAX_RESTARTS: usize = 3;
/// A restart multiplies the radius by this factor.
const RESTART_GROWTH: f64 = 1.5;

/// Solves at growing sizes until the changes between them confirm the goal.
///
/// A goal that is out of reach is an error if the user gave it, and a warning if it is a default. A
/// calculator that fails after the first size leaves the best result so far.
pub(super) fn converge<Q: Quantity>(
    quantity: &mut Q,
    ladder: &Ladder,
    goal: Goal,
    listener: &mut dyn FnMut(Event),
) -> Result<Converged<Q::Found>, Error> {
    let mut parameters = ladder.first();
    let mut series = Series::new();
    let mut restarts = 0;
    loop {
        ladder.check(&parameters, goal.absolute)?;
        let radius = ladder.radius(&parameters);
        let stage = ladder.stage(&parameters);
        listener(Event::Stage(&stage));
        let result = quantity.solve(&parameters, &series.sizes);

        if let Err(SolveError::Calculator(cause)) = &result
            && let Some(latest) = series.sizes.last()
        {
            match size_within_budget(ladder, cause, &latest.parameters, radius) {
                Some(smaller) => parameters = smaller,
                None => return Ok(series.cut_short(quantity, goal, cause.clone())),
            }
            continue;
        }
        let is_first = restarts == 0 && series.sizes.is_empty();
        if restarts < MAX_RESTARTS
            && let Some(fault) = fault_of_small_size(quantity, ladder, &result, is_first)
        {
            listener(Event::Progress(&format!(
                "{stage}: trying a larger size, since {fault}"
            )));
            restarts += 1;
            series = Series::new();
            parameters = ladder.with_radius(RESTART_GROWTH * radius);
            continue;
        }
        let size = Size {
            parameters,
            found: result?,
        };
        if quantity.breakdown(&size.found).is_some() {
            return Ok(Converged {
                last: size,
                previous: None,
                error: None,
                tolerance: goal.absolute,
                shortfall: None,
                stopped_by: None,
            });
        }

        quantity.learn_from(&size.found);
        let reading = series.push(quantity, ladder, goal, size);
        let tolerance = reading.tolerance;
        let finding = in_words(&reading, Q::UNIT);
        listener(Event::Progress(&format!("{stage}: {finding}")));
        if let Some(error) = reading.error
            && quantity.safety_factor() * error <= tolerance
        {
            return Ok(series.end(tolerance, None));
        }

        let plan = Plan::after(quantity, ladder, &series, &reading, radius);
        parameters = plan.next;
        if let Some(reason) = reason_to_stop(quantity, ladder, goal, &series, &reading, &parameters)
        {
            if !goal.is_default {
                return Err(ladder.unreachable(tolerance, reason));
            }
            let warning = format!(
                "the default tolerance of {tolerance:.1e}{} is not met: {reason}",
                Q::UNIT
            );
            return Ok(series.end(tolerance, Some(warning)));
        }
        if !goal.is_default && reading.error.is_some() {
            ladder.check(&ladder.with_radius(plan.best_case_radius), tolerance)?;
        }
    }
}

/// The size to try after a calculator has refused the one of `refused_radius`. A cell with too many
/// atoms has cost nothing, and a smaller one may still tell something new if it is larger than the
/// latest `solved` size.
fn size_within_budget(
    ladder: &Ladder,
    cause: &CalculatorError,
    solved: &Parameters,
    refused_radius: f64,
) -> Option<Parameters> {
    match cause {
        CalculatorError::TooManyAtoms { .. } => {
            ladder.between(ladder.radius(solved), refused_radius)
        }
        _ => None,
    }
}

/// What has gone wrong at a size, if a larger size may mend it.
fn fault_of_small_size<Q: Quantity>(
    quantity: &Q,
    ladder: &Ladder,
    result: &Result<Q::Found, SolveError>,
    is_first: bool,
) -> Option<String> {
    match result {
        Ok(found) => {
            let fault = quantity.breakdown(found)?;
            // The smallest size may also crowd a defect into a state that it never has otherwise.
            (fault.size_may_help || is_first).then(|| fault.to_string())
        }
        Err(SolveError::Breakdown(fault)) if fault.size_may_help => Some(fault.to_string()),
        // A calculator's continuum energy is a cubic polynomial in the strain. That has no lower
        // bound, so a continuum right beside the core can run away.
        Err(SolveError::Solver(error @ SolverError::NotFinite)) if ladder.starts_tiny() => {
            Some(error.to_string())
        }
        Err(_) => None,
    }
}

/// Why the `next` size should not be solved although the tolerance is not met, if there is a
/// reason. At least two sizes are always solved, so that there is an error bar.
fn reason_to_stop<Q: Quantity>(
    quantity: &Q,
    ladder: &Ladder,
    goal: Goal,
    series: &Series<Q::Found>,
    reading: &Reading,
    next: &Parameters,
) -> Option<String> {
    if series.sizes.len() < 2 {
        return None;
    }
    let unit = Q::UNIT;
    let noise = reading.signs.noise;
    if noise > MOST_NOISE * reading.tolerance {
        let cause = reading.signs.cause_of_noise;
        return Some(format!(
            "no size removes an error of {noise:.1e}{unit}: {cause}"
        ));
    }
    if let Some(error) = series.stalled_at() {
        return Some(format!(
            "the error has stopped falling with the size, at {error:.1e}{unit}"
        ));
    }
    if goal.is_default && (quantity.has_taken_long() || !ladder.has_at_most(next, Q::DEFAULT_DOF)) {
        return Some(
            "a larger size would take long, and is solved only for a tolerance that you give"
                .into(),
        );
    }
    None
}

/// What a size has shown, for a progress message. A quantity without a unit has no value to show.
fn in_words(reading: &Reading, unit: &str) -> String {
    let value = reading.value;
    match reading.error {
        None if unit.is_empty() => "solved".into(),
        None => format!("{value:.5}{unit}"),
        Some(error) if unit.is_empty() => format!("estimated error {error:.1e}"),
        Some(error) => format!("{value:.5}{unit}, estimated error {error:.1e}{unit}"),
    }
}

#[cfg(test)]
mod tests {
    //! In the plane the radii are 3, 5, 8, 12, 18, 27 and so on, and a number's error is predicted
    //! to fall as R⁻².

    use super::super::made_up::{
        LIMIT, MadeUp, Planar, Sample, Vacancy, breakdown, goal, ladder, too_many_atoms,
    };
    use super::super::quantity::ErrorSigns;
    use super::*;

    fn run(quantity: &mut MadeUp, goal: Goal) -> Result<Converged<Sample>, Error> {
        converge(quantity, &ladder(Planar), goal, &mut |_| {})
    }

    /// The error bar over the true error.
    fn bar_over_error(converged: &Converged<Sample>) -> f64 {
        converged.error.unwrap() / (converged.last.found.value - LIMIT).abs()
    }

    fn reason_of(result: Result<Converged<Sample>, Error>) -> String {
        match result.err() {
            Some(Error::Unreachable { reason, .. }) => reason,
            other => panic!("the tolerance should be out of reach: {other:?}"),
        }
    }

    fn cause_of(result: Result<Converged<Sample>, Error>) -> SolveError {
        match result.err() {
            Some(Error::Solve(cause)) => cause,
            other => panic!("a solve should have failed: {other:?}"),
        }
    }

    /// The inverse square law, except that these radii fail.
    fn failing(radii: std::ops::Range<u32>, error: impl Into<SolveError>) -> MadeUp {
        let error = error.into();
        MadeUp::new(move |radius| {
            if radii.contains(&radius) {
                return Err(error.clone());
            }
            Ok(Sample::of_inverse_square(radius))
        })
    }

    /// The inverse square law, except that these radii have a breakdown.
    fn broken(radii: std::ops::Range<u32>, size_may_help: bool) -> MadeUp {
        MadeUp::new(move |radius| {
            let mut sample = Sample::of_inverse_square(radius);
            if radii.contains(&radius) {
                sample.breakdown = Some(breakdown(size_may_help));
            }
            Ok(sample)
        })
    }

    #[test]
    fn it_ends_at_the_first_size_whose_bar_meets_the_tolerance() {
        // The bars at the radii 12, 18 and 27 are 0.0114, 0.0050 and 0.0022.
        for (tolerance, safety_factor, last) in
            [(0.012, 1.0, 12), (0.011, 1.0, 18), (0.012, 3.0, 27)]
        {
            let mut quantity = MadeUp::inverse_square();
            quantity.safety_factor = safety_factor;
            let converged = run(&mut quantity, goal(tolerance)).unwrap();
            assert_eq!(converged.last.parameters.n, last);
            assert!([3, 5, 8, 12, 18, 27].starts_with(&quantity.tried));
            assert_eq!(quantity.learnt, quantity.tried.len());
            assert_eq!(
                (converged.tolerance, converged.shortfall),
                (tolerance, None)
            );
        }
    }

    #[test]
    fn the_bar_covers_the_error_of_a_power_law_and_is_not_much_wider() {
        // In periodic cells the predicted power is 6.
        for power in [2.5, 4.0, 6.0] {
            for tolerance in [1e-2, 1e-3, 1e-4] {
                let mut quantity = MadeUp::of_error(move |radius| 2.0 * radius.powf(-power));
                let ladder = ladder(Vacancy);
                let converged =
                    converge(&mut quantity, &ladder, goal(tolerance), &mut |_| {}).unwrap();
                let ratio = bar_over_error(&converged);
                assert!((0.999..2.5).contains(&ratio), "{power}: {ratio}");
                assert!(converged.error.unwrap() <= tolerance);
            }
        }
    }

    #[test]
    fn a_change_that_passes_through_zero_does_not_end_the_loop() {
        // This error is 0.0079 at the radii 5 and 8 alike.
        let weight = (5_f64.powi(-2) - 8_f64.powi(-2)) / (5_f64.powi(-3) - 8_f64.powi(-3));
        let mut quantity = MadeUp::of_error(move |r| r.powi(-2) - weight * r.powi(-3));
        let converged = run(&mut quantity, goal(2e-3)).unwrap();
        assert!(converged.last.parameters.n > 12);
        assert!(bar_over_error(&converged) > 1.0);
    }

    #[test]
    fn noise_widens_the_bar_until_the_tolerance_is_out_of_reach() {
        let mut quantity = MadeUp::of_error(|radius| radius.powi(-2) + 0.007);
        quantity.signs.noise = 0.007;
        let converged = run(&mut quantity, goal(0.01)).unwrap();
        assert_eq!(converged.last.parameters.n, 27);
        assert!((1.0..1.2).contains(&bar_over_error(&converged)));

        let mut quantity = MadeUp::inverse_square();
        quantity.signs.noise = 0.009;
        quantity.signs.cause_of_noise = "it rounds";
        let reason = reason_of(run(&mut quantity, goal(0.01)));
        assert_eq!(reason, "no size removes an error of 9.0e-3 eV: it rounds");
        assert_eq!(quantity.tried, [3, 5]);

        let mut quantity = MadeUp::inverse_square();
        quantity.signs.noise = MOST_NOISE;
        assert!(run(&mut quantity, goal(1.0)).is_ok());
    }

    #[test]
    fn an_error_that_does_not_fall_is_given_up() {
        let mut quantity = MadeUp::of_error(f64::ln);
        assert!(reason_of(run(&mut quantity, goal(0.1))).contains("stopped falling"));
        assert_eq!(quantity.tried, [3, 5, 8, 12, 18, 27]);
    }

    #[test]
    fn a_tolerance_that_no_memory_holds_fails_as_soon_as_an_error_is_confirmed() {
        let mut quantity = MadeUp::inverse_square();
        let reason = reason_of(run(&mut quantity, goal(1e-8)));
        assert!(reason.starts_with("at the size that it would take"));
        assert_eq!(quantity.tried, [3, 5, 8]);
    }

    #[test]
    fn only_a_default_tolerance_ends_with_a_warning_when_it_takes_long() {
        let default = Goal::by_default(1e-8, 0.0);
        let mut quantity = MadeUp::inverse_square();
        let converged = run(&mut quantity, default).unwrap();
        assert_eq!(converged.last.parameters.n, 27);
        assert!(bar_over_error(&converged) > 1.0);
        assert!(converged.shortfall.unwrap().contains("would take long"));

        quantity.has_taken_long = true;
        assert_eq!(run(&mut quantity, default).unwrap().last.parameters.n, 5);
        assert_eq!(
            run(&mut quantity, goal(2e-3)).unwrap().last.parameters.n,
            41
        );
    }

    #[test]
    fn a_budget_of_atoms_ends_at_the_largest_size_that_it_allows() {
        let mut quantity = failing(11..u32::MAX, too_many_atoms());
        let converged = run(&mut quantity, goal(1e-3)).unwrap();
        assert_eq!(quantity.tried, [3, 5, 8, 12, 11, 10, 15, 14, 13, 12, 11]);
        assert_eq!(converged.last.parameters.n, 10);
        assert!(bar_over_error(&converged) > 1.0);
        assert_eq!(converged.stopped_by, Some(too_many_atoms()));
    }

    #[test]
    fn a_calculator_that_stops_leaves_the_best_result_so_far() {
        let cause = CalculatorError::TooManyCalls(7);
        let mut quantity = failing(12..13, cause.clone());
        let converged = run(&mut quantity, goal(1e-3)).unwrap();
        assert_eq!(quantity.tried, [3, 5, 8, 12]);
        assert_eq!(converged.last.parameters.n, 8);
        assert_eq!(converged.stopped_by.as_ref(), Some(&cause));
        let warning = format!("the tolerance of 1.0e-3 eV is not confirmed: {cause}");
        assert_eq!(converged.shortfall, Some(warning));

        let at_once = run(&mut failing(3..4, cause.clone()), goal(1e-3));
        assert_eq!(cause_of(at_once), cause.into());
    }

    #[test]
    fn a_failure_that_no_size_mends_keeps_its_cause() {
        let causes: [SolveError; 3] = [
            SolverError::Singular.into(),
            SolverError::NotFinite.into(),
            breakdown(false).into(),
        ];
        for cause in causes {
            let mut quantity = failing(5..6, cause.clone());
            assert_eq!(cause_of(run(&mut quantity, goal(0.1))), cause);
            assert_eq!(quantity.tried, [3, 5]);
        }
    }

    #[test]
    fn a_size_that_is_too_small_starts_the_series_again() {
        for mut quantity in [broken(5..6, true), failing(5..6, breakdown(true))] {
            assert!(run(&mut quantity, goal(0.1)).unwrap().error.is_some());
            assert_eq!(quantity.tried, [3, 5, 8, 12, 18]);
        }
        let mut costly = ladder(Planar);
        costly.is_costly = true;
        let tiny = costly.starting_tiny();
        let mut quantity = failing(0..3, SolverError::NotFinite);
        assert!(converge(&mut quantity, &tiny, goal(0.1), &mut |_| {}).is_ok());
        assert!(quantity.tried.starts_with(&[2, 3]));
    }

    #[test]
    fn a_breakdown_that_stays_is_returned_without_a_bar() {
        for (mut quantity, tried) in [
            (broken(0..u32::MAX, true), [3, 5, 8, 12].as_slice()),
            // Only the very first size is doubted if its breakdown does not ask for a larger one.
            (broken(0..u32::MAX, false), &[3, 5]),
            (broken(5..6, false), &[3, 5]),
        ] {
            let converged = run(&mut quantity, goal(0.1)).unwrap();
            assert!(converged.last.found.breakdown.is_some());
            assert_eq!(converged.error, None);
            assert_eq!(quantity.tried, tried);
        }
    }

    #[test]
    fn progress_shows_a_value_only_if_it_has_a_unit() {
        let words = |error, unit| {
            let reading = Reading {
                value: 1.5,
                tolerance: 1.0,
                error,
                signs: ErrorSigns::NONE,
                is_too_small: false,
            };
            in_words(&reading, unit)
        };
        assert_eq!(words(None, ""), "solved");
        assert_eq!(words(None, " eV"), "1.50000 eV");
        assert_eq!(words(Some(0.02), ""), "estimated error 2.0e-2");
        assert_eq!(
            words(Some(0.02), " eV"),
            "1.50000 eV, estimated error 2.0e-2 eV"
        );
    }
}
