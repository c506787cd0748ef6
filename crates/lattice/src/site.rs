use std::ops::{Add, Mul, Neg, Sub};

use crate::Vec2;

/// The area Ω₀ = √3/2 of a lattice cell.
pub const CELL_AREA: f64 = 0.866_025_403_784_438_6;

/// The lattice site, or the lattice vector, i·a₁ + j·a₂.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    /// The coefficient of a₁ = (1, 0).
    pub i: i32,
    /// The coefficient of a₂ = (1/2, √3/2).
    pub j: i32,
}

impl Site {
    /// The site i·a₁ + j·a₂.
    #[inline]
    pub const fn new(i: i32, j: i32) -> Self {
        Self { i, j }
    }
}

impl Add for Site {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.i + other.i, self.j + other.j)
    }
}

impl Sub for Site {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.i - other.i, self.j - other.j)
    }
}

impl Neg for Site {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.i, -self.j)
    }
}

impl Mul<i32> for Site {
    type Output = Self;
    #[inline]
    fn mul(self, factor: i32) -> Self {
        Self::new(self.i * factor, self.j * factor)
    }
}

/// The geometry of sites. For internal use by the `qcbench` crates.
pub trait SiteGeometry {
    /// Cartesian coordinates in the reference lattice.
    fn position(self) -> Vec2;

    /// The signed area of the parallelogram on two vectors, in cells.
    fn cross(self, other: Self) -> i64;

    /// Twice the Euclidean inner product, which is an integer.
    fn twice_dot(self, other: Self) -> i64;

    /// A key that sorts sites row by row, the order in which they are stored.
    fn row_major(self) -> (i32, i32);
}

impl SiteGeometry for Site {
    #[inline]
    fn position(self) -> Vec2 {
        let i = f64::from(self.i);
        let j = f64::from(self.j);
        Vec2::new(i + 0.5 * j, CELL_AREA * j)
    }

    #[inline]
    fn cross(self, other: Self) -> i64 {
        i64::from(self.i) * i64::from(other.j) - i64::from(self.j) * i64::from(other.i)
    }

    #[inline]
    fn twice_dot(self, other: Self) -> i64 {
        let [i, j, k, l] = [self.i, self.j, other.i, other.j].map(i64::from);
        2 * i * k + i * l + j * k + 2 * j * l
    }

    #[inline]
    fn row_major(self) -> (i32, i32) {
        (self.j, self.i)
    }
}
