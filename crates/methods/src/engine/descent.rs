//! Finds a stable equilibrium by Newton's method, in any geometry.

use qcbench_solvers::{Newton, SolverError, System, Vector, Work, vector};

/// The force tolerance for an initial guess. The guess differs from the final solution by more than this.
pub(crate) const START_TOLERANCE: f64 = 1e-4;

/// The result of the Newton iterations.
pub(crate) struct Descent<const U: usize> {
    pub(crate) u: Vec<Vector<U>>,
    /// The largest remaining force.
    pub(crate) residual: Result<f64, SolverError>,
    /// The energy at u, which for blended forces is the energy blended with the same weights.
    pub(crate) energy: f64,
    pub(crate) work: Work,
    /// `work` without the check of a force method's stability.
    pub(crate) newton_work: Work,
    /// Whether u is a saddle point, which only the imposed symmetry keeps from relaxing further.
    pub(crate) is_saddle: bool,
}

impl<const U: usize> Descent<U> {
    /// Minimises `energy`, starting at u. If `forces` are given, then finds a stable equilibrium of them.
    pub(crate) fn new(
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        forces: Option<&dyn System<U>>,
        u: Vec<Vector<U>>,
        tolerance: f64,
    ) -> Self {
        let mut descent = Self::within_projection(newton, energy, forces, u, tolerance);
        if descent.residual.is_ok() {
            match newton.is_held_on_saddle(energy, &descent.u) {
                Ok(is_saddle) => descent.is_saddle = is_saddle,
                Err(error) => descent.residual = Err(error),
            }
            descent.work += newton.take_work();
        }
        descent
    }

    fn within_projection(
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        forces: Option<&dyn System<U>>,
        mut u: Vec<Vector<U>>,
        tolerance: f64,
    ) -> Self {
        let Some(forces) = forces else {
            let residual = newton.minimise(energy, &mut u, tolerance);
            return Self::of_minimum(newton, u, residual);
        };
        let start = match energy.has_analytic_hessian() {
            true => newton.minimise(energy, &mut u, START_TOLERANCE),
            // The forces' own solution is checked for a saddle, and one such check is costly enough.
            false => newton.descend(energy, &mut u, 30.0 * START_TOLERANCE, false),
        };
        // Starting again from zero does not help against a kink of the potential.
        let is_on_kink = |error: &SolverError| matches!(error, SolverError::Stagnated { residual } if forces.noise().may_be_kinks(*residual));
        let residual = start
            .and_then(|_| newton.balance(forces, energy, &mut u, tolerance))
            .or_else(|error| {
                if is_on_kink(&error) || !energy.has_analytic_hessian() {
                    return Err(error);
                }
                // Ghost forces can move the initial guess into the wrong energy well, or remove the well.
                u = vector::zeros(u.len());
                newton.restart();
                newton.balance(forces, energy, &mut u, tolerance)
            });
        let newton_work = newton.take_work();
        let residual = match residual {
            Err(error) if is_on_kink(&error) => Err(error),
            // Far from equilibrium, Newton's method stalls only where the Jacobian is singular, which is on
            // the border between stable states and saddles.
            Err(SolverError::Stagnated { residual } | SolverError::TooManySteps { residual })
                if residual > START_TOLERANCE =>
            {
                let settled = newton.settle(forces, energy, &mut u, residual, tolerance);
                settled.and_then(|left| {
                    if left < residual {
                        Ok(left)
                    } else {
                        Err(SolverError::Saddle)
                    }
                })
            }
            other => other
                .and_then(|residual| newton.settle(forces, energy, &mut u, residual, tolerance)),
        };
        let mut work = newton_work;
        work += newton.take_work();
        Self {
            energy: energy.residual(&u, &mut vector::zeros(u.len())),
            u,
            residual,
            work,
            newton_work,
            is_saddle: false,
        }
    }

    /// Minimises `energy`, without a search for a saddle.
    pub(crate) fn provisional(
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        mut u: Vec<Vector<U>>,
        tolerance: f64,
    ) -> Self {
        let residual = newton.descend(energy, &mut u, tolerance, false);
        Self::of_minimum(newton, u, residual)
    }

    fn of_minimum(
        newton: &mut Newton<U>,
        u: Vec<Vector<U>>,
        residual: Result<f64, SolverError>,
    ) -> Self {
        let work = newton.take_work();
        Self {
            u,
            residual,
            energy: newton.energy(),
            work,
            newton_work: work,
            is_saddle: false,
        }
    }

    /// Whether a force-based method first converged to a saddle, and needed further steps to leave it.
    pub(crate) fn met_saddle(&self) -> bool {
        self.work.newton_steps > self.newton_work.newton_steps
    }
}
