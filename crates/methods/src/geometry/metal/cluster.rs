//! The cluster that a calculator is given: the atoms that move, inside a shell of atoms that do
//! not.
//!
//! The cluster's free surface disturbs the forces near it. A thicker shell keeps that further from
//! the moving atoms, but each of its atoms costs time. So the shell is made just thick enough for
//! the tolerance.

use qcbench_potentials::ProbedCrystal;

use super::domain::{Domain, ListAtoms};
use super::{Crystal, Geometry};
use crate::Equilibrium;
use crate::atoms::calculator::{CalculatorAtoms, Container, Reference, Surface};

/// The share of a tolerance on the energy that the surface's error may use up.
const SURFACE_SHARE: f64 = 0.1;
/// The error in eV that the surface is allowed whatever the tolerance.
const LEAST_SURFACE_ERROR: f64 = 1e-6;
/// An atom at the distance d from a dislocation is expected to relax by this many Å, over 1 + d.
const LINE_MOVE: f64 = 0.15;
/// An atom at the distance d from a point defect is expected to relax by this many Å, over (1 +
/// d)².
const POINT_MOVE: f64 = 0.3;

impl Crystal {
    /// The same problem with a thicker shell, if the atoms of a solution have moved further than
    /// expected.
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

    /// About how far an atom of a cluster moves, in Å. This only chooses the shell: the error that
    /// the shell leaves is found from the true displacement.
    fn expected_move(&self, depth: f64) -> f64 {
        let in_infinite_crystal = match self.crystal.geometry() {
            Geometry::Point(_) => POINT_MOVE / (1.0 + depth).powi(2),
            Geometry::Line(line) => (LINE_MOVE + line.displacement_of_jump()) / (1.0 + depth),
        };
        // The taper, or else the clamped boundary, holds back the outer atoms.
        let share = if self.radii.regions.are_coupled() {
            self.radii.taper(depth)
        } else {
            (2.0 * (self.free_depth - depth + 0.5) / self.free_depth).min(1.0)
        };
        self.crystal.shell.mobility * share * in_infinite_crystal
    }

    /// The cluster of the atoms that `list` gives. Around a point defect, `perfect` lists them
    /// without it.
    pub(super) fn cluster(
        &self,
        bulk: &ProbedCrystal,
        list: ListAtoms,
        perfect: Option<ListAtoms>,
    ) -> CalculatorAtoms {
        let moving_depth = self.moving_depth();
        let expected_moves: Vec<_> = list(moving_depth)
            .into_iter()
            .map(|atom| (atom, self.expected_move(atom.depth)))
            .collect();
        // The forces reach two cutoffs, so a shell of that thickness leaves no error.
        let mut surface = Surface {
            crystal: bulk,
            lattice_constant: self.crystal.lattice_constant(),
            depth: moving_depth + 2.0 * self.crystal.cutoff(),
            expected_moves: &expected_moves,
        };
        if !bulk.has_given_reach() {
            // An error below the rounding of the energy would not be seen.
            let rounding = bulk.noise().of_total_energy(expected_moves.len());
            let allowed_error = rounding
                .max(LEAST_SURFACE_ERROR)
                .max(SURFACE_SHARE * self.crystal.energy_tolerance());
            surface.tighten(moving_depth, allowed_error);
        }
        let atoms = list(surface.depth);
        let reference = match perfect {
            Some(list_perfect) => Reference::Cluster(list_perfect(surface.depth)),
            None => Reference::Rest,
        };
        let container = Container::around(&atoms, bulk, self.period);
        CalculatorAtoms::new(bulk, atoms, container, reference).with_surface(&surface)
    }
}
