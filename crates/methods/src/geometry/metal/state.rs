//! What a defect in a metal has become.

use qcbench_lattice::Vec3;

/// The kind and the place of a defect.
pub(crate) struct DefectState {
    /// Both, in words for users.
    pub(crate) words: String,
    /// A text that is the same for two states that differ only in their position.
    pub(crate) kind: String,
    /// In cubic coordinates.
    pub(crate) position: Vec3,
    /// How far it can relax from its start, in units of a, and still be in the same place.
    pub(crate) play: f64,
    /// The distance between a split dislocation's partials, in units of a.
    pub(crate) partial_distance: Option<f64>,
}

/// A position in cubic coordinates, to the digits that tell sites apart.
pub(crate) fn coordinates(position: Vec3) -> String {
    // Adding zero turns −0 into 0.
    let [x, y, z]: [f64; 3] = position.map(|entry| (100.0 * entry).round() / 100.0 + 0.0).into();
    format!("({x}, {y}, {z})")
}

impl DefectState {
    /// A warning if this state is of another kind than `start`, or in another place.
    pub(crate) fn departure_from(&self, start: &Self) -> Option<String> {
        (start.kind != self.kind || (self.position - start.position).norm() > self.play).then(|| {
            format!(
                "the defect left its start, {}, and became {}; `keep_symmetry = true` in [solver] holds a \
                 symmetric start",
                start.words, self.words
            )
        })
    }
}
