//! A tolerance on the error of a barrier.

use std::borrow::Cow;
use std::sync::Arc;

use qcbench_methods::{
    Barrier, Breakdown, Crystal, Equilibrium, Model, Parameters, SolveError, Space,
};

use super::growth::converge;
use super::ladder::{Ladder, Request};
use super::quantity::{Quantity, Size, bar_of_two_sizes};
use super::series::Converged;
use super::{Goal, Tolerance, energy};
use crate::case::solved::Solved;
use crate::{Error, Event};

/// The goal of a case that has neither a method nor a tolerance. Peierls barriers span several decades.
pub(crate) fn default_goal(model: &Model) -> Goal {
    match (model.space(), model.traits().is_costly) {
        (Space::Dislocation, false) => Goal::by_default(1e-5, 0.01),
        (Space::Dislocation, true) => Goal::by_default(5e-4, 0.01),
        (_, false) => Goal::by_default(1e-3, 1e-3),
        (_, true) => Goal::by_default(1e-2, 1e-3),
    }
}

pub(crate) fn solve_to(
    goal: Goal,
    request: &Request,
    listener: &mut dyn FnMut(Event),
) -> Result<Solved, Error> {
    let crystal = request.model.jump().expect("a barrier has a jump");
    let ladder = Ladder::new(request, request.fastest_for_energies())?.starting_tiny();
    let mut height = Height {
        crystal: Cow::Borrowed(crystal),
        ladder: &ladder,
        latest: None,
    };
    let Converged {
        last,
        error,
        tolerance,
        shortfall,
        stopped_by,
        ..
    } = converge(&mut height, &ladder, goal, listener)?;
    let Size {
        parameters,
        found: mut solution,
    } = last;
    solution.estimated_energy_error = error;
    solution.warnings.extend(shortfall);
    Ok(Solved {
        tolerance: Some(Tolerance::Energy(tolerance)),
        stopped_by,
        ..ladder.result(parameters, solution)
    })
}

struct Height<'a> {
    crystal: Cow<'a, Crystal>,
    ladder: &'a Ladder<'a>,
    /// The latest barrier. Even one that has broken down has the path, which is found only once.
    latest: Option<Box<Barrier>>,
}

/// The barrier in both directions.
fn heights(found: &Equilibrium) -> [f64; 2] {
    found
        .barrier
        .as_ref()
        .map_or([f64::NAN; 2], |barrier| [barrier.forward, barrier.reverse])
}

impl Quantity for Height<'_> {
    type Found = Equilibrium;
    const UNIT: &'static str = " eV";
    const DEFAULT_DOF: usize = 80_000;

    fn solve(
        &mut self,
        parameters: &Parameters,
        _: &[Size<Equilibrium>],
    ) -> Result<Equilibrium, SolveError> {
        let mut options = self.ladder.request.options;
        options.estimate_error = self.crystal.traits().is_costly;
        let found = self.crystal.barrier(
            self.ladder.method.as_ref(),
            parameters,
            &options,
            self.latest.as_deref(),
        )?;
        self.latest.clone_from(&found.barrier);
        Ok(found)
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
        heights(found)[0]
    }

    fn change(&self, coarse: &Size<Equilibrium>, fine: &Equilibrium) -> Option<f64> {
        let [forward, reverse] = [0, 1].map(|way| heights(fine)[way] - heights(&coarse.found)[way]);
        let routes = [&coarse.found, fine].map(|found| {
            found
                .barrier
                .as_ref()
                .map(|barrier| Arc::as_ptr(&barrier.route))
        });
        (routes[0] == routes[1]).then_some(if forward.abs() >= reverse.abs() {
            forward
        } else {
            reverse
        })
    }

    fn is_large_enough(&self, found: &Equilibrium, tolerance: f64) -> bool {
        energy::is_large_enough(found, tolerance)
    }

    fn guessed_error(&self, found: &Equilibrium) -> Option<f64> {
        found.estimated_energy_error
    }

    fn noise(&self, found: &Equilibrium) -> f64 {
        energy::noise(&self.crystal, &self.ladder.request.options, found)
    }

    fn cause_of_noise(&self, found: &Equilibrium) -> &'static str {
        energy::cause_of_noise(found)
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, tolerance: f64) -> Option<f64> {
        self.crystal
            .traits()
            .is_costly
            .then(|| bar_of_two_sizes(error, tolerance))
    }
}
