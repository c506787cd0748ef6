//! The shell of clamped atoms around a cluster, which keeps its free surface away from the atoms
//! that move.
//!
//! The surface exerts a force f on an atom beneath it. That changes the energy by at most Σ
//! |f|·|u|, so the shell need not be as thick as the forces reach.

use qcbench_potentials::ProbedCrystal;

use crate::atoms::Atom;

/// The thickness of the thinnest shell, in lattice constants.
const THINNEST: f64 = 1.0;
/// The step between the thicknesses that are tried, in lattice constants.
const STEP: f64 = 0.125;

/// The free surface of a cluster.
pub(crate) struct Surface<'a> {
    pub(crate) crystal: &'a ProbedCrystal,
    /// The lattice constant, in Å.
    pub(crate) lattice_constant: f64,
    /// The cluster holds all atoms whose distance d from the defect is less than this, in lattice
    /// constants.
    pub(crate) depth: f64,
    /// The atoms that move, and how far each is expected to, in Å.
    pub(crate) expected_moves: &'a [(Atom, f64)],
}

impl Surface<'_> {
    /// The size of the force that the surface exerts on an atom, in eV/Å.
    pub(super) fn force_on(&self, atom: &Atom) -> f64 {
        let distance_to_surface = self.lattice_constant * (self.depth - atom.depth);
        self.crystal.surface().at(distance_to_surface)
    }

    /// The error that the surface causes in the energy if the atoms move as expected, in eV.
    pub(super) fn expected_error(&self) -> f64 {
        self.expected_moves
            .iter()
            .map(|(atom, distance)| self.force_on(atom) * distance)
            .sum()
    }

    /// Makes the shell as thin as it can be with an expected error of at most `allowed`. The atoms
    /// with d < `moving` are those that move.
    pub(crate) fn tighten(&mut self, moving: f64, allowed: f64) {
        while self.depth - STEP >= moving + THINNEST {
            let tighter = Self {
                depth: self.depth - STEP,
                ..*self
            };
            if tighter.expected_error() > allowed {
                break;
            }
            *self = tighter;
        }
    }
}
