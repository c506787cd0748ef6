/// Where a point's unknowns lie: all that multigrid and the orderings know of a problem.
///
/// The grid ℤᴰ is cut into simplices. In the plane their edges are (1, 0), (0, 1) and (−1, 1), and
/// in space the seven vectors of zeros and ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point<const D: usize = 2> {
    /// The position on the grid.
    pub site: [i32; D],
    /// The distance to neighbouring points, or `None` for a hierarchical unknown, which adds
    /// detail to a field instead of giving its value.
    pub size: Option<f32>,
    /// The greatest size that a coarse level may have here, because the solution varies on it.
    pub coarsest: f32,
    /// The distance to the boundary, where fields vanish.
    pub clearance: f32,
}

impl<const D: usize> Point<D> {
    /// Whether the next level must keep this point as it is.
    #[inline]
    pub(crate) fn stays(&self) -> bool {
        self.size.is_some_and(|size| 2.0 * size > self.coarsest)
    }

    /// The first two coordinates of the vector to another point.
    #[inline]
    pub(crate) fn arm(&self, other: &Self) -> [i64; 2] {
        [0, 1].map(|axis| i64::from(other.site[axis] - self.site[axis]))
    }

    /// The squared distance on the plane of equilateral triangles.
    #[inline]
    pub(crate) fn squared_distance(&self, other: &Self) -> i64 {
        let [i, j] = self.arm(other);
        i * i + i * j + j * j
    }
}
