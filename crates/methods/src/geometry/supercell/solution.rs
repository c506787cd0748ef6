//! The solution of a periodic cell, and what it means for the infinite crystal.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::Vec3;
use qcbench_solvers::parallel;

use super::correction::{Extrapolated, HarmonicLattice};
use crate::Displacement;

/// An atom that is this share of a bond's length from its site has left it.
const DEPARTURE: f64 = 0.3;

/// A periodic cell's displacement. What it means for the infinite crystal is computed when it is
/// asked for.
pub(crate) struct CellSolution {
    pub(super) lattice: Arc<HarmonicLattice>,
    /// The lattice constant a, in Å.
    pub(super) lattice_constant: f64,
    /// The length of a bond, in Å.
    pub(super) bond_length: f64,
    /// The displacement of each point of the grid.
    pub(super) on_grid: Vec<Vec3>,
    /// The position of each site of the cell, in units of a, and the Kanzaki force on it.
    pub(super) forces: Vec<(Vec3, Vec3)>,
    /// Each interstitial's displacement, less that of the nearest atom on a site.
    pub(super) interstitials: Vec<Vec3>,
    /// The uncorrected displacement, on the ball inside the cell.
    pub(crate) in_ball: Displacement,
    pub(super) extrapolated: OnceLock<Extrapolated>,
}

impl CellSolution {
    fn extrapolated(&self) -> &Extrapolated {
        parallel::cached(&self.extrapolated, || {
            self.lattice.extrapolate(&self.forces, &self.on_grid)
        })
    }

    /// The points of the grid whose atoms have left their sites.
    pub(super) fn departed(&self) -> impl Iterator<Item = usize> {
        (0..self.on_grid.len())
            .filter(|&point| self.on_grid[point].norm() > DEPARTURE * self.bond_length)
    }

    /// The displacement with those atoms counted as vacancies, or `None` if no atom has left its
    /// site. That changes no exact result, but it avoids large Kanzaki forces, which would reach
    /// around a small cell.
    pub(super) fn without_departed(&self) -> Option<Vec<Vec3>> {
        self.departed().next()?;
        let mut remaining = self.on_grid.clone();
        for point in self.departed() {
            remaining[point] = Vec3::zeros();
        }
        Some(remaining)
    }

    /// What turns the cell's energy into that of the infinite crystal, in eV.
    pub(super) fn correction(&self) -> f64 {
        match self.without_departed() {
            Some(u) => {
                self.lattice
                    .extrapolate(&self.lattice.kanzaki_forces(&u), &u)
                    .correction
            }
            None => self.extrapolated().correction,
        }
    }

    /// ‖∇u‖ of the displacement in the infinite crystal.
    pub(crate) fn strain_norm(&self) -> f64 {
        (self.extrapolated().squared_strain * self.lattice_constant).sqrt()
    }
}
