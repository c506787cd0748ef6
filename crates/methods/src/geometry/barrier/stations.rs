//! The states of a jump at which the forces vanish: its two ends and its saddles.

use crate::Displacement;

/// The ends and the saddles of a jump, as they were found on one problem. The solves on another
/// problem start from them.
#[derive(Clone, Debug)]
pub(super) struct Stations {
    /// The first state and the final one.
    pub(super) ends: [Displacement; 2],
    /// The saddles that may turn out to be the highest. The one that is highest on the route comes
    /// first.
    pub(super) saddles: Vec<SaddleField>,
}

/// A saddle and its unstable mode, as fields that can be interpolated onto another mesh.
#[derive(Clone, Debug)]
pub(super) struct SaddleField {
    pub(super) state: Displacement,
    pub(super) mode: Displacement,
    /// The saddle's energy above the first state on the small problem, in eV.
    pub(super) height_on_route: f64,
    /// The top of the hump counts as flat if its curvature is smaller than this, in eV/Å².
    pub(super) flat_curvature: f64,
}
