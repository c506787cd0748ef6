use qcbench_lattice::Site;

/// Where a pair of unknowns lies: all that multigrid and the orderings know of a problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The position on the triangular grid.
    pub site: Site,
    /// The distance to neighbouring points, or `None` for a hierarchical unknown, which adds
    /// detail to a field instead of giving its value.
    pub size: Option<f32>,
    /// The greatest size that a coarse level may have here, because the solution varies on it.
    pub coarsest: f32,
    /// The distance to the boundary, where fields vanish.
    pub clearance: f32,
}
