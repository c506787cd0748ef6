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
    #[cfg(test)]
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

        // Each equation is divided by the square of its factor, as the energy is proportional to
        // that.
        let mut strains = Strains::new(self, crystal, &density.shifts);
        let at_rest = strains.sample(Mat3::zeros())?.density;
        let mut terms = Vec::new();
        let mut lacks = Vec::new();
        for &factor in factors {
            for shape in shapes {
                let strain = factor * shape;
                let energy = strains.sample(strain)?.density - at_rest;
                lacks.push((energy - density.polynomial.energy_under(&strain)) / factor.powi(2));
                for direction in &directions {
                    let t = direction.dot(&listed_strain(&strain));
                    let tau = t / (1.0 + t * t).sqrt();
                    let powers = (3..).take(POWERS).map(|power| tau.powi(power));
                    terms.extend(powers.map(|term| term / factor.powi(2)));
                }
            }
        }
        let terms = DMatrix::from_row_slice(lacks.len(), POWERS * shapes.len(), &terms);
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
        let rows = left.as_slice().chunks(shapes.len()).zip(factors);
        let misfits = rows.map(|(row, factor)| row.iter().map(|it| it * factor.powi(2)).collect());
        Ok((fitted, misfits.collect()))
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
