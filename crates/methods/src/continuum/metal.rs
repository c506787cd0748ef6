//! The densities that the continuum of a metal is evaluated with.

use qcbench_lattice::Mat3;
use qcbench_mesh_coarsening::{Cell, FiniteElement};
use qcbench_potentials::{Bulk, LANES, Response, Solid, Tangent};

use super::{Law, Respond};

/// A smaller ∇u is scaled up to this size, and its response is scaled back down. Otherwise the response
/// would be lost in rounding errors, which the volume of a huge element magnifies.
const SMALL_GRADIENT: f64 = 1e-6;

/// The crystal at a quadrature point when u = 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rest {
    /// F − I.
    pub(crate) gradient: Mat3,
    /// W and W′ there.
    pub(crate) energy: f64,
    pub(crate) stress: Mat3,
    /// The part of that stress which is in equilibrium by itself, and is left out of the quadrature.
    pub(crate) balanced: Mat3,
}

/// An element whose crystal may be strained at u = 0, as it is around a dislocation.
pub(crate) trait Prestrained: FiniteElement<3> {
    /// The state at each quadrature point, or nothing in a uniform crystal.
    fn rest(&self) -> &[Rest] {
        &[]
    }
}

impl Prestrained for Cell {}

/// The Cauchy–Born density about each element's state at rest.
pub(crate) struct CauchyBorn {
    bulk: Solid,
    uniform: Rest,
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
        }
    }

    fn respond<E: Prestrained>(
        &self,
        elements: &[(E, f64)],
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        let rests = || {
            elements
                .iter()
                .flat_map(|(element, _)| element.rest())
                .chain(std::iter::repeat(&self.uniform))
        };
        let mut points = [Mat3::zeros(); LANES];
        let mut shares = [1.0; LANES];
        for (((point, share), gradient), rest) in points
            .iter_mut()
            .zip(&mut shares)
            .zip(gradients)
            .zip(rests())
        {
            let square = gradient.norm_squared();
            if square < SMALL_GRADIENT * SMALL_GRADIENT {
                *share = square.sqrt() / SMALL_GRADIENT;
            }
            *point = rest.gradient + gradient * if *share > 0.0 { 1.0 / *share } else { 0.0 };
        }
        self.bulk
            .evaluate(&points[..gradients.len()], responses, with_tangent);
        for (((response, share), gradient), rest) in
            responses.iter_mut().zip(shares).zip(gradients).zip(rests())
        {
            let change = share * (response.stress - rest.stress);
            let unbalanced = rest.stress - rest.balanced;
            response.energy = match share < 1.0 {
                true => (unbalanced + 0.5 * change).dot(gradient),
                false => response.energy - rest.energy - rest.balanced.dot(gradient),
            };
            response.stress = change + (unbalanced - self.uniform.stress);
        }
    }
}

impl<E: Prestrained> Law<E, 3> for CauchyBorn {
    fn evaluator(&self, _: Mat3) -> Respond<'_, E, 3> {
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
    fn evaluator(&self, _: Mat3) -> Respond<'_, E, 3> {
        Box::new(|_, _, responses, _| {
            // The responses are kept from tile to tile.
            if responses[0].tangent.norm() == 0.0 {
                responses
                    .iter_mut()
                    .for_each(|response| response.tangent = *self);
            }
        })
    }

    fn rest_stress(&self, _: Mat3) -> Mat3 {
        Mat3::zeros()
    }
}
