//! A cell of a lattice, checked once to span a volume.

use std::ops::Mul;

use nalgebra::{SMatrix, SVector};

use crate::{Mat3, Vec3};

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

    /// A vector, less the lattice vector whose fractional coordinates are nearest to its own.
    #[inline]
    pub fn remainder(&self, vector: SVector<f64, D>) -> SVector<f64, D> {
        vector - self.edges * self.fractional(vector).map(f64::round)
    }
}

impl UnitCell<2> {
    /// The cell's area.
    pub fn area(&self) -> f64 {
        self.edges.determinant().abs()
    }
}

impl UnitCell<3> {
    /// The fractional coordinates of a position as a user reads them: those that are multiples of
    /// 1/48 but for rounding are made exact.
    pub fn coordinates(&self, position: Vec3) -> Vec3 {
        self.fractional(position).map(|entry| {
            // Adding zero turns −0 into 0.
            let exact = (48.0 * entry).round() / 48.0 + 0.0;
            if (exact - entry).abs() < 1e-6 {
                exact
            } else {
                entry
            }
        })
    }

    /// The cell with these edges.
    ///
    /// # Panics
    /// If they lie in one plane.
    pub fn spanned_by(edges: [Vec3; 3]) -> Self {
        Self::new(Mat3::from_columns(&edges)).expect("the edges span a volume")
    }

    /// The cell that is so many times as long along each edge.
    ///
    /// # Panics
    /// If a count is zero.
    #[must_use]
    pub fn repeated(&self, counts: [u32; 3]) -> Self {
        Self::spanned_by([0, 1, 2].map(|axis| f64::from(counts[axis]) * self.edges.column(axis)))
    }

    /// The cell of the same lattice with the shortest edges, in rising order.
    #[must_use]
    pub fn reduced(&self) -> Self {
        match moyo::base::Lattice::new(self.edges.transpose()).minkowski_reduce() {
            Ok((_, steps)) => Self::new(self.edges * steps.map(f64::from)).unwrap_or(*self),
            // moyo refuses a result that it cannot confirm to its own tolerance.
            Err(_) => *self,
        }
    }

    /// The distance from a point to its nearest periodic image.
    pub fn shortest_translation(&self) -> f64 {
        self.reduced()
            .edges
            .column_iter()
            .map(|edge| edge.norm())
            .fold(f64::INFINITY, f64::min)
    }

    /// The steps along the edges to each lattice point within `radius` of a position.
    pub fn points_near(&self, position: Vec3, radius: f64) -> Vec<[i32; 3]> {
        let middle = self.fractional(position);
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| {
            let reach = radius * self.inverse.row(axis).norm() + 1e-9;
            (middle[axis] - reach).ceil() as i32..=(middle[axis] + reach).floor() as i32
        });
        let mut found = Vec::new();
        for k in along_z {
            for j in along_y.clone() {
                for i in along_x.clone() {
                    let point = self.edges * Vec3::new(i.into(), j.into(), k.into());
                    if (point - position).norm_squared() <= radius * radius {
                        found.push([i, j, k]);
                    }
                }
            }
        }
        found
    }

    /// The shortest of a vector's periodic images. There are several if they tie.
    pub fn shortest_images(&self, vector: Vec3) -> Vec<Vec3> {
        const TIE: f64 = 1e-7;
        let near = self.remainder(vector);
        let points = self.points_near(near, near.norm() + TIE).into_iter();
        let mut images =
            Vec::from_iter(points.map(|steps| near - *self * Vec3::from(steps.map(f64::from))));
        let least = images.iter().map(Vec3::norm).fold(f64::INFINITY, f64::min);
        images.retain(|image| image.norm() <= least + TIE);
        images
    }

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
    use crate::{Mat3, NamedLattice, Vec3};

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
        let primitive = cubic.subcell(NamedLattice::Fcc.structure().primitive_cell());
        let site = Vec3::new(2.0, -1.0, 5.0);
        assert!((primitive.fractional(primitive * site) - site).norm() < 1e-14);
        assert!((primitive.volume() - 27.0 / 4.0).abs() < 1e-14);
    }
}
