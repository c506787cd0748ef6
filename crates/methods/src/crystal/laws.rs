//! The densities that the continuum of a metal is evaluated with.

use qcbench_lattice::Mat3;
use qcbench_potentials::{Bulk, LANES, Response, Tangent};

use super::body::Prestrained;
use crate::terms::Law;

/// A smaller ∇u is scaled up to this size, and its response back down. Otherwise the response would
/// be lost in rounding, which huge elements multiply.
const SMALL_GRADIENT: f64 = 1e-6;

/// The crystal at a quadrature point when u = 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rest {
    /// F − I.
    pub(super) gradient: Mat3,
    /// W and W′ there.
    pub(super) energy: f64,
    pub(super) stress: Mat3,
    /// The part of that stress which is in equilibrium by itself, and is left out of the quadrature.
    pub(super) balanced: Mat3,
}

/// The Cauchy–Born density about each element's state at rest.
pub(super) struct CauchyBorn<'a> {
    bulk: &'a Bulk,
    uniform: Rest,
}

impl<'a> CauchyBorn<'a> {
    pub(super) fn new(bulk: &'a Bulk) -> Self {
        let Response { energy, stress, .. } = bulk.response(&Mat3::zeros());
        Self { bulk, uniform: Rest { energy, stress, ..Rest::default() } }
    }
}

impl<E: Prestrained> Law<E, 3> for CauchyBorn<'_> {
    fn respond(
        &mut self,
        elements: &[(E, f64)],
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        let rests = || {
            elements.iter().flat_map(|(element, _)| element.rest()).chain(std::iter::repeat(&self.uniform))
        };
        let (mut points, mut shares) = ([Mat3::zeros(); LANES], [1.0; LANES]);
        for (((point, share), gradient), rest) in
            points.iter_mut().zip(&mut shares).zip(gradients).zip(rests())
        {
            let square = gradient.norm_squared();
            if square < SMALL_GRADIENT * SMALL_GRADIENT {
                *share = square.sqrt() / SMALL_GRADIENT;
            }
            *point = rest.gradient + gradient * if *share > 0.0 { 1.0 / *share } else { 0.0 };
        }
        self.bulk.evaluate(&points[..gradients.len()], responses, with_tangent);
        for (((response, share), gradient), rest) in
            responses.iter_mut().zip(shares).zip(gradients).zip(rests())
        {
            let (change, unbalanced) = (share * (response.stress - rest.stress), rest.stress - rest.balanced);
            response.energy = match share < 1.0 {
                true => (unbalanced + 0.5 * change).dot(gradient),
                false => response.energy - rest.energy - rest.balanced.dot(gradient),
            };
            response.stress = change + (unbalanced - self.uniform.stress);
        }
    }

    fn rest_stress(&self) -> Mat3 {
        self.uniform.stress
    }
}

/// Linear elasticity, for its Hessian alone.
pub(super) struct Hooke(pub(super) Tangent<3>);

impl<E> Law<E, 3> for Hooke {
    fn respond(&mut self, _: &[(E, f64)], _: &[Mat3], responses: &mut [Response<3>], _: bool) {
        // The responses are kept from tile to tile.
        if responses[0].tangent.norm() == 0.0 {
            responses.iter_mut().for_each(|response| response.tangent = self.0);
        }
    }

    fn rest_stress(&self) -> Mat3 {
        Mat3::zeros()
    }
}
