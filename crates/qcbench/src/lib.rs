//! Atomistic-to-continuum coupling methods for crystal defects: solved, compared and tracked.
//!
//! This is the one crate to import. What it exports is the stable interface; the crates behind it
//! are not.
//!
//! - A [`Case`] is one defect: on the triangular lattice, or a point defect, a dislocation or a
//!   crack in a crystal. Solving it gives a [`Relaxed`], with its [`Properties`] and its [`Atoms`].
//!   With a final state, it has a [`Barrier`]. A crack has a range of [`Trapping`].
//! - [`solve`] relaxes one [`Problem`] on the triangular lattice, and gives the displacement at any
//!   site.
//! - A [`Run`] computes a [`Study`] of many, and [`report`] turns its records into tables and
//!   figures.
//! - [`Calculator`], [`PairPotential`], [`SitePotential`] and [`Method`] are for your own models,
//!   which a [`Catalogue`] lets study files name.
//!
//! A vacancy in tungsten:
//!
//! ```
//! use qcbench::{Case, Lattice, Tolerance};
//!
//! let case = Case::metal(Lattice::Bcc, "W").vacancy([0.0, 0.0, 0.0]).build()?;
//! let relaxed = case.solve_to(Tolerance::Energy(0.01))?;
//! assert!((relaxed.properties().formation_energy.unwrap() - 3.63).abs() < 0.02);
//! # Ok::<(), qcbench::Error>(())
//! ```
//!
//! A di-vacancy on the triangular lattice:
//!
//! ```
//! use qcbench::{Defect, Morse, Order, Parameters, Potential, Preset, Problem, Shells, Site,
//! methods::BQcf};
//!
//! let divacancy = Defect::new([Site::new(0, 0), Site::new(1, 0)])?;
//! let morse = Potential::pair(Morse::new(4.0)?, Shells::Two);
//! let problem = Problem::new(divacancy, morse, [[1.03, 0.03], [0.0, 1.03]])?;
//! let parameters = Parameters::preset(&BQcf, Preset::Tuned, Order::Quadratic, 8);
//! let solution = qcbench::solve(&problem, &BQcf, &parameters, &Default::default())?;
//! assert!((solution.strain_norm() - 0.124777).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod built_in;
mod case;
mod check;
mod cli;
mod fields;
#[doc(hidden)]
pub mod front_end;
pub mod history;

use std::path::Path;

pub use built_in::{built_in_names, built_in_studies};
pub use case::{
    Atoms, Barrier, Case, CaseBuilder, CriticalStrain, CriticalStress, ExportFormat, Lattice,
    Material, Properties, Relaxed, Spectrum, Trapping,
};
pub use check::{Check, accept, check};
pub use qcbench_experiments::{
    Catalogue, Contribution, Error, Event, Outcome, Run, Shard, Study, Tolerance,
};
pub use qcbench_lattice::{Defect, DefectError, Shells, Site};
pub use qcbench_mesh_coarsening::{Grading, Order};
pub use qcbench_methods::{
    Blend, Breakdown, Equations, InputError, MeshKind, Method, Parameters, PowerLaw, Preset,
    Problem, Regions, Scaling, Solution, SolveError, Space, TipEvent, solve,
};
pub use qcbench_potentials::{
    Calculated, Calculator, CalculatorError, EmbeddedAtom, LennardJones, MetalError, Morse,
    PairPotential, PeriodicCell, Potential, PotentialError, SitePotential,
};
pub use qcbench_records::{FORMAT, FileError};
pub use qcbench_solvers::{LinearSolver, SolverError, SolverOptions, Work};

/// The built-in methods.
pub mod methods {
    pub use qcbench_methods::catalogue::{
        Atm, BQce, BQcePlus, BQcf, Bgfc, CauchyBorn, Ecc, Flexible, Grac, Qce, Qcf, Subtractive,
        Supercell,
    };
}

/// For a program that runs solves: settings and progress of the whole process.
pub mod process {
    pub use qcbench_solvers::{newton_progress, prepare_heap};
}

/// Rebuilds all tables and figures of a results folder from its records, and returns the tables as
/// text for a terminal.
///
/// # Errors
/// If there are no records, one is damaged, or a file cannot be written.
pub fn report(folder: impl AsRef<Path>) -> Result<String, Error> {
    Ok(qcbench_report::write(folder.as_ref(), &|_| true)?)
}

/// Like [`report`], but returns the tables of only the studies with these names.
///
/// # Errors
/// As [`report`].
pub fn report_studies(folder: impl AsRef<Path>, names: &[&str]) -> Result<String, Error> {
    Ok(qcbench_report::write(folder.as_ref(), &|name| {
        names.contains(&name)
    })?)
}

/// Checks, before a long run, that a folder can take these studies and their report.
///
/// # Errors
/// If the report would overwrite a file that qcbench did not write, or the folder has a study whose
/// name differs from one of these only in letter case.
pub fn check_results_folder(folder: impl AsRef<Path>, studies: &[Study]) -> Result<(), Error> {
    let folder = qcbench_records::Folder(folder.as_ref());
    qcbench_report::require_replaceable(folder.0)?;
    Ok(studies
        .iter()
        .try_for_each(|study| folder.require_room_for(study.name()))?)
}
