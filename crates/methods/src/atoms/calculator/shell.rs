//! The shell of clamped atoms around a cluster, which keeps its free surface away from the atoms that move.
//!
//! The surface exerts a force f on an atom beneath it. That changes the energy by at most Σ |f|·|u|, so the shell
//! need not be as thick as the forces reach.

use qcbench_potentials::ProbedCrystal;

use crate::atoms::Atom;

/// The thinnest shell, and the step between those that are tried, in units of a.
const THINNEST: f64 = 1.0;
const STEP: f64 = 0.125;

/// The surface of a cluster that holds all atoms with d < `depth`.
pub(crate) struct Surface<'a> {
    pub(crate) crystal: &'a ProbedCrystal,
    /// The lattice constant, in Å.
    pub(crate) unit: f64,
    pub(crate) depth: f64,
    /// The atoms that move, and how far each is expected to, in Å.
    pub(crate) expected_moves: &'a [(Atom, f64)],
}

impl Surface<'_> {
    /// The force on an atom, in eV/Å.
    pub(super) fn force_on(&self, atom: &Atom) -> f64 {
        self.crystal
            .surface()
            .at(self.unit * (self.depth - atom.depth))
    }

    /// The change of the energy if the atoms move as expected, in eV.
    pub(super) fn expected_error(&self) -> f64 {
        self.expected_moves
            .iter()
            .map(|(atom, distance)| self.force_on(atom) * distance)
            .sum()
    }

    /// Moves it towards the atoms that move, which have d < `moving`, while that costs no more than is `allowed`.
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
