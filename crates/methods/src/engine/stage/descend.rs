//! The descent of a stage to an equilibrium. A long one is given up once the crystal has broken
//! down.

use qcbench_solvers::{SolverError, Vector, Work};

use super::Stage;
use crate::Breakdown;
use crate::engine::descent::{Descent, Forces};

/// A long descent pauses after this many Newton steps, to check whether the crystal has broken
/// down.
const STEPS_BETWEEN_PAUSES: usize = 40;
/// After this many pauses, a descent runs to its end.
const MAX_PAUSES: usize = 9;
/// A crack that runs may take many more steps to reach the end of a large atomistic region.
const MAX_PAUSES_OF_CRACK: usize = 60;
/// A crack's faces can have many shallow valleys, which blended forces cross in so many descents.
const DESCENTS_OF_CRACK: usize = 10;
/// The first steps keep their symmetry until no force exceeds this, in eV/Å, or for so many steps.
const NEARLY_AT_REST: f64 = 1e-2;
const MOST_SYMMETRIC_STEPS: usize = 100;

impl<const U: usize> Stage<'_, U> {
    /// Descends to an equilibrium, from the displacement `start` of the nodes or from zero. The
    /// equilibrium is a stable one, unless the options ask for a provisional solve.
    pub(crate) fn descend(&mut self, start: Option<Vec<Vector<U>>>) -> Descent<U> {
        self.descend_as(start, self.options.is_provisional)
    }

    /// Like [`descend`](Self::descend), but the caller decides whether the solve is provisional. A
    /// provisional solve skips the check that its equilibrium is not a saddle.
    pub(crate) fn descend_as(
        &mut self,
        start: Option<Vec<Vector<U>>>,
        is_provisional: bool,
    ) -> Descent<U> {
        let is_unrelaxed = start.is_none();
        let mut u = self.explore(|landscape| (landscape.state_near)(start));
        let mut earlier_work = if is_unrelaxed {
            self.descend_with_symmetry(&mut u)
        } else {
            Work::default()
        };
        let may_give_up =
            self.energy.tuning.gives_up_early && self.exterior.is_none() && self.forces.is_none();
        if may_give_up {
            let mut was_broken = false;
            let pauses = if self.body.has_free_faces() {
                MAX_PAUSES_OF_CRACK
            } else {
                MAX_PAUSES
            };
            for _ in 0..pauses {
                self.newton.pause_after(STEPS_BETWEEN_PAUSES);
                let descent = self.resume_descent(u, earlier_work, is_provisional);
                let has_paused = matches!(descent.residual, Err(SolverError::TooManySteps { .. }));
                if !has_paused {
                    return descent;
                }
                // A core that has only spread too far may still contract, so it gets a second
                // chance. A crystal that has collapsed never recovers.
                match self.breakdown_at(&descent.u) {
                    Some(breakdown) if was_broken || !breakdown.size_may_help => return descent,
                    Some(_) => was_broken = true,
                    None => was_broken = false,
                }
                earlier_work = descent.work;
                u = descent.u;
            }
        }
        self.resume_descent(u, earlier_work, is_provisional)
    }

    /// Takes the first steps from u = 0, if the body wants them to keep its symmetry.
    fn descend_with_symmetry(&mut self, u: &mut Vec<Vector<U>>) -> Work {
        let Some(symmetry) = self.body.symmetry_of_first_steps() else {
            return Work::default();
        };
        let tolerance = self.options.force_tolerance.max(NEARLY_AT_REST);
        self.newton.pause_after(MOST_SYMMETRIC_STEPS);
        // Whatever stops this descent is met again by the one that follows.
        let _ = self
            .newton
            .descend_within(symmetry, &self.energy, u, tolerance);
        // A tip that has no valley is judged without the symmetry, and before it has run far.
        if self.breakdown_at(u).is_some() {
            u.fill(Vector::zeros());
        }
        self.newton.take_work()
    }

    /// Descends from the state `u`, which `earlier_work` was needed to reach.
    fn resume_descent(
        &mut self,
        u: Vec<Vector<U>>,
        earlier_work: Work,
        is_provisional: bool,
    ) -> Descent<U> {
        let tolerance = self.options.force_tolerance;
        let has_faces = self.body.has_free_faces();
        let mut descent = self.explore(|landscape| {
            let newton = landscape.newton;
            if is_provisional {
                Descent::provisional(newton, landscape.energy, u, tolerance)
            } else {
                let is_cheap = landscape.energy.has_analytic_hessian();
                let descents = if has_faces && is_cheap {
                    DESCENTS_OF_CRACK
                } else {
                    0
                };
                let forces = landscape.forces.map(|system| Forces { system, descents });
                Descent::new(newton, landscape.energy, forces, u, tolerance)
            }
        });
        descent.work += earlier_work;
        descent.newton_work += earlier_work;
        descent
    }

    /// How a displacement of the nodes has left the range of the model, if it has.
    pub(crate) fn breakdown_at(&self, u: &[Vector<U>]) -> Option<Breakdown> {
        if let Some(breakdown) = self.energy.atoms.check_range(u, &mut Vec::new()) {
            return Some(breakdown);
        }
        self.body.breakdown(&self.body.displacement(u.to_vec())?)
    }
}
