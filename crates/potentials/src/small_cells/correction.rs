//! What a cubic polynomial lacks of the energy density, at the strains that a crack's field has.
//!
//! That field has one shape of strain at each angle, and its size falls with the distance. So the
//! correction is a sum over those shapes, with a function of the strain along each. It starts at
//! the third order, and so leaves the elastic constants alone. It levels off beyond the fitted
//! strains, where a polynomial would run wild.

use nalgebra::{DMatrix, DVector, Matrix6, Vector6};
use qcbench_lattice::Mat3;

use super::density::Density;
use super::polynomial::{listed, listed_strain};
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
/// A change δC of the stiffness counts as |E|²·δC times this weight. Without it, the fit could make
/// the continuum unstable just beside the fitted strains.
const WEIGHT_OF_STIFFNESS: f64 = 0.02;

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
        let largest = shapes.iter().map(Mat3::norm).fold(0.0, f64::max)
            * factors.iter().copied().fold(0.0, f64::max);
        let direction = |shape: &Mat3| listed(&shape.normalize()) / (LEVELLING * largest);
        let directions = Vec::from_iter(shapes.iter().map(direction));

        let unit = |power| std::array::from_fn(|index| f64::from(index == power));
        let terms = directions.iter().flat_map(|&direction| {
            (0..POWERS).map(move |power| Correction::along(direction, unit(power)))
        });
        let terms = Vec::from_iter(terms);

        let polynomial = &density.polynomial;
        let mut strains = Strains::new(self, crystal, &density.shifts);
        let at_rest = strains.sample(Mat3::zeros())?.density;
        let mut columns = vec![Vec::new(); terms.len()];
        let mut lacks = Vec::new();
        for &factor in factors {
            for shape in shapes {
                let strain = factor * shape;
                let sample = strains.sample(strain)?;
                let stress = sample
                    .stress
                    .map(|it| listed(&it) - polynomial.stress_under(&strain));
                // Each equation is divided by the square of its factor, as the energy grows with that.
                let size = strain.norm();
                let weights = [
                    1.0,
                    f64::from(stress.is_some()) * WEIGHT_OF_STRESS * size,
                    WEIGHT_OF_STIFFNESS * size * size,
                ]
                .map(|weight| weight / factor.powi(2));
                let energy = sample.density - at_rest - polynomial.energy_under(&strain);
                lacks.extend(weighted(
                    weights,
                    energy,
                    stress.unwrap_or_default(),
                    Matrix6::zeros(),
                ));
                for (term, column) in terms.iter().zip(&mut columns) {
                    let mut stress = Vector6::zeros();
                    let mut stiffness = Matrix6::zeros();
                    let energy =
                        term.add(&listed_strain(&strain), &mut stress, Some(&mut stiffness));
                    column.extend(weighted(weights, energy, stress, stiffness));
                }
            }
        }
        let terms = DMatrix::from_vec(lacks.len(), terms.len(), columns.concat());
        let lacks = DVector::from_vec(lacks);
        let coefficients = damped_least_squares(&terms, &lacks);

        let mut fitted = density.clone();
        let (of_ridges, _) = coefficients.as_slice().as_chunks::<POWERS>();
        let ridge = |(direction, &coefficients)| Ridge {
            direction,
            coefficients,
        };
        let ridges = directions.into_iter().zip(of_ridges).map(ridge);
        fitted.polynomial.correction = Correction(ridges.collect());
        let left = lacks - terms * coefficients;
        let of_energies = Vec::from_iter(left.iter().copied().step_by(EQUATIONS));
        let rows = of_energies.chunks(shapes.len()).zip(factors);
        let misfits = rows.map(|(row, factor)| row.iter().map(|it| it * factor.powi(2)).collect());
        Ok((fitted, misfits.collect()))
    }
}

/// The number of equations for one strain.
const EQUATIONS: usize = 1 + 6 + 36;

/// One side of those equations.
fn weighted(
    weights: [f64; 3],
    energy: f64,
    stress: Vector6<f64>,
    stiffness: Matrix6<f64>,
) -> Vec<f64> {
    [
        &[weights[0] * energy],
        (weights[1] * stress).as_slice(),
        (weights[2] * stiffness).as_slice(),
    ]
    .concat()
}

/// The small x that brings `terms`·x close to `values`.
fn damped_least_squares(terms: &DMatrix<f64>, values: &DVector<f64>) -> DVector<f64> {
    let mut normal = terms.tr_mul(terms);
    let diagonal = normal.diagonal();
    normal.set_diagonal(&diagonal.add_scalar(DAMPING * diagonal.mean()));
    let factor = normal.cholesky().expect("the damping makes it definite");
    factor.solve(&terms.tr_mul(values))
}
