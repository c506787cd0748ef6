//! Tries one small problem after another, until one of them gives a route.

use super::climber::Verdict;
use super::effort::is_hopeless;
use super::route::Route;
use super::sizes::small_problems;
use super::small::route_on;
use crate::{Breakdown, Crystal, SolveError};

impl Route {
    /// The path of a crystal's jump, on the first small problem that gives one.
    pub(super) fn find(crystal: &Crystal) -> Result<Self, SolveError> {
        Self::find_from(crystal, 0)
    }

    /// A new route from the next small problem, after this one has failed on a case's problem with
    /// `node_count` nodes. `None` if there is no next problem, or if the case's problem is no
    /// larger than this route's.
    pub(super) fn find_on_next_problem(
        &self,
        crystal: &Crystal,
        node_count: usize,
    ) -> Result<Option<Self>, SolveError> {
        let next = self.problem_index + 1;
        if next < small_problems(crystal).len() && node_count > self.node_count {
            Self::find_from(crystal, next).map(Some)
        } else {
            Ok(None)
        }
    }

    /// Tries the small problems from the one with this index on.
    fn find_from(crystal: &Crystal, first_index: usize) -> Result<Self, SolveError> {
        let last_index = small_problems(crystal).len() - 1;
        for index in first_index..last_index {
            match route_on(crystal, index) {
                Err(SolveError::Breakdown(_)) => continue,
                Ok(route) if route.has_failed_cheaply() => continue,
                outcome => return outcome,
            }
        }
        match route_on(crystal, last_index) {
            // The small problems do not depend on the case's sizes, so larger sizes would fail in
            // the same way.
            Err(SolveError::Breakdown(breakdown)) => Err(SolveError::from(Breakdown {
                size_may_help: false,
                ..breakdown
            })),
            outcome => outcome,
        }
    }

    /// Whether the search found no saddle, but cost so little that another is worth trying.
    fn has_failed_cheaply(&self) -> bool {
        self.verdict == Verdict::Failed && !is_hopeless(&self.work, self.node_count)
    }
}
