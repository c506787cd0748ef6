//! The cluster that a calculator is given: the atoms that move, in a shell that is just thick enough.

use qcbench_potentials::ProbedCrystal;

use super::domain::{Domain, ListAtoms};
use super::{Crystal, Geometry};
use crate::Equilibrium;
use crate::atoms::calculator::{Container, Evaluated, Reference, Surface};

/// The surface of a cluster may use up this share of a tolerance on the energy, and always this many eV.
const SURFACE_SHARE: f64 = 0.1;
const LEAST_SURFACE_ERROR: f64 = 1e-6;
/// A dislocation's atoms are expected to relax by the first length over d, and a point defect's by the second over
/// d², in Å.
const LINE_MOVE: f64 = 0.15;
const POINT_MOVE: f64 = 0.3;

impl Crystal {
    /// The same crystal with thicker shells, if the atoms of a solution have moved further than was expected.
    pub fn with_shell_for(&self, found: &Equilibrium) -> Option<Self> {
        let excess = found.calculator_error.surface / found.calculator_error.expected_surface;
        (excess > 1.0 && excess.is_finite()).then(|| {
            let mut crystal = self.clone();
            crystal.shell.mobility *= excess;
            crystal
        })
    }
}

impl Domain<'_> {
    /// The d up to which the atoms of a cluster move.
    pub(crate) fn moving_depth(&self) -> f64 {
        if self.radii.regions.are_coupled() {
            self.radii.blended
        } else {
            self.free_depth
        }
    }

    /// About how far an atom of a cluster moves, in Å. This only chooses the shell: the error that the shell
    /// leaves is found from the true displacement.
    fn expected_move(&self, depth: f64) -> f64 {
        let unbounded = match self.crystal.geometry() {
            Geometry::Point(_) => POINT_MOVE / (1.0 + depth).powi(2),
            Geometry::Line(line) => (LINE_MOVE + line.displacement_of_jump()) / (1.0 + depth),
        };
        let share = match self.radii.regions.are_coupled() {
            true => self.radii.taper(depth),
            false => (2.0 * (self.free_depth - depth + 0.5) / self.free_depth).min(1.0),
        };
        self.crystal.shell.mobility * share * unbounded
    }

    /// Around a point defect, `perfect` lists the atoms without it.
    pub(super) fn cluster(
        &self,
        bulk: &ProbedCrystal,
        list: ListAtoms,
        perfect: Option<ListAtoms>,
    ) -> Evaluated {
        let moving = self.moving_depth();
        let moves = Vec::from_iter(
            list(moving)
                .into_iter()
                .map(|atom| (atom, self.expected_move(atom.depth))),
        );
        let mut surface = Surface {
            crystal: bulk,
            unit: self.crystal.lattice_constant(),
            depth: moving + 2.0 * self.crystal.cutoff(),
            expected_moves: &moves,
        };
        if !bulk.has_given_reach() {
            // A smaller error than the energy's rounding would not be seen.
            let least = bulk
                .noise()
                .of_total_energy(moves.len())
                .max(LEAST_SURFACE_ERROR);
            surface.tighten(
                moving,
                least.max(SURFACE_SHARE * self.crystal.energy_tolerance()),
            );
        }
        let atoms = list(surface.depth);
        let reference = perfect.map_or(Reference::Rest, |list| {
            Reference::Cluster(list(surface.depth))
        });
        let container = Container::around(&atoms, bulk, self.period);
        Evaluated::new(bulk, atoms, container, reference).with_surface(&surface)
    }
}
