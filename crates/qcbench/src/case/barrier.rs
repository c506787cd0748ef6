//! The barrier of a jump.

use std::path::Path;

use qcbench_experiments::Solved;
use qcbench_records::write_atomically;
use qcbench_report::export;

use crate::{Error, ExportFormat, Relaxed};

/// The barrier of a jump in a metal. Energies are in eV, and for a dislocation or a crack they
/// are for one period.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Barrier {
    /// The highest saddle on the minimum-energy path, less the energy of the first state.
    pub barrier: f64,
    /// The same, less the energy of the final state.
    pub reverse_barrier: f64,
    /// In a periodic cell, the barrier before its correction for the images.
    pub cell_barrier: Option<f64>,
    /// For a crack, how far `barrier` − `reverse_barrier` misses its exact value, as a share of the
    /// energy of the new faces. It is zero in the infinite crystal.
    pub imbalance: Option<f64>,
    /// The estimated error of either, against the infinite crystal.
    pub estimated_energy_error: Option<f64>,
    /// Points along the path: their position from 0 to 1, and their energy above the first state.
    pub path: Vec<[f64; 2]>,
    /// The same for each local minimum on the way.
    pub intermediate_minima: Vec<[f64; 2]>,
    /// What each of those minima is, in words.
    pub intermediate_states: Vec<String>,
    /// A point defect's elastic dipole at the saddle. Less the first state's, it gives the
    /// barrier's change with strain.
    pub saddle_dipole: Option<[[f64; 3]; 3]>,
    /// What the final state has relaxed into, in words.
    pub final_state: Option<String>,
    /// The first state. Its warnings, its work, its counts of calls and its breakdown are the whole
    /// search's.
    pub first: Relaxed,
}

impl Barrier {
    pub(crate) fn of(solved: Solved) -> Self {
        let found = solved
            .solution
            .barrier
            .clone()
            .expect("a jump has a barrier");
        let crystal = solved.model.crystal();
        let imbalance = crystal.and_then(|it| it.imbalance(found.forward, found.reverse));
        Self {
            barrier: found.forward,
            imbalance: imbalance.map(|it| it.share),
            reverse_barrier: found.reverse,
            cell_barrier: found.in_cell,
            estimated_energy_error: solved.solution.estimated_energy_error,
            path: found.path,
            intermediate_minima: found.minima,
            intermediate_states: found.intermediate_states,
            saddle_dipole: found.saddle_dipole.map(|dipole| dipole.transpose().into()),
            final_state: found.final_state,
            first: Relaxed(solved),
        }
    }

    /// Writes the path as a trajectory in extended XYZ, or its energy as an SVG figure, as the
    /// file's name asks.
    ///
    /// # Errors
    /// [`Error::Argument`] for any other name, and [`Error::Results`] if the file cannot be
    /// written.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Self::write_either(path.as_ref(), || self.picture(), || self.trajectory())
    }

    /// Writes the figure or the trajectory, as the file's name asks. Only that one is made.
    pub(crate) fn write_either(
        file: &Path,
        figure: impl FnOnce() -> String,
        trajectory: impl FnOnce() -> Result<String, Error>,
    ) -> Result<(), Error> {
        let text = if Self::is_picture(file)? {
            figure()
        } else {
            trajectory()?
        };
        Ok(write_atomically(file, text.as_bytes())?)
    }

    /// Whether a file's name asks for the figure, and not for the trajectory.
    pub(crate) fn is_picture(path: &Path) -> Result<bool, Error> {
        match ExportFormat::of(path) {
            Ok(ExportFormat::Svg) => Ok(true),
            Ok(ExportFormat::Xyz) => Ok(false),
            _ => Err(Error::Argument(format!(
                "cannot export a path to {}: the name must end in .xyz, .extxyz or .svg",
                path.display()
            ))),
        }
    }

    /// The atoms at each point of the path, as extended XYZ.
    pub(crate) fn trajectory(&self) -> Result<String, Error> {
        Ok(export::to_trajectory(&self.first.0.images()?, &self.path))
    }

    /// The energy along the path, as SVG.
    pub(crate) fn picture(&self) -> String {
        let crystal = self.first.0.model.crystal();
        let material = crystal.map_or("", |crystal| crystal.name());
        let title = match self.first.breakdown() {
            Some(_) => format!("A path that has not converged, in {material}"),
            None => format!("A barrier of {:.4} eV in {material}", self.barrier),
        };
        qcbench_report::path_figure(&title, self.first.method(), &self.path)
    }
}
