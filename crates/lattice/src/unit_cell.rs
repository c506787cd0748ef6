//! A cell of a lattice, checked once to span a volume.

use std::ops::Mul;

use nalgebra::{SMatrix, SVector};

/// A cell in `D` dimensions whose edges are independent. It holds the inverse of their matrix, so
/// that no user of it has to deal with a singular one.
///
/// `cell * x` is the position with the fractional coordinates x.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitCell<const D: usize = 3> {
    edges: SMatrix<f64, D, D>,
    inverse: SMatrix<f64, D, D>,
}

/// The edges of a cell are not finite, or lie in one plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the edges of the cell do not span a volume")]
pub struct FlatCell;

impl<const D: usize> UnitCell<D> {
    /// The cell whose edges are the columns of a matrix.
    ///
    /// # Errors
    /// If that matrix has no finite inverse.
    pub fn new(edges: SMatrix<f64, D, D>) -> Result<Self, FlatCell> {
        let inverse = edges.try_inverse().ok_or(FlatCell)?;
        if edges.iter().chain(&inverse).all(|entry| entry.is_finite()) {
            Ok(Self { edges, inverse })
        } else {
            Err(FlatCell)
        }
    }

    /// A cube along the axes.
    ///
    /// # Panics
    /// If the edge is zero or not finite.
    pub fn cube(edge: f64) -> Self {
        Self::new(SMatrix::from_diagonal_element(edge))
            .expect("a cube's edge is finite and not zero")
    }

    /// The cell whose edges have the edges of `inner` as their fractional coordinates in this one.
    /// A cubic cell in Å and a primitive cell in units of a give the primitive cell in Å.
    #[must_use]
    pub fn subcell(&self, inner: &Self) -> Self {
        Self::new(self.edges * inner.edges).expect("a product of invertible matrices is invertible")
    }

    /// The edges, as columns.
    #[inline]
    pub fn edges(&self) -> SMatrix<f64, D, D> {
        self.edges
    }

    /// The inverse of [`edges`](Self::edges). Its rows are the reciprocal vectors, without the 2π.
    #[inline]
    pub fn inverse(&self) -> SMatrix<f64, D, D> {
        self.inverse
    }

    /// The fractional coordinates of a position.
    #[inline]
    pub fn fractional(&self, position: SVector<f64, D>) -> SVector<f64, D> {
        self.inverse * position
    }
}

impl UnitCell<2> {
    /// The cell's area.
    pub fn area(&self) -> f64 {
        self.edges.determinant().abs()
    }
}

impl UnitCell<3> {
    /// The cell's volume.
    pub fn volume(&self) -> f64 {
        self.edges.determinant().abs()
    }
}

impl<const D: usize> Mul<SVector<f64, D>> for UnitCell<D> {
    type Output = SVector<f64, D>;

    #[inline]
    fn mul(self, fractional: SVector<f64, D>) -> Self::Output {
        self.edges * fractional
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cubic, Mat3, Vec3};

    #[test]
    fn edges_that_span_no_volume_are_refused() {
        let in_one_plane = Mat3::from_columns(&[Vec3::x(), Vec3::y(), Vec3::x() + Vec3::y()]);
        let not_finite = Mat3::from_diagonal(&Vec3::new(1.0, f64::NAN, 1.0));
        for edges in [Mat3::zeros(), in_one_plane, not_finite] {
            assert_eq!(UnitCell::new(edges), Err(FlatCell));
        }
    }

    #[test]
    fn a_sheared_primitive_cell_gives_back_the_coordinates_of_a_site() {
        let sheared = Mat3::new(3.0, 0.4, 0.0, 0.0, 3.0, -0.2, 0.0, 0.0, 3.0);
        let cubic = UnitCell::new(sheared).unwrap();
        let primitive = cubic.subcell(&Cubic::Fcc.primitive_cell());
        let site = Vec3::new(2.0, -1.0, 5.0);
        assert!((primitive.fractional(primitive * site) - site).norm() < 1e-14);
        assert!((primitive.volume() - 27.0 / 4.0).abs() < 1e-14);
    }
}
