//! The Cauchy–Born energy density W and its derivatives, in 2D or 3D.

use nalgebra::{SMatrix, SVector};

type Vector<const U: usize> = SVector<f64, U>;
type Matrix<const U: usize> = SMatrix<f64, U, U>;

/// The second derivative of W. The block (p, q) couples the columns p and q of F.
#[derive(Clone, Copy, Debug)]
pub struct Tangent<const U: usize = 2>(pub(crate) [[Matrix<U>; U]; U]);

impl<const U: usize> Default for Tangent<U> {
    fn default() -> Self {
        Self([[Matrix::zeros(); U]; U])
    }
}

impl<const U: usize> Tangent<U> {
    /// The stiffness between a shape function with gradient `left` and one with a unit gradient
    /// along each axis in turn.
    #[inline]
    pub fn against(&self, left: &Vector<U>) -> [Matrix<U>; U] {
        std::array::from_fn(|q| {
            (1..U).fold(self.0[0][q] * left[0], |sum, p| {
                sum + self.0[p][q] * left[p]
            })
        })
    }

    /// The stiffness between two shape functions with the given gradients.
    #[inline]
    pub fn between(&self, left: Vector<U>, right: Vector<U>) -> Matrix<U> {
        self.against(&left)
            .iter()
            .zip(&right)
            .map(|(block, &along)| block * along)
            .sum()
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        self.0
            .as_flattened()
            .iter()
            .map(Matrix::norm_squared)
            .sum::<f64>()
            .sqrt()
    }

    /// Whether the acoustic tensor is positive definite (strong ellipticity), in directions 7.5°
    /// apart.
    pub fn is_elliptic(&self) -> bool {
        directions().all(|normal| self.between(normal, normal).cholesky().is_some())
    }

    /// The change of stress under a change of F.
    pub fn apply(&self, change: &Matrix<U>) -> Matrix<U> {
        let column =
            |row: [Matrix<U>; U]| (0..U).map(|q| row[q] * change.column(q)).sum::<Vector<U>>();
        Matrix::from_columns(&self.0.map(column))
    }

    #[inline]
    pub(crate) fn add(&mut self, stiffness: &Matrix<U>, left: Vector<U>, right: Vector<U>) {
        for p in 0..U {
            for q in 0..U {
                self.0[p][q] += stiffness * (left[p] * right[q]);
            }
        }
    }
}

/// Unit vectors 7.5° apart, on half of a circle or of a sphere.
pub(crate) fn directions<const U: usize>() -> impl Iterator<Item = Vector<U>> {
    const STEPS: u32 = 24;
    let angle = |step: u32| (std::f64::consts::PI * f64::from(step) / f64::from(STEPS)).sin_cos();
    (0..STEPS.pow(U as u32 - 1)).map(move |index| {
        let (sin, cos) = angle(index % STEPS);
        let (up, flat) = angle(index / STEPS);
        Vector::from_fn(|axis, _| [flat * cos, flat * sin, up][axis])
    })
}

/// W and its derivatives at F = B + ∇u.
#[derive(Clone, Copy, Debug)]
pub struct Response<const U: usize = 2> {
    /// W(F) − W(B).
    pub energy: f64,
    /// W′(F) − W′(B).
    pub stress: Matrix<U>,
    /// W″(F), if it was requested.
    pub tangent: Tangent<U>,
}

impl<const U: usize> Default for Response<U> {
    fn default() -> Self {
        Self {
            energy: 0.0,
            stress: Matrix::zeros(),
            tangent: Tangent::default(),
        }
    }
}
