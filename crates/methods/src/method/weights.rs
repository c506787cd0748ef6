//! What the other `qcbench` crates may ask of [`Equations`]. It is a trait so that users do not see
//! it.

use super::equations::{Equations, Extra};
use super::regions::Regions;

/// The weights and properties of [`Equations`]. For internal use by the `qcbench` crates.
pub trait Weights {
    /// The weight of the atomistic model at β.
    fn atomistic_weight(&self, beta: f64) -> f64;

    /// The weight of the Cauchy–Born model at β.
    fn continuum_weight(&self, beta: f64) -> f64;

    /// The blend of energies with the same weights.
    #[must_use]
    fn energy_counterpart(&self) -> Self;

    /// Whether the equations only weight the two models, and so apply to every problem.
    fn are_plain(&self) -> bool;

    /// Whether the equations, on these regions, give ghost forces: spurious forces in the perfect
    /// lattice.
    fn have_ghost_forces(&self, regions: Regions) -> bool;

    /// Whether the equations cover the infinite lattice, and so have no mesh and no domain radius
    /// n.
    fn are_unbounded(&self) -> bool;

    /// Whether their atoms fill a periodic cell.
    fn are_periodic(&self) -> bool;

    /// Whether their Jacobian on the triangular lattice is a sparse matrix.
    fn have_matrix(&self) -> bool;
}

impl Weights for Equations {
    fn atomistic_weight(&self, beta: f64) -> f64 {
        (self.atomistic)(beta)
    }

    fn continuum_weight(&self, beta: f64) -> f64 {
        (self.continuum)(beta)
    }

    fn energy_counterpart(&self) -> Self {
        Self {
            blends_forces: false,
            ..self.clone()
        }
    }

    fn are_plain(&self) -> bool {
        matches!(self.extra, Extra::None)
    }

    fn have_ghost_forces(&self, regions: Regions) -> bool {
        regions.are_coupled()
            && self.are_plain()
            && self.have_energy()
            && !self.corrects_ghost_forces
    }

    fn are_periodic(&self) -> bool {
        matches!(self.extra, Extra::PeriodicCell)
    }

    fn have_matrix(&self) -> bool {
        matches!(
            self.extra,
            Extra::None | Extra::SplitBonds(_) | Extra::Reconstruction(_)
        )
    }

    fn are_unbounded(&self) -> bool {
        matches!(self.extra, Extra::HarmonicExterior)
    }
}
