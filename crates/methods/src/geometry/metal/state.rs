//! The type and position of a defect in a metal, to compare before and after relaxation.

use qcbench_lattice::{Structure, Vec2, Vec3};

/// What a defect is and where it lies, at one displacement.
pub(crate) struct DefectState {
    /// A description of the type and position, for users.
    pub(crate) words: String,
    /// A text that is the same for two states that differ only in their position.
    pub(crate) kind: String,
    /// Its centre, in the crystal's axes and in units of a.
    pub(crate) position: Vec3,
    /// Where a dislocation's core lies in the plane normal to its line, if it was found.
    pub(crate) place: Option<Vec2>,
    /// The distance that the defect may move, in units of a, and still count as being in the same
    /// place.
    pub(crate) play: f64,
    /// The distance between a split dislocation's partials, in units of a.
    pub(crate) partial_distance: Option<f64>,
}

/// Formats a position in the coordinates of the cell. Two decimals are enough to tell sites apart.
pub(crate) fn coordinates(structure: &Structure, position: Vec3) -> String {
    // Adding zero turns −0 into 0.
    let [x, y, z]: [f64; 3] = structure
        .cell()
        .fractional(position)
        .map(|entry| (100.0 * entry).round() / 100.0 + 0.0)
        .into();
    format!("({x}, {y}, {z})")
}

impl DefectState {
    /// A warning if this state is of another kind than `start`, or in another place.
    pub(crate) fn departure_from(&self, start: &Self) -> Option<String> {
        let has_moved = (self.position - start.position).norm() > self.play;
        (has_moved || self.kind != start.kind).then(|| {
            format!(
                "the defect left its start, {}, and became {}; `keep_symmetry = true` in [solver] \
                 holds a symmetric start",
                start.words, self.words
            )
        })
    }
}
