//! The result of a solve.

use std::path::{Path, PathBuf};

use qcbench_experiments::Solved;
use qcbench_methods::{Opening, Radii};
use qcbench_records::Properties as OfDefect;

use super::atoms::Atoms;
use super::export;
use super::trapping::surface_energy;
use crate::{Breakdown, Error, Parameters, Work};

/// A relaxed defect, in any geometry.
#[derive(Clone, Debug)]
pub struct Relaxed(pub(crate) Solved);

/// The physical results of a solve. Those that its geometry does not have are `None`.
///
/// In a metal, energies are in eV and lengths in Å. A dislocation's `energy`, `defect_energy` and
/// `estimated_energy_error` are for one `period` of its line.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// The energy of relaxation E(u) − E(0), if the method has an energy or the defect is a
    /// dislocation.
    pub energy: Option<f64>,
    /// `energy`, or for a force-based method the blended energy without its ghost forces.
    pub defect_energy: f64,
    /// ‖∇u‖ in L², without the elements that touch a vacancy.
    pub strain_norm: f64,
    /// A point defect's formation energy.
    pub formation_energy: Option<f64>,
    /// The formation energy in the periodic cell of the method `supercell`, before its correction.
    pub cell_energy: Option<f64>,
    /// What the formation energy counts for each solute atom, in words.
    pub solute_reference: Option<String>,
    /// A point defect's elastic dipole tensor, in eV.
    pub dipole: Option<[[f64; 3]; 3]>,
    /// A point defect's relaxation volume, in Å³.
    pub relaxation_volume: Option<f64>,
    /// A dislocation's core energy, in eV/Å, unless the potential is a calculator without atomic
    /// energies.
    pub core_energy: Option<f64>,
    /// The prelogarithmic factor of a dislocation's elastic energy, in eV/Å.
    pub prelog: Option<f64>,
    /// The length after which the crystal repeats along a dislocation, or along a crack's front.
    pub period: Option<f64>,
    /// The stress intensity that opens a crack, in MPa√m.
    pub stress_intensity: Option<f64>,
    /// A crack's stress intensity at which the energy release rate is twice the surface energy.
    pub griffith: Option<f64>,
    /// The energy of a crack's relaxed faces, in J/m².
    pub surface_energy: Option<f64>,
    /// How far those faces have moved apart, two lattice constants behind the tip.
    pub tip_opening: Option<f64>,
    /// After a solve to [`Tolerance::StressIntensity`](crate::Tolerance::StressIntensity), the
    /// estimated error of the stress intensity that the tip feels.
    pub estimated_k_error: Option<f64>,
    /// What a defect in a metal has relaxed into, in words.
    pub final_state: Option<String>,
    /// Whether the state is unstable, and held only by `keep_symmetry`.
    pub is_saddle: bool,
    /// In a metal, the estimated error of the energy against the infinite crystal.
    pub estimated_energy_error: Option<f64>,
    /// After a solve to [`Tolerance::Norm`](crate::Tolerance::Norm), the estimated displacement
    /// error, ‖∇(u − u_ref)‖ in L².
    pub estimated_error: Option<f64>,
}

impl Relaxed {
    /// The energies and the other physical results.
    pub fn properties(&self) -> Properties {
        let solution = &self.0.solution;
        let crystal = self.0.model.crystal();
        let crack = self.0.model.crack();
        let mut properties = Properties {
            energy: solution.energy,
            defect_energy: solution.defect_energy,
            strain_norm: solution.displacement.strain_norm(),
            solute_reference: crystal.and_then(|crystal| crystal.solute_reference()),
            period: crystal.and_then(|crystal| crystal.period()),
            final_state: solution.final_state.clone(),
            stress_intensity: crack.map(Opening::stress_intensity),
            griffith: crack.map(Opening::griffith),
            surface_energy: crack.map(surface_energy),
            tip_opening: solution.tip_opening,
            estimated_k_error: self.0.estimated_k_error,
            cell_energy: solution.cell_energy,
            is_saddle: solution.is_saddle,
            estimated_energy_error: solution.estimated_energy_error,
            estimated_error: self.0.estimated_error,
            ..Properties::default()
        };
        match self.0.properties() {
            Some(OfDefect::Point {
                formation_energy,
                dipole,
                relaxation_volume,
            }) => {
                properties.formation_energy = Some(formation_energy);
                properties.dipole = Some(dipole);
                properties.relaxation_volume = Some(relaxation_volume);
            }
            Some(OfDefect::Line {
                prelog,
                core_energy,
            }) => {
                properties.prelog = Some(prelog);
                properties.core_energy = core_energy;
            }
            None => {}
        }
        properties
    }

    /// Warnings about the case, the potential, the relaxed state and the method.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Why the state is not a valid result, such as a torn crystal. Only
    /// [`Case::attempt`](crate::Case::attempt) returns such a state.
    pub fn breakdown(&self) -> Option<&Breakdown> {
        self.0.solution.breakdown.as_ref()
    }

    /// The atoms around the defect.
    ///
    /// # Errors
    /// [`Error::Solve`] if there is not enough memory for the blending function.
    pub fn atoms(&self) -> Result<Atoms, Error> {
        Ok(Atoms(self.0.view().atoms()?))
    }

    /// The displacement u at lattice sites, which is zero at a vacancy and beyond a clamped
    /// boundary.
    ///
    /// In a crystal a site is its coordinates in the cell, and u is in Å along the axes of
    /// the [`Atoms`]. In the plane a site is [i, j, 0], and the third component of u is zero.
    ///
    /// # Errors
    /// [`Error::Argument`] if some coordinates are not those of a lattice site.
    pub fn displacement(&self, sites: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, Error> {
        let at = |&site: &[f64; 3]| match self
            .0
            .model
            .displacement_at(&self.0.solution.displacement, site)
        {
            Some(displacement) => Ok(displacement.into()),
            None => Err(Error::Argument(format!("{site:?} is no lattice site"))),
        };
        sites.iter().map(at).collect()
    }

    /// Writes a file in the [`ExportFormat`](crate::ExportFormat) that its name asks for.
    ///
    /// LAMMPS has no file of a built-in potential, so its data file gets one beside it. The
    /// path of that second file is returned.
    ///
    /// # Errors
    /// [`Error::Argument`] if the name matches no format, and [`Error::Results`] if a file cannot
    /// be written.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<Option<PathBuf>, Error> {
        export::write(
            &export::Subject::of(&self.0, &[self.0.view()]),
            path.as_ref(),
        )
    }

    /// The name of the method. A solve to a tolerance may have chosen it.
    pub fn method(&self) -> &str {
        self.0.method.name()
    }

    /// The sizes and the mesh that were used.
    pub fn parameters(&self) -> &Parameters {
        &self.0.parameters
    }

    /// The conventional cells along each edge of the periodic cell, if the method is `supercell`.
    pub fn repeats(&self) -> Option<[u32; 3]> {
        Radii::unchecked(
            self.0.model.crystal()?,
            self.0.method.as_ref(),
            &self.0.parameters,
        )
        .cell
    }

    /// The number of unknowns.
    pub fn dof(&self) -> u64 {
        self.0.solution.displacement.dof() as u64
    }

    /// The largest force component that is left.
    pub fn residual(&self) -> f64 {
        self.0.solution.residual
    }

    /// The solver's steps, iterations and factorisations.
    pub fn work(&self) -> Work {
        self.0.solution.work
    }

    /// How often a calculator was called, with the set-up and the checks.
    pub fn force_calls(&self) -> Option<u64> {
        self.0.calls.map(|calls| calls.count)
    }

    /// The atoms in all those calls.
    pub fn atoms_evaluated(&self) -> Option<u64> {
        self.0.calls.map(|calls| calls.atoms)
    }

    /// Fails if the state has a breakdown.
    pub(crate) fn require_valid(&self) -> Result<(), Error> {
        match self.breakdown() {
            Some(breakdown) => Err(Error::Solve(breakdown.clone().into())),
            None => Ok(()),
        }
    }
}
