//! The smallest regions and cells that the potential and the defect allow, in units of a.

use qcbench_mesh_coarsening::Order;

use super::{Crystal, Geometry};
use crate::{Method, Parameters, Preset, Regions, Sizing, Weights};

/// The largest n. The forces on larger elements would be lost in rounding.
pub(super) const MAX_N: u32 = 100_000;
/// The same around a crack, whose error falls only as 1/√n, and whose forces are larger.
const MAX_N_OF_CRACK: u32 = 10_000_000;
/// A crack's displacement is so large that a cluster with a narrower taper is torn apart.
pub(super) const LEAST_TAPER_OF_CRACK: u32 = 3;
/// Two atoms that are this many cutoffs apart at rest may come within the cutoff as they relax.
const REACH_IN_CUTOFFS: f64 = 1.15;
/// Where the forces have no known cutoff, a defect needs only this gap to its periodic images: in
/// units of a, or in bond lengths if that is less.
const LEAST_GAP: f64 = 2.0;
const LEAST_GAP_IN_BONDS: f64 = 2.85;
/// The fewest atoms of a periodic cell that says anything about the infinite crystal.
const FEWEST_ATOMS: f64 = 30.0;
/// The same around a self-interstitial, which spreads along a row of atoms.
const FEWEST_ATOMS_AROUND_INTERSTITIAL: f64 = 100.0;

impl Crystal {
    /// The distance within which atoms may come to interact, in units of a: the cutoff plus a
    /// margin.
    pub fn reach(&self) -> f64 {
        REACH_IN_CUTOFFS * self.cutoff()
    }

    /// Every atom within the cutoff of the defect must be fully atomistic, and so must the rest of
    /// a vacancy's primitive cell.
    pub(crate) fn least_atomistic_radius(&self) -> f64 {
        let of_basis = match self.geometry() {
            Geometry::Point(point) => point.frame.basis_radius(),
            Geometry::Line(_) => 0.0,
        };
        let cutoff = if self.traits().has_known_cutoff {
            self.cutoff()
        } else {
            1.0
        };
        cutoff.max(of_basis)
    }

    /// The largest n.
    pub(super) fn largest_n(&self) -> u32 {
        if self.opening().is_some() {
            MAX_N_OF_CRACK
        } else {
            MAX_N
        }
    }

    /// The smallest ra.
    pub(crate) fn least_ra(&self) -> u32 {
        (self.least_atomistic_radius() - 1e-9).ceil() as u32
    }

    /// The smallest k that a method needs beyond the usual 1.
    pub(super) fn least_k(&self, method: &dyn Method) -> u32 {
        let equations = method.equations();
        let has_cluster = equations.subtracts_cluster()
            || !(equations.have_energy() || self.traits().has_site_gradients);
        if has_cluster && self.opening().is_some() && method.regions() == Regions::Blended {
            LEAST_TAPER_OF_CRACK
        } else {
            0
        }
    }

    /// The smallest n of a coupled method, which leaves a cutoff between the blend and the
    /// boundary.
    fn least_n(&self, ra: u32, k: u32) -> u32 {
        ra.saturating_add(k.max(1)).saturating_add(self.least_ra())
    }

    /// The least radius of a clamped domain that holds the defect's jump, if it has one.
    pub(crate) fn least_radius_of_jump(&self) -> u32 {
        (2.0 * self.depth_of_jump().unwrap_or(0.0) + 1.0).ceil() as u32
    }

    /// The repeats of the conventional cell that make nearly a cube with an edge of n·a.
    pub fn repeats_of_cube(&self, n: u32) -> [u32; 3] {
        let edges = self.structure().cell().edges();
        [0, 1, 2]
            .map(|axis| ((f64::from(n) / edges.column(axis).norm() + 1e-6).round() as u32).max(1))
    }

    /// The n of the cube that has about the volume of a periodic cell.
    pub fn cube_of_repeats(&self, repeats: [u32; 3]) -> u32 {
        let cells: f64 = repeats.iter().map(|&count| f64::from(count)).product();
        ((cells * self.structure().cell().volume()).cbrt().round() as u32).clamp(1, MAX_N)
    }

    /// The distance from a defect to its nearest image, in a periodic cell with these repeats.
    pub(crate) fn distance_to_images(&self, repeats: [u32; 3]) -> f64 {
        self.structure()
            .cell()
            .repeated(repeats)
            .shortest_translation()
    }

    /// Whether a periodic cell is wide enough. If the cutoff is known, no atom then sees both the
    /// defect and one of its images.
    pub(super) fn leaves_gap_to_images(&self, repeats: [u32; 3]) -> bool {
        let Geometry::Point(point) = self.geometry() else {
            return true;
        };
        let gap = if self.traits().has_known_cutoff {
            2.0 * self.cutoff()
        } else {
            LEAST_GAP.min(LEAST_GAP_IN_BONDS * self.structure().nearest())
        };
        self.distance_to_images(repeats) + 1e-9 >= point.width(self.structure()) + gap
    }

    /// The least n of a periodic cell.
    pub(crate) fn least_cell(&self) -> u32 {
        let Geometry::Point(point) = self.geometry() else {
            return 0;
        };
        let mut edges = (point.width(self.structure()) as u32).max(1)..;
        edges
            .find(|&n| self.leaves_gap_to_images(self.repeats_of_cube(n)))
            .expect("a large cell is wide enough")
    }

    /// The least edge of a periodic cell that is worth solving. In a smaller one, the defect's
    /// images would push it into another state.
    pub fn first_cell(&self) -> u32 {
        let Geometry::Point(point) = self.geometry() else {
            return 0;
        };
        let atoms = if point.has_self_interstitial() {
            FEWEST_ATOMS_AROUND_INTERSTITIAL
        } else {
            FEWEST_ATOMS
        };
        let edge = (atoms * self.structure().volume()).cbrt();
        self.least_cell().max(edge.ceil() as u32)
    }

    /// A preset's parameters at a size: ra, or n for a method without an interface.
    pub(crate) fn preset(
        &self,
        method: &dyn Method,
        preset: Preset,
        order: Order,
        size: u32,
    ) -> Parameters {
        let size = if method.equations().are_periodic() {
            size.max(self.least_cell())
        } else {
            size
        };
        let scaling = method.scaling_in(self.space(), preset, order);
        let mut parameters = Parameters::scaled(method, &scaling, order, size);
        parameters.k = parameters.k.max(self.least_k(method));
        self.with_allowed_n(parameters)
    }

    /// The parameters, with a preset's n moved into the range that this crystal allows.
    pub(crate) fn with_allowed_n(&self, mut parameters: Parameters) -> Parameters {
        if parameters.ra > 0 && parameters.n > 0 {
            parameters.n = parameters
                .n
                .min(self.largest_n())
                .max(self.least_n(parameters.ra, parameters.k));
        }
        parameters
    }
}
