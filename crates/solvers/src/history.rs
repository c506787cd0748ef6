//! What a quasi-Newton method (L-BFGS) remembers: recent steps, and how the gradient changed over
//! them.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::Vector;
use crate::vector::{add_scaled, dot};

/// The number of steps that are remembered.
const MEMORY: usize = 20;

/// A step, the change of the gradient over it, and their inner product.
struct Secant<const U: usize> {
    step: Vec<Vector<U>>,
    change: Vec<Vector<U>>,
    curvature: f64,
}

/// The latest steps, from the newest on.
#[derive(Clone, Default)]
pub(crate) struct History<const U: usize>(VecDeque<Arc<Secant<U>>>);

impl<const U: usize> History<U> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Remembers a step if the curvature along it is positive, and returns whether it is.
    pub(crate) fn remember(&mut self, step: Vec<Vector<U>>, change: Vec<Vector<U>>) -> bool {
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            self.0.truncate(MEMORY - 1);
            self.0.push_front(Arc::new(Secant {
                step,
                change,
                curvature,
            }));
        }
        curvature > 0.0
    }

    /// The inverse Hessian times a gradient. `precondition` stands for that inverse before any
    /// step.
    pub(crate) fn inverse_times(
        &self,
        gradient: &[Vector<U>],
        precondition: &mut dyn FnMut(&[Vector<U>]) -> Vec<Vector<U>>,
    ) -> Vec<Vector<U>> {
        let mut rest = gradient.to_vec();
        let mut shares = Vec::new();
        for secant in &self.0 {
            let share = dot(&secant.step, &rest) / secant.curvature;
            add_scaled(&mut rest, -share, &secant.change);
            shares.push(share);
        }
        let mut step = precondition(&rest);
        for (secant, share) in self.0.iter().zip(shares).rev() {
            let excess = dot(&secant.change, &step) / secant.curvature;
            add_scaled(&mut step, share - excess, &secant.step);
        }
        step
    }
}
