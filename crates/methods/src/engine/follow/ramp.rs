//! The settings with which a load is raised, and the tolerances that follow from them.

use qcbench_lattice::Vec3;

/// However coarse the resolution, the forces are balanced to within this many eV/Å, if the
/// potential allows it.
pub(super) const LOOSEST_FORCE_TOLERANCE: f64 = 1e-4;

/// How finely a critical load is found. The coarser of the two widths applies.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The width of the final bracket, as a fraction of the load.
    pub relative: f64,
    /// The width of the final bracket, in the unit of the load.
    pub absolute: f64,
}

/// Judges the states of a ramp. Each is a load and the displacement of the nodes.
pub(crate) trait Watch {
    /// Whether the defect has moved away.
    fn has_left(&self, load: f64, u: &[Vec3]) -> bool;

    /// Whether a long step has ended so far from its `aim` that shorter ones might meet a jump.
    fn may_hide_jump(&self, _aim: &[Vec3], _u: &[Vec3]) -> bool {
        false
    }

    /// Is told of each stable state that the ramp goes on from.
    fn note_rest(&self, _load: f64, _u: &[Vec3]) {}
}

#[cfg(test)]
impl<HasLeft: Fn(&[Vec3]) -> bool> Watch for HasLeft {
    fn has_left(&self, _: f64, u: &[Vec3]) -> bool {
        self(u)
    }
}

/// The settings with which a load is raised from zero.
pub(crate) struct Ramp<'a> {
    /// The first increase of the load.
    pub(crate) first_step: f64,
    /// The step doubles after each stable load, up to this length.
    pub(crate) longest_step: f64,
    /// The search ends once the defect has stayed at this load or a higher one.
    pub(crate) highest_load: f64,
    /// The load at which a smaller problem has lost its stability, if one has been solved.
    pub(crate) expected_load: Option<f64>,
    pub(crate) resolution: Resolution,
    /// A state has run away once a node lies further than this from where it was expected, in Å.
    pub(crate) runaway_distance: f64,
    /// A force well below the one that a unit of load puts on the atoms of the core, in eV/Å.
    pub(crate) force_per_load: f64,
    /// The tightest force tolerance that a solve can reach with this potential, in eV/Å.
    pub(crate) least_force: f64,
    /// Whether a search is only as exact as its step needs, passes over small jumps, and looks for
    /// no saddle. The caller must then ask whether the last state [is stable](Self::is_stable).
    pub(crate) is_hasty: bool,
    pub(crate) watch: &'a dyn Watch,
}

impl Ramp<'_> {
    /// The width to which a critical load near `load` must be bracketed.
    pub(super) fn finest_step(&self, load: f64) -> f64 {
        let relative_step = self.resolution.relative * load;
        self.resolution.absolute.max(relative_step)
    }

    /// The force tolerance at a load. It lies below the force that the finest step adds, or a solve
    /// would not notice that step.
    pub(super) fn force_tolerance(&self, load: f64) -> f64 {
        let force_of_step = self.force_per_load * self.finest_step(load);
        let loosest = self.least_force.max(LOOSEST_FORCE_TOLERANCE);
        force_of_step.clamp(self.least_force, loosest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ramp() -> Ramp<'static> {
        Ramp {
            first_step: 1.0,
            longest_step: 1.0,
            highest_load: 1.0,
            expected_load: None,
            resolution: Resolution {
                relative: 0.125,
                absolute: 0.5,
            },
            runaway_distance: 1.0,
            force_per_load: 1e-6,
            least_force: 1e-6,
            is_hasty: false,
            watch: &|_: &[Vec3]| false,
        }
    }

    #[test]
    fn the_coarser_resolution_applies() {
        assert_eq!(ramp().finest_step(1.0), 0.5);
        assert_eq!(ramp().finest_step(16.0), 2.0);
    }

    #[test]
    fn the_force_tolerance_follows_the_finest_step_between_two_limits() {
        assert_eq!(ramp().force_tolerance(32.0), 4e-6);
        assert_eq!(ramp().force_tolerance(1.0), 1e-6);
        assert_eq!(ramp().force_tolerance(1e6), LOOSEST_FORCE_TOLERANCE);
    }

    #[test]
    fn a_noisy_potential_keeps_its_own_tolerance() {
        let noisy = Ramp {
            least_force: 1e-2,
            ..ramp()
        };
        assert_eq!(noisy.force_tolerance(1.0), 1e-2);
        assert_eq!(noisy.force_tolerance(1e6), 1e-2);
    }
}
