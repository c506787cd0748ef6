//! A dislocation on one mesh, under any shear stress. This is the problem that the follower of a
//! load works on.

use qcbench_solvers::{Newton, SolverOptions, Work};

use crate::engine::follow::Loadable;
use crate::engine::stage::Stage;
use crate::geometry::metal;
use crate::{Crystal, Equations, Radii, SolveError};

pub(super) struct Stressed<'a> {
    /// The crystal without a stress.
    crystal: &'a Crystal,
    radii: Radii,
    equations: Equations,
    options: SolverOptions,
    /// The solver of the last stress. Its preconditioner does not depend on the stress, so the next
    /// one uses it again.
    newton: Option<Newton<3>>,
    /// The cost of the solves at all stresses so far.
    pub(super) work: Work,
}

impl<'a> Stressed<'a> {
    pub(super) fn new(
        crystal: &'a Crystal,
        radii: Radii,
        equations: Equations,
        options: SolverOptions,
    ) -> Self {
        Self {
            crystal,
            radii,
            equations,
            options,
            newton: None,
            work: Work::default(),
        }
    }
}

impl Loadable for Stressed<'_> {
    fn at_load(
        &mut self,
        stress: f64,
        search: &mut dyn FnMut(&mut Stage<3>),
    ) -> Result<(), SolveError> {
        let crystal = self.crystal.under_shear_stress(stress);
        let body = metal::body(&crystal, self.radii)?;
        let newton = match self.newton.take() {
            Some(newton) => newton,
            None => body.newton(&self.equations, &self.options)?,
        };
        let mut stage = Stage::with_solver(&*body, &self.equations, &self.options, newton);
        search(&mut stage);
        let mut newton = stage.into_solver();
        self.work += newton.take_work();
        self.newton = Some(newton);
        // A calculator that has failed during the search reports that only here.
        self.crystal.bulk().check()?;
        Ok(())
    }
}
