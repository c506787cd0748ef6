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
}

impl Surface<'_> {
    /// The force on an atom, in eV/Å.
    pub(crate) fn force_on(&self, atom: &Atom) -> f64 {
        self.crystal.surface().at(self.unit * (self.depth - atom.depth))
    }

    /// Moves it inwards, while that costs no more than the `allowed` energy. The atoms that move have
    /// d < `moving`, and are expected to move by so many Å.
    pub(crate) fn tighten(&mut self, moving: f64, expected: &[(Atom, f64)], allowed: f64) {
        while self.depth - STEP >= moving + THINNEST {
            let tighter = Self { depth: self.depth - STEP, ..*self };
            let error: f64 = expected.iter().map(|(atom, distance)| tighter.force_on(atom) * distance).sum();
            if error > allowed {
                break;
            }
            *self = tighter;
        }
    }
}
