//! A line on one mesh, under any load. This is the problem that the follower of a load works on.

use std::cell::RefCell;

use qcbench_solvers::{Newton, SolverError, SolverOptions, Work};

use super::nodes::LineBody;
use crate::engine::follow::Loadable;
use crate::engine::stage::Stage;
use crate::geometry::Body;
use crate::geometry::metal::kink;
use crate::{Crystal, Equations, Equilibrium, SolveError};

/// Under a changing load, a crack takes quasi-Newton steps until no force exceeds this, in eV/Å.
const SECANT_GOAL: f64 = 1e-5;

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

    /// Relaxes the body from u = 0. The solver that this builds serves for the later loads.
    pub(in crate::geometry) fn relax(&mut self) -> Result<Equilibrium, SolveError> {
        let body = self.body;
        let problem = RefCell::new(self);
        let relaxed = kink::relax(body.domain.crystal, None, &|crystal, start| {
            let mut found = Err(SolverError::Interrupted);
            problem.borrow_mut().search(crystal, &mut |stage| {
                let descent = stage.descend(start.and_then(|start| body.interpolate(start)));
                found = stage.conclude(descent, &[]);
            })?;
            Ok(found?)
        })?;
        problem.borrow_mut().work += relaxed.work;
        Ok(relaxed)
    }

    fn first_solver(&self, body: &LineBody) -> Result<Newton<3>, SolverError> {
        let newton = body.newton(&self.equations, &self.options)?;
        if !body.has_free_faces() {
            return Ok(newton);
        }
        // The stiffness of a crack's tip changes little from one load to the next. Once that has
        // been learnt, quasi-Newton steps are cheaper than Newton's.
        Ok(newton
            .with_secants_until(SECANT_GOAL)
            .with_lasting_secants())
    }

    fn search(
        &mut self,
        crystal: &Crystal,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError> {
        let body = self.body.in_crystal(crystal);
        let newton = match self.newton.take() {
            Some(newton) => newton,
            None => self.first_solver(&body)?,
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
