//! What a cubic polynomial lacks of the energy density, at the strains that a crack's field has.
//!
//! That field has one shape of strain at each angle, and its size falls with the distance. So the
//! correction is a sum over those shapes, with a function of the strain along each. It starts at
//! the third order, and so leaves the elastic constants alone. It levels off beyond the fitted
//! strains, where a polynomial would run wild.

use nalgebra::{DMatrix, DVector, Matrix6, Vector6};
use qcbench_lattice::Mat3;

use super::density::Density;
use super::polynomial::{Polynomial, listed, listed_strain};
use super::specimen::Specimen;
use super::strains::Strains;
use crate::{Arrangement, CalculatorError};

/// The powers in each function are 3, 4 and so on, and there are this many.
const POWERS: usize = 4;
/// The functions level off at this many times the largest fitted strain.
const LEVELLING: f64 = 2.0;
/// The weight that keeps the coefficients small, as a share of the mean weight of the data.
const DAMPING: f64 = 1e-7;
/// Under a strain E, an error δS of the stress counts as the energy |E|·δS times this weight.
const WEIGHT_OF_STRESS: f64 = 0.2;
/// A change δC of the stiffness counts as |E|²·δC times a weight. Without that, the fit could make
/// the continuum unstable just beside the fitted strains. The weights are tried in turn.
const WEIGHTS_OF_STIFFNESS: [f64; 6] = [0.02, 0.04, 0.08, 0.16, 0.4, 2.0];
/// A fit is taken once it leaves this share of the least stiffness, at every fitted strain.
const STIFFNESS_TO_KEEP: f64 = 0.8;

/// A function of the strain E along one direction d. It is a polynomial in τ = t/√(1 + t²), where
/// t = d·E.
#[derive(Clone, Debug)]
struct Ridge {
    direction: Vector6<f64>,
    coefficients: [f64; POWERS],
}

/// A sum of such functions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Correction(Vec<Ridge>);

impl Correction {
    pub(super) fn along(direction: Vector6<f64>, coefficients: [f64; POWERS]) -> Self {
        Self(vec![Ridge {
            direction,
            coefficients,
        }])
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds its stress and its stiffness under a strain in Voigt's notation. Returns its energy.
    #[inline]
    pub(super) fn add(
        &self,
        strain: &Vector6<f64>,
        stress: &mut Vector6<f64>,
        mut stiffness: Option<&mut Matrix6<f64>>,
    ) -> f64 {
        let mut energy = 0.0;
        for Ridge {
            direction,
            coefficients: [c3, c4, c5, c6],
        } in &self.0
        {
            let t = direction.dot(strain);
            let shrink = (1.0 + t * t).sqrt().recip();
            let tau = t * shrink;
            let tau_slope = shrink.powi(3);
            energy += tau.powi(3) * (c3 + tau * (c4 + tau * (c5 + tau * c6)));
            let slope =
                tau * tau * (3.0 * c3 + tau * (4.0 * c4 + tau * (5.0 * c5 + tau * 6.0 * c6)));
            *stress += slope * tau_slope * direction;
            if let Some(stiffness) = &mut stiffness {
                let bend =
                    tau * (6.0 * c3 + tau * (12.0 * c4 + tau * (20.0 * c5 + tau * 30.0 * c6)));
                let curvature = tau_slope * (bend * tau_slope - 3.0 * slope * tau * shrink);
                **stiffness += curvature * direction * direction.transpose();
            }
        }
        energy
    }
}

/// What the cubic polynomial lacks at one strain.
struct Lack {
    strain: Mat3,
    /// The size of the strain in some unit. The energy grows with its square.
    factor: f64,
    energy: f64,
    stress: Option<Vector6<f64>>,
}

impl Lack {
    /// One side of the equations at this strain.
    fn weighted(
        &self,
        of_stiffness: f64,
        energy: f64,
        stress: Vector6<f64>,
        stiffness: Matrix6<f64>,
    ) -> Vec<f64> {
        let size = self.strain.norm();
        let stress = f64::from(self.stress.is_some()) * WEIGHT_OF_STRESS * size * stress;
        let stiffness = of_stiffness * size * size * stiffness;
        let all = [&[energy], stress.as_slice(), stiffness.as_slice()].concat();
        all.iter()
            .map(|entry| entry / self.factor.powi(2))
            .collect()
    }
}

impl Correction {
    /// Its energy, its stress and its stiffness under a strain.
    fn under(&self, strain: &Mat3) -> (f64, Vector6<f64>, Matrix6<f64>) {
        let mut stress = Vector6::zeros();
        let mut stiffness = Matrix6::zeros();
        let energy = self.add(&listed_strain(strain), &mut stress, Some(&mut stiffness));
        (energy, stress, stiffness)
    }

    /// The functions along these directions that make up best for what is lacking.
    fn fitted(directions: &[Vector6<f64>], lacks: &[Lack], of_stiffness: f64) -> Self {
        let values = lacks.iter().flat_map(|lack| {
            lack.weighted(
                of_stiffness,
                lack.energy,
                lack.stress.unwrap_or_default(),
                Matrix6::zeros(),
            )
        });
        let values = DVector::from_vec(values.collect());
        let mut terms = Vec::new();
        for &direction in directions {
            for power in 0..POWERS {
                let term = Self::along(
                    direction,
                    std::array::from_fn(|index| f64::from(index == power)),
                );
                for lack in lacks {
                    let (energy, stress, stiffness) = term.under(&lack.strain);
                    terms.extend(lack.weighted(of_stiffness, energy, stress, stiffness));
                }
            }
        }
        let terms = DMatrix::from_vec(values.len(), POWERS * directions.len(), terms);
        let coefficients = damped_least_squares(&terms, &values);
        let (of_ridges, _) = coefficients.as_slice().as_chunks::<POWERS>();
        let ridge = |(&direction, &coefficients)| Ridge {
            direction,
            coefficients,
        };
        Self(directions.iter().zip(of_ridges).map(ridge).collect())
    }

    /// Whether it leaves a polynomial about as stable as that is by itself.
    fn keeps_stiffness(&self, polynomial: &Polynomial, lacks: &[Lack]) -> bool {
        lacks.iter().all(|Lack { strain, .. }| {
            let own = polynomial.stiffness_under(strain);
            let [before, after] =
                [own, own + self.under(strain).2].map(|it| it.symmetric_eigenvalues().min());
            after >= before.min(STIFFNESS_TO_KEEP * before)
        })
    }
}

impl Specimen {
    /// A density with the correction that fits a crystal best, and what that still lacks. See
    /// [`Solid::fit_density`](crate::Solid::fit_density).
    pub(crate) fn fit(
        &self,
        density: &Density,
        crystal: &Arrangement,
        shapes: &[Mat3],
        factors: &[f64],
    ) -> Result<(Density, Vec<Vec<f64>>), CalculatorError> {
        let polynomial = &density.polynomial;
        let mut strains = Strains::new(self, crystal, &density.shifts);
        let at_rest = strains.sample(Mat3::zeros())?.density;
        let mut lacks = Vec::new();
        for &factor in factors {
            for shape in shapes {
                let strain = factor * shape;
                let sample = strains.sample(strain)?;
                lacks.push(Lack {
                    strain,
                    factor,
                    energy: sample.density - at_rest - polynomial.energy_under(&strain),
                    stress: sample
                        .stress
                        .map(|it| listed(&it) - polynomial.stress_under(&strain)),
                });
            }
        }

        let largest = lacks.iter().map(|it| it.strain.norm()).fold(0.0, f64::max);
        let direction = |shape: &Mat3| listed(&shape.normalize()) / (LEVELLING * largest);
        let directions = Vec::from_iter(shapes.iter().map(direction));
        let mut fits = WEIGHTS_OF_STIFFNESS
            .into_iter()
            .map(|weight| Correction::fitted(&directions, &lacks, weight));
        let correction = fits
            .find(|fit| fit.keeps_stiffness(polynomial, &lacks))
            .unwrap_or_default();

        let left = |lack: &Lack| lack.energy - correction.under(&lack.strain).0;
        let misfits = lacks
            .chunks(shapes.len())
            .map(|row| row.iter().map(left).collect())
            .collect();
        let mut fitted = density.clone();
        fitted.polynomial.correction = correction;
        Ok((fitted, misfits))
    }
}

/// The small x that brings `terms`·x close to `values`.
fn damped_least_squares(terms: &DMatrix<f64>, values: &DVector<f64>) -> DVector<f64> {
    let mut normal = terms.tr_mul(terms);
    let diagonal = normal.diagonal();
    normal.set_diagonal(&diagonal.add_scalar(DAMPING * diagonal.mean()));
    let factor = normal.cholesky().expect("the damping makes it definite");
    factor.solve(&terms.tr_mul(values))
}
