//! Builds a method's equations on a body, and finds their ghost forces.

use qcbench_solvers::{Vector, vector};

use super::assembly::Assembly;
use crate::Equations;
use crate::atoms::Atomistic;
use crate::atoms::subtractive::Cluster;
use crate::geometry::Body;
use crate::method::equations::Extra;

/// The ghost forces: the spurious forces that a blend of energies has even without any defect.
pub(crate) struct Ghost<const U: usize> {
    /// Their part of the energy's gradient at each node.
    pub(crate) force: Vec<Vector<U>>,
    /// The weighted atoms of the perfect crystal, if they were needed to find the force.
    pub(crate) perfect: Option<Box<dyn Atomistic<U>>>,
}

impl<const U: usize> Assembly<U> {
    /// The equations on a body, with their ghost forces subtracted if the method asks for that.
    pub(crate) fn on(body: &dyn Body<U>, equations: &Equations) -> Self {
        let mut assembly = Self::uncorrected(body, equations);
        if equations.corrects_ghost_forces() {
            let ghost = assembly.ghost(body, equations, None);
            assembly.subtract(&ghost.force);
        }
        assembly
    }

    /// The equations on a body, without any correction of their ghost forces.
    pub(crate) fn uncorrected(body: &dyn Body<U>, equations: &Equations) -> Self {
        match equations.extra {
            Extra::Subtractive => {
                Self::with_atoms(body, equations, &|| Box::new(Cluster::new(body)))
            }
            _ => Self::weighted(body, equations),
        }
    }

    /// The ghost forces of this uncorrected energy. They vanish wherever β is constant.
    ///
    /// `forces` are the forces blended with the same weights. A caller that has them saves building
    /// them again.
    pub(crate) fn ghost(
        &self,
        body: &dyn Body<U>,
        equations: &Equations,
        forces: Option<&Self>,
    ) -> Ghost<U> {
        if body.is_uniform() {
            // The perfect crystal is in equilibrium, so every force on it is a ghost force.
            let mut force = self.ghost_force();
            let perfect = body.perfect_atoms(equations);
            if let Some(perfect) = &perfect {
                perfect.add_gradient(&[], None, &mut force);
            }
            return Ghost { force, perfect };
        }
        // A dislocation has true forces at u = 0. Blended forces have those and no ghost forces, so
        // the ghost forces are the difference between the two blends.
        let mut force = self.gradient_at_rest();
        let true_force = match forces {
            Some(forces) => forces.gradient_at_rest(),
            None => Self::uncorrected(body, &equations.force_counterpart()).gradient_at_rest(),
        };
        vector::add_scaled(&mut force, -1.0, &true_force);
        Ghost {
            force,
            perfect: None,
        }
    }

    fn gradient_at_rest(&self) -> Vec<Vector<U>> {
        let mut gradient = vector::zeros(self.nodes);
        self.evaluate(&vector::zeros(self.nodes), &mut gradient);
        gradient
    }
}
