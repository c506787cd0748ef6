//! The Cauchy–Born density of the triangular lattice.

use qcbench_lattice::Mat2;
use qcbench_potentials::{Density, Potential};

use super::law::{Evaluator, Law};

impl<E> Law<E, 2> for Potential {
    fn evaluator(&self, deformation: Mat2) -> Evaluator<'_, E, 2> {
        let mut density = Density::new(self, deformation);
        Box::new(move |_, gradients, responses, with_tangent| {
            density.evaluate(gradients, responses, with_tangent)
        })
    }

    fn rest_stress(&self, deformation: Mat2) -> Mat2 {
        Density::new(self, deformation).rest_stress()
    }
}
