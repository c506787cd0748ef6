//! Finds a stable equilibrium by Newton's method, in any geometry.

use qcbench_solvers::{Loaded, Newton, SolverError, System, Vector, Work, vector};

/// The force tolerance of a solve that only gives the start of another. A tighter one would gain
/// nothing, since the two solutions differ by more than this.
pub(crate) const START_TOLERANCE: f64 = 1e-4;
/// Without an analytic Hessian each step is costly, so the tolerance of a start is looser by this
/// factor.
const COSTLY_START_FACTOR: f64 = 30.0;
/// A descent that only leads towards a balance of forces ends at this force, in eV/Å.
const APPROACH_TOLERANCE: f64 = 1e-5;

/// Blended forces, which have no energy.
#[derive(Clone, Copy)]
pub(crate) struct Forces<'a, const U: usize> {
    pub(crate) system: &'a dyn System<U>,
    /// How often to descend in the energy that stands in for them, before Newton's method starts.
    pub(crate) descents: usize,
}

impl<const U: usize> Forces<'_, U> {
    /// Descends repeatedly in `energy`, under the dead load that makes its gradient equal the
    /// forces. That crosses shallow valleys, on whose edges Newton's method would stall. It ends
    /// early if `judge` takes the outcome of a descent for an error.
    pub(crate) fn approach_balance(
        self,
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        u: &mut Vec<Vector<U>>,
        tolerance: f64,
        judge: impl Fn(Result<f64, SolverError>) -> Result<(), SolverError>,
    ) -> Result<(), SolverError> {
        for _ in 0..self.descents {
            let stand_in = Loaded::matching(energy, self.system, u);
            judge(newton.descend(&stand_in, u, tolerance, false))?;
        }
        Ok(())
    }
}

/// Where Newton's method has ended, whether or not it has converged.
pub(crate) struct Descent<const U: usize> {
    pub(crate) u: Vec<Vector<U>>,
    /// The largest remaining force, or the reason why the solve failed.
    pub(crate) residual: Result<f64, SolverError>,
    /// The energy at u. For a force method it is the energy that is blended with the same weights.
    pub(crate) energy: f64,
    /// What the whole descent cost.
    pub(crate) work: Work,
    /// `work` without the check of a force method's stability.
    pub(crate) newton_work: Work,
    /// Whether u is a saddle point, which only the imposed symmetry keeps from relaxing further.
    pub(crate) is_saddle: bool,
}

impl<const U: usize> Descent<U> {
    /// Minimises `energy`, starting at u. If `forces` are given, it goes on to a stable equilibrium
    /// of those.
    pub(crate) fn new(
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        forces: Option<Forces<U>>,
        mut u: Vec<Vector<U>>,
        tolerance: f64,
    ) -> Self {
        let mut descent = match forces {
            Some(forces) => Self::of_forces(newton, energy, forces, u, tolerance),
            None => {
                let residual = newton.minimise(energy, &mut u, tolerance);
                Self::after_minimising(newton, u, residual)
            }
        };
        if descent.residual.is_ok() {
            match newton.is_held_on_saddle(energy, &descent.u) {
                Ok(is_saddle) => descent.is_saddle = is_saddle,
                Err(error) => descent.residual = Err(error),
            }
            descent.work += newton.take_work();
        }
        descent
    }

    /// Minimises `energy`, without checking whether it ends on a saddle.
    pub(crate) fn provisional(
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        mut u: Vec<Vector<U>>,
        tolerance: f64,
    ) -> Self {
        let residual = newton.descend(energy, &mut u, tolerance, false);
        Self::after_minimising(newton, u, residual)
    }

    fn after_minimising(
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

    /// Balances blended forces, and then makes sure that the balance is a stable one.
    fn of_forces(
        newton: &mut Newton<U>,
        energy: &dyn System<U>,
        forces: Forces<U>,
        mut u: Vec<Vector<U>>,
        tolerance: f64,
    ) -> Self {
        let balanced = balance(newton, energy, forces, &mut u, tolerance);
        let forces = forces.system;
        let newton_work = newton.take_work();
        let residual = match balanced {
            Ok(residual) => newton.settle(forces, energy, &mut u, residual, tolerance),
            Err(error) if is_stuck_on_kink(&error, forces) => Err(error),
            // Far from equilibrium, Newton's method stalls only where the Jacobian is singular.
            // That is on the border between stable states and saddles, so a descent in the energy
            // may lead on from there.
            Err(SolverError::Stagnated { residual } | SolverError::TooManySteps { residual })
                if residual > START_TOLERANCE =>
            {
                match newton.settle(forces, energy, &mut u, residual, tolerance) {
                    Ok(remaining) if remaining < residual => Ok(remaining),
                    Ok(_) => Err(SolverError::Saddle),
                    Err(error) => Err(error),
                }
            }
            Err(error) => Err(error),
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

    /// Whether a force method first converged to a saddle, and needed further steps to leave it.
    pub(crate) fn met_saddle(&self) -> bool {
        self.work.newton_steps > self.newton_work.newton_steps
    }
}

/// Moves `u` to a zero of blended forces, by way of the minimum of their `energy`. Returns the
/// largest force left.
fn balance<const U: usize>(
    newton: &mut Newton<U>,
    energy: &dyn System<U>,
    forces: Forces<U>,
    u: &mut Vec<Vector<U>>,
    tolerance: f64,
) -> Result<f64, SolverError> {
    let start = if energy.has_analytic_hessian() {
        newton.minimise(energy, u, START_TOLERANCE)
    } else {
        // The check for a saddle is costly here, so only the final solution gets one.
        newton.descend(energy, u, COSTLY_START_FACTOR * START_TOLERANCE, false)
    };
    let start = start.and_then(|_| {
        let rough = tolerance.max(APPROACH_TOLERANCE);
        match forces.approach_balance(newton, energy, u, rough, |outcome| outcome.map(drop)) {
            // Newton's method may still get on from there.
            Err(SolverError::Stagnated { .. }) => Ok(()),
            other => other,
        }
    });
    let forces = forces.system;
    match start.and_then(|()| newton.balance(forces, energy, u, tolerance)) {
        // Ghost forces can move the start into the wrong energy well, or remove the well. A second
        // try from zero avoids them. It cannot help against a kink, and it is too costly without an
        // analytic Hessian.
        Err(error) if !is_stuck_on_kink(&error, forces) && energy.has_analytic_hessian() => {
            *u = vector::zeros(u.len());
            newton.restart();
            newton.balance(forces, energy, u, tolerance)
        }
        result => result,
    }
}

/// Whether a solve has stagnated at forces so small that a kink of the potential can explain them.
fn is_stuck_on_kink<const U: usize>(error: &SolverError, forces: &dyn System<U>) -> bool {
    match error {
        SolverError::Stagnated { residual } => forces.noise().may_be_kinks(*residual),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use qcbench_solvers::{Jacobian, LinearSolver, Point, Preconditioner};

    use super::*;

    /// One particle. Its force is a function of x, and a unit spring holds y.
    struct Particle(fn(f64) -> f64);

    /// The stiffness along x.
    struct Slope(fn(f64) -> f64, f64);

    impl System<2> for Particle {
        fn linearisation(&self) -> Box<dyn Jacobian<2> + '_> {
            Box::new(Slope(self.0, 0.0))
        }

        fn residual(&self, u: &[Vector<2>], residual: &mut [Vector<2>]) -> f64 {
            residual[0] = Vector::<2>::new(self.0(u[0].x), u[0].y);
            0.5 * u[0].norm_squared()
        }
    }

    impl Jacobian<2> for Slope {
        fn update(&mut self, u: &[Vector<2>]) {
            self.1 = (self.0(u[0].x + 1e-6) - self.0(u[0].x - 1e-6)) / 2e-6;
        }

        fn apply(&self, x: &[Vector<2>], y: &mut [Vector<2>]) {
            y[0] = Vector::<2>::new(self.1 * x[0].x, x[0].y);
        }
    }

    impl Preconditioner<2> for Particle {
        fn solve(&mut self, rhs: &[Vector<2>], x: &mut [Vector<2>]) {
            x.copy_from_slice(rhs);
        }
    }

    #[test]
    fn descents_lead_past_a_place_where_newtons_method_stalls() {
        let spring = || Particle(|x| x);
        // This force is weak near x = 0, but vanishes only at x = 2.
        let system = &Particle(|x| (x - 2.0) * (x * x + 0.05) / (x * x + 1.0));
        let solve = |descents: usize| {
            let point = Point {
                site: [0; 3],
                size: Some(1.0),
                coarsest: 1.0,
                clearance: 1.0,
            };
            let mut newton =
                Newton::new(vec![point], LinearSolver::Auto).with_preconditioner(spring());
            let forces = Some(Forces { system, descents });
            Descent::new(&mut newton, &spring(), forces, vector::zeros(1), 1e-9)
        };
        assert_eq!(solve(0).residual, Err(SolverError::Saddle));
        let descent = solve(10);
        assert!(descent.residual.unwrap() <= 1e-9);
        assert!((descent.u[0].x - 2.0).abs() < 1e-8);
    }
}
