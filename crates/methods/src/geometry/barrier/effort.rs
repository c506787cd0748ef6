//! How carefully the path of a jump is sought. That depends on the kind of defect, and on what a
//! force costs.

use qcbench_solvers::Work;

use crate::{Crystal, Geometry};

/// Where forces are costly, the search ignores details that are smaller than this share of the
/// energy tolerance.
const NEGLIGIBLE_SHARE: f64 = 0.25;
/// Without such a tolerance, it ignores dips on a top that are shallower than this share of the
/// range of energies.
const SHALLOW_TOP: f64 = 1e-3;
/// A search that has found no path is given up once its steps times its nodes exceed this.
const HOPELESS_WORK: usize = 5_000_000;

/// The settings of a search for a path.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The force to which the two ends are relaxed, in eV/Å.
    pub(super) force_tolerance: f64,
    /// The number of intervals between the images of a new band.
    pub(super) intervals: usize,
    /// An image is relaxed until it expects to gain less than this share of the band's range of
    /// energies.
    pub(super) accuracy: f64,
    /// The number of sides on which an atom tries to pass others, where the straight path would
    /// squeeze it between them.
    pub(super) sides: u32,
    /// The number of directions in which the band is pushed off the first ridge. Each is tried with
    /// both signs.
    pub(super) ways_off_ridge: u64,
    /// A dip on top of a hump is ignored if it is shallower than this share of the band's range of
    /// energies.
    pub(super) shallow_top: f64,
    /// An energy in eV that is too small to matter, whatever that range is.
    pub(super) negligible_energy: f64,
}

impl Effort {
    /// The settings for a crystal's jump. A dislocation's barrier is much lower than a point
    /// defect's, so it needs smaller forces.
    pub(super) fn for_jump_of(crystal: &Crystal) -> Self {
        let thorough = Self {
            force_tolerance: 1e-3,
            intervals: 8,
            accuracy: 1e-3,
            sides: 5,
            ways_off_ridge: 4,
            shallow_top: 0.0,
            negligible_energy: 0.0,
        };
        let negligible_energy = NEGLIGIBLE_SHARE * crystal.energy_tolerance();
        let rough = Self {
            force_tolerance: 3e-3,
            intervals: 4,
            accuracy: 3e-2,
            sides: 3,
            ways_off_ridge: 1,
            shallow_top: if negligible_energy > 0.0 {
                0.0
            } else {
                SHALLOW_TOP
            },
            negligible_energy,
        };
        let is_costly = crystal.traits().is_costly;
        match crystal.geometry() {
            Geometry::Point(_) if is_costly => rough,
            Geometry::Point(_) => thorough,
            Geometry::Line(_) if is_costly => Self {
                force_tolerance: 1e-3,
                intervals: 6,
                accuracy: 3e-3,
                ..rough
            },
            Geometry::Line(_) => Self {
                force_tolerance: 3e-5,
                ways_off_ridge: 2,
                ..thorough
            },
        }
    }
}

/// Whether a search that has found no path on this many nodes has cost too much to go on.
pub(super) fn is_hopeless(work: &Work, node_count: usize) -> bool {
    work.newton_steps * node_count > HOPELESS_WORK
}
