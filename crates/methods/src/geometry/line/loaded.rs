//! A line on one mesh, under any load. This is the problem that the follower of a load works on.

use qcbench_solvers::{Newton, SolverOptions, Work};

use super::nodes::LineBody;
use crate::engine::follow::Loadable;
use crate::engine::stage::Stage;
use crate::geometry::Body;
use crate::{Crystal, Equations, SolveError};

pub(in crate::geometry) struct UnderLoad<'a> {
    /// The body at some load. Its mesh serves for all others.
    body: &'a LineBody<'a>,
    equations: Equations,
    options: SolverOptions,
    /// The solver of the last load. Its preconditioner does not depend on the load, so the next one
    /// uses it again.
    newton: Option<Newton<3>>,
    /// The cost of the solves at all loads so far.
    pub(in crate::geometry) work: Work,
}

impl<'a> UnderLoad<'a> {
    pub(in crate::geometry) fn new(
        body: &'a LineBody<'a>,
        equations: Equations,
        options: SolverOptions,
    ) -> Self {
        Self {
            body,
            equations,
            options,
            newton: None,
            work: Work::default(),
        }
    }

    /// The problem whose crystal at each load is the one that `crystal_at` gives.
    pub(in crate::geometry) fn with(
        &mut self,
        crystal_at: &dyn Fn(f64) -> Crystal,
    ) -> impl Loadable {
        |load, search: &mut dyn FnMut(&mut Stage<3>)| self.search(&crystal_at(load), search)
    }

    fn search(
        &mut self,
        crystal: &Crystal,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError> {
        let body = self.body.in_crystal(crystal);
        let newton = match self.newton.take() {
            Some(newton) => newton,
            None => body.newton(&self.equations, &self.options)?,
        };
        let mut stage = Stage::with_solver(&body, &self.equations, &self.options, newton);
        search(&mut stage);
        let mut newton = stage.into_solver();
        self.work += newton.take_work();
        self.newton = Some(newton);
        // A calculator that has failed during the search reports that only here.
        crystal.bulk().check()?;
        Ok(())
    }
}
