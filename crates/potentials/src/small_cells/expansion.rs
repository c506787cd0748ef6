//! The energy density around one large strain.
//!
//! It is a cubic polynomial of the change δ of the Green strain. A cubic term would make the
//! stiffness negative at some δ, so beyond the measured range it grows only with the square of δ.

use nalgebra::Matrix6;
use qcbench_lattice::Mat3;

use super::Shortfall;
use super::polynomial::{Polynomial, green_strain, in_deformation, listed_strain};
use crate::Response;

/// The cubic term levels off at this many times the change over which it was measured.
const LEVELLING: f64 = 1.5;

/// The energy density around one strain, for displacements that do not vary along z.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// That Green strain.
    origin: Mat3,
    polynomial: Polynomial,
    /// The |δ| at which the cubic term levels off.
    range: f64,
}

impl Expansion {
    /// The sum of a density and its shortfall, around a displacement gradient.
    pub(crate) fn new(density: &Polynomial, gradient: &Mat3, shortfall: &Shortfall) -> Self {
        let origin = green_strain(gradient);
        let missing = &shortfall.polynomial;
        let stiffness = density.stiffness + density.change(&listed_strain(&origin));
        Self {
            origin,
            polynomial: Polynomial {
                stress: density.stress_under(&origin) + missing.stress,
                stiffness: stiffness + missing.stiffness,
                third: std::array::from_fn(|index| density.third[index] + missing.third[index]),
            },
            range: LEVELLING * shortfall.step,
        }
    }

    /// W minus its value at the origin, the total stress W′, and if asked the tangent, at
    /// F = I + `gradient`.
    pub fn evaluate(&self, gradient: &Mat3, response: &mut Response<3>, with_tangent: bool) {
        let Polynomial {
            stress, stiffness, ..
        } = &self.polynomial;
        let delta = listed_strain(&(green_strain(gradient) - self.origin));
        let linear = stiffness * delta;
        let bend = self.polynomial.change(&delta);
        let slope = 0.5 * bend * delta;
        let cubic = slope.dot(&delta) / 3.0;

        // The cubic term has the factor s = (1 + q²)^(−1/4), with q = |δ|²/range².
        let curvature = 2.0 / self.range.powi(2);
        let q = 0.5 * curvature * delta.norm_squared();
        let q_gradient = curvature * delta;
        let damping = (1.0 + q * q).recip();
        let s = damping.sqrt().sqrt();
        let s_slope = -0.5 * q * s * damping;
        let tangent = with_tangent.then(|| {
            let s_bend = s * damping * (1.25 * q * q * damping - 0.5);
            let mixed = slope * q_gradient.transpose();
            stiffness
                + s * bend
                + s_slope * (mixed + mixed.transpose())
                + cubic * s_bend * q_gradient * q_gradient.transpose()
                + cubic * s_slope * curvature * Matrix6::identity()
        });
        response.energy = delta.dot(&(stress + 0.5 * linear)) + s * cubic;
        let stress = stress + linear + s * slope + cubic * s_slope * q_gradient;
        in_deformation(gradient, &stress, tangent.as_ref(), response);
    }
}

#[cfg(test)]
mod tests {
    use super::super::polynomial::listed;
    use super::*;

    /// A density with random derivatives, which have the symmetry of those of an energy.
    fn random_density(rng: &mut fastrand::Rng) -> Polynomial {
        let mut density = Polynomial::default();
        for _ in 0..8 {
            let ridge = listed(&Mat3::from_fn(|_, _| rng.f64() - 0.5));
            density.stress += 0.1 * ridge;
            density.stiffness += ridge * ridge.transpose();
            for (third, along) in density.third.iter_mut().zip(&ridge) {
                *third += 30.0 * along * ridge * ridge.transpose();
            }
        }
        density
    }

    fn random_gradient(rng: &mut fastrand::Rng, size: f64) -> Mat3 {
        Mat3::from_fn(|_, column| f64::from(column < 2) * size * (rng.f64() - 0.5))
    }

    fn response(expansion: &Expansion, gradient: &Mat3) -> Response<3> {
        let mut response = Response::default();
        expansion.evaluate(gradient, &mut response, true);
        response
    }

    /// The expansion of a density whose own polynomial is zero.
    fn measured(density: &Polynomial, origin: &Mat3, step: f64) -> Expansion {
        let mut stress = |strain| Ok(density.stress_under(&strain));
        let shortfall = Shortfall::measure(&mut stress, green_strain(origin), step).unwrap();
        Expansion::new(&Polynomial::default(), origin, &shortfall)
    }

    #[test]
    fn a_cubic_density_is_measured_exactly() {
        let mut rng = fastrand::Rng::with_seed(1);
        let density = random_density(&mut rng);
        let origin = random_gradient(&mut rng, 0.1);
        let gradient = origin + random_gradient(&mut rng, 0.02);
        let mut exact = Response::default();
        density.evaluate(&gradient, &mut exact, false);
        let found = response(&measured(&density, &origin, 1.0), &gradient);
        let error = (found.stress - exact.stress).columns(0, 2).amax();
        assert!(error < 1e-9, "{error}");
    }

    #[test]
    fn derivatives_match_differences_where_the_cubic_term_levels_off() {
        const STEP: f64 = 1e-6;
        let mut rng = fastrand::Rng::with_seed(2);
        let origin = random_gradient(&mut rng, 0.1);
        let expansion = measured(&random_density(&mut rng), &origin, 0.01);
        for size in [0.01, 0.04, 0.2] {
            let gradient = origin + random_gradient(&mut rng, size);
            let direction = random_gradient(&mut rng, 1.0);
            let [below, here, above] =
                [-STEP, 0.0, STEP].map(|step| response(&expansion, &(gradient + step * direction)));
            let slope = (above.energy - below.energy) / (2.0 * STEP);
            assert!((slope - here.stress.dot(&direction)).abs() < 1e-8);
            let change = (above.stress - below.stress) / (2.0 * STEP);
            assert!((change - here.tangent.apply(&direction)).amax() < 1e-7);
        }
    }
}
