//! The energy density as a cubic polynomial of the Green strain E = (FᵀF − I)/2. It agrees with the
//! true density to the third order in ∇u, and no rotation changes it.

use nalgebra::{Matrix6, Vector6};
use qcbench_lattice::Mat3;

use crate::Response;

/// The place of each entry of a symmetric matrix in Voigt's order.
const VOIGT: [[usize; 3]; 3] = [[0, 5, 4], [5, 1, 3], [4, 3, 2]];
/// The row and the column of each entry in Voigt's order.
pub(crate) const VOIGT_PAIRS: [(usize, usize); 6] =
    [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)];
/// The polynomial has no lower bound. Beyond this |E| it is NaN, which stops a solve that runs
/// away.
const RUNAWAY: f64 = 1.5;

/// A stress in Voigt's notation.
#[inline]
pub(crate) fn listed(stress: &Mat3) -> Vector6<f64> {
    VOIGT_PAIRS.map(|entry| stress[entry]).into()
}

/// The stress with these entries in Voigt's notation.
#[inline]
pub(crate) fn from_listed(stress: &Vector6<f64>) -> Mat3 {
    Mat3::from_fn(|i, j| stress[VOIGT[i][j]])
}

/// The Green strain of a displacement gradient.
pub(crate) fn green_strain(gradient: &Mat3) -> Mat3 {
    0.5 * (gradient + gradient.transpose() + gradient.tr_mul(gradient))
}

/// The map from a strain of a rotated crystal to the same strain before the rotation.
pub(crate) fn strain_map(rotation: &Mat3) -> Matrix6<f64> {
    let back = |index| listed_strain(&(rotation.transpose() * unit_strain(index) * rotation));
    Matrix6::from_columns(&[0, 1, 2, 3, 4, 5].map(back))
}

/// A strain in Voigt's notation, which doubles the shears.
#[inline]
pub(crate) fn listed_strain(strain: &Mat3) -> Vector6<f64> {
    listed(strain).component_mul(&Vector6::new(1.0, 1.0, 1.0, 2.0, 2.0, 2.0))
}

/// The strain whose entry `index` in Voigt's notation is 1.
pub(crate) fn unit_strain(index: usize) -> Mat3 {
    Mat3::from_fn(|i, j| f64::from(VOIGT[i][j] == index) * if i == j { 1.0 } else { 0.5 })
}

/// The first three derivatives of the density in the strain, in Voigt's notation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Polynomial {
    pub(crate) stress: Vector6<f64>,
    pub(crate) stiffness: Matrix6<f64>,
    pub(crate) third: [Matrix6<f64>; 6],
}

impl Polynomial {
    /// The density of the crystal after a rotation.
    pub(crate) fn rotated(&self, rotation: &Mat3) -> Self {
        let map = strain_map(rotation);
        let turn = |matrix: Matrix6<f64>| map.transpose() * matrix * map;
        Self {
            stress: map.tr_mul(&self.stress),
            stiffness: turn(self.stiffness),
            third: std::array::from_fn(|index| turn(self.change(&map.column(index).into()))),
        }
    }

    /// The mean under a group of rotations. It removes the asymmetry that finite differences have.
    pub(crate) fn mean_under(&self, rotations: impl ExactSizeIterator<Item = Mat3>) -> Self {
        let share = 1.0 / rotations.len() as f64;
        let mut mean = Self::default();
        for rotation in rotations {
            let turned = self.rotated(&rotation);
            mean.stress += share * turned.stress;
            mean.stiffness += share * turned.stiffness;
            for (sum, third) in mean.third.iter_mut().zip(turned.third) {
                *sum += share * third;
            }
        }
        mean
    }

    /// [`evaluate`](Self::evaluate) for each of some gradients.
    pub(crate) fn evaluate_all(
        &self,
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        for (gradient, response) in gradients.iter().zip(responses) {
            self.evaluate(gradient, response, with_tangent);
        }
    }

    /// The change of the stiffness under a strain.
    pub(super) fn change(&self, strain: &Vector6<f64>) -> Matrix6<f64> {
        self.third
            .iter()
            .zip(strain)
            .map(|(third, &strain)| third * strain)
            .sum()
    }

    /// The second Piola–Kirchhoff stress under a strain.
    pub(crate) fn stress_under(&self, strain: &Mat3) -> Vector6<f64> {
        let strain = listed_strain(strain);
        self.stress + (self.stiffness + self.change(&strain) / 2.0) * strain
    }

    /// W − W(I), the total stress W′, and if asked the tangent, at F = I + `gradient`.
    pub(crate) fn evaluate(&self, gradient: &Mat3, response: &mut Response<3>, with_tangent: bool) {
        let strain = listed_strain(&green_strain(gradient));
        let change = self.change(&strain);
        let linear = self.stiffness * strain;
        let quadratic = change * strain;
        let energy = strain.dot(&(self.stress + linear / 2.0 + quadratic / 6.0));
        response.energy = if strain.norm() < RUNAWAY {
            energy
        } else {
            f64::NAN
        };
        let stress = self.stress + linear + quadratic / 2.0;
        let stiffness = with_tangent.then(|| self.stiffness + change);
        in_deformation(gradient, &stress, stiffness.as_ref(), response);
    }
}

/// Turns the derivatives of W in the Green strain into those in F = I + `gradient`.
#[inline]
pub(super) fn in_deformation(
    gradient: &Mat3,
    stress: &Vector6<f64>,
    stiffness: Option<&Matrix6<f64>>,
    response: &mut Response<3>,
) {
    let deformation = Mat3::identity() + gradient;
    let second_piola = from_listed(stress);
    response.stress = deformation * second_piola;
    if let Some(stiffness) = stiffness {
        let block = |p: usize, q: usize| {
            let material = Mat3::from_fn(|m, n| stiffness[(VOIGT[m][p], VOIGT[n][q])]);
            deformation * material * deformation.transpose()
                + Mat3::from_diagonal_element(second_piola[(p, q)])
        };
        response.tangent.0 = [0, 1, 2].map(|p| [0, 1, 2].map(|q| block(p, q)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn evaluated(density: &Polynomial, gradient: Mat3) -> Response<3> {
        let mut response = Response::default();
        density.evaluate(&gradient, &mut response, true);
        response
    }

    #[test]
    fn derivatives_match_differences_and_rotations_change_nothing() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut random = || Mat3::from_fn(|_, _| 0.2 * rng.f64() - 0.1);
        let a = listed(&random());
        let b = listed(&random());
        let gradient = random();
        let change = random();
        let density = Polynomial {
            stress: a,
            stiffness: Matrix6::identity() + a * a.transpose(),
            third: std::array::from_fn(|index| 1e3 * b[index] * b * b.transpose()),
        };
        let [less, middle, more] =
            [-1e-5, 0.0, 1e-5].map(|step| evaluated(&density, gradient + step * change));
        assert!(
            ((more.energy - less.energy) / 2e-5 / middle.stress.dot(&change) - 1.0).abs() < 1e-7
        );
        assert!(((more.stress - less.stress) / 2e-5 - middle.tangent.apply(&change)).amax() < 1e-9);

        let rotation = *nalgebra::Rotation3::from_euler_angles(0.3, 1.1, -0.7).matrix();
        let turned = evaluated(
            &density,
            rotation * (Mat3::identity() + gradient) - Mat3::identity(),
        );
        let in_other_axes = evaluated(
            &density.rotated(&rotation),
            rotation * gradient * rotation.transpose(),
        );
        assert!(
            [turned, in_other_axes]
                .iter()
                .all(|found| (found.energy - middle.energy).abs() < 1e-14)
        );
    }
}
