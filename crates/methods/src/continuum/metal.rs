//! The energy densities of a metal's continuum: the Cauchy–Born density, and linear elasticity.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::{Cell, FiniteElement};
use qcbench_potentials::{Bulk, Expansion, LANES, Response, Solid, Tangent};

use super::law::{Evaluator, Law};

/// A smaller ∇u is scaled up to this size, and its response is scaled back down. Otherwise the
/// response would be lost in rounding errors, which the volume of a huge element magnifies.
const SMALL_GRADIENT: f64 = 1e-6;

/// The crystal at a quadrature point when u = 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rest {
    /// F − I, where F is the deformation gradient.
    pub(crate) gradient: Mat3,
    /// The energy density W.
    pub(crate) energy: f64,
    /// The stress W′.
    pub(crate) stress: Mat3,
    /// The part of that stress which is in equilibrium by itself, and is left out of the
    /// quadrature.
    pub(crate) balanced: Mat3,
}

/// An element whose crystal may be strained at u = 0, as it is around a dislocation.
pub(crate) trait Prestrained: FiniteElement<3> {
    /// The state at each quadrature point, or nothing in a uniform crystal.
    fn rest(&self) -> &[Rest] {
        &[]
    }

    /// The energy density around each of those states, or nothing if the crystal's own holds.
    fn expansions(&self) -> &[Expansion] {
        &[]
    }
}

impl Prestrained for Cell {}

/// The Cauchy–Born density, measured from each element's state at u = 0.
pub(crate) struct CauchyBorn {
    bulk: Solid,
    /// That state in the uniform crystal.
    uniform: Rest,
    small_gradient: f64,
}

impl CauchyBorn {
    pub(crate) fn new(bulk: &Solid) -> Self {
        let Response { energy, stress, .. } = bulk.response(&Mat3::zeros());
        Self {
            bulk: bulk.clone(),
            uniform: Rest {
                energy,
                stress,
                ..Rest::default()
            },
            small_gradient: SMALL_GRADIENT,
        }
    }

    /// The same with another limit in place of [`SMALL_GRADIENT`].
    pub(crate) fn with_small_gradient(self, small_gradient: f64) -> Self {
        Self {
            small_gradient,
            ..self
        }
    }

    /// Overwrites `responses` with the changes of W and of its stress under the `gradients` ∇u.
    fn respond<E: Prestrained>(
        &self,
        elements: &[(E, f64)],
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        // The state at rest of each point. Either all elements list theirs, or none does.
        let rests = || {
            elements
                .iter()
                .flat_map(|(element, _)| element.rest())
                .chain(std::iter::repeat(&self.uniform))
        };
        let mut points = [Mat3::zeros(); LANES];
        // Each ∇u is divided by its scale. That is 1, unless ∇u is small.
        let mut scales = [1.0; LANES];
        for (((point, scale), gradient), rest) in points
            .iter_mut()
            .zip(&mut scales)
            .zip(gradients)
            .zip(rests())
        {
            let square = gradient.norm_squared();
            if square < self.small_gradient * self.small_gradient {
                *scale = square.sqrt() / self.small_gradient;
            }
            let magnification = if *scale > 0.0 { 1.0 / *scale } else { 0.0 };
            *point = rest.gradient + gradient * magnification;
        }
        let points = &points[..gradients.len()];
        let mut expansions = elements
            .iter()
            .flat_map(|(element, _)| element.expansions())
            .peekable();
        if expansions.peek().is_none() {
            self.bulk.evaluate(points, responses, with_tangent);
        }
        for ((expansion, point), response) in expansions.zip(points).zip(responses.iter_mut()) {
            expansion.evaluate(point, response, with_tangent);
        }
        for (((response, scale), gradient), rest) in
            responses.iter_mut().zip(scales).zip(gradients).zip(rests())
        {
            let change = scale * (response.stress - rest.stress);
            let unbalanced = rest.stress - rest.balanced;
            response.energy = if scale < 1.0 {
                // For so small a ∇u, W is quadratic.
                (unbalanced + 0.5 * change).dot(gradient)
            } else {
                response.energy - rest.energy - rest.balanced.dot(gradient)
            };
            response.stress = change + (unbalanced - self.uniform.stress);
        }
    }
}

impl<E: Prestrained> Law<E, 3> for CauchyBorn {
    fn evaluator(&self, _: Mat3) -> Evaluator<'_, E, 3> {
        Box::new(|elements, gradients, responses, with_tangent| {
            self.respond(elements, gradients, responses, with_tangent)
        })
    }

    fn rest_stress(&self, _: Mat3) -> Mat3 {
        self.uniform.stress
    }
}

/// Linear elasticity with these elastic constants. Only its Hessian is used.
impl<E> Law<E, 3> for Tangent<3> {
    fn evaluator(&self, _: Mat3) -> Evaluator<'_, E, 3> {
        Box::new(|_, _, responses, _| {
            // The tangent is constant, and the caller keeps the responses from tile to tile. So it
            // is written once.
            if responses[0].tangent.norm() == 0.0 {
                for response in responses {
                    response.tangent = *self;
                }
            }
        })
    }

    fn rest_stress(&self, _: Mat3) -> Mat3 {
        Mat3::zeros()
    }
}
