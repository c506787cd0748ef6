//! Atomistic-to-continuum coupling methods on the triangular lattice: solved, compared and tracked.
//!
//! This is the one crate to import. What it exports is the stable interface; the crates behind it
//! are not.
//!
//! - [`solve`] relaxes one [`Problem`] with one [`Method`].
//! - A [`Run`] computes a [`Study`] of many, and [`report`] turns its records into tables and figures.
//! - [`PairPotential`], [`SitePotential`] and [`Method`] are for your own models, which a
//!   [`Catalogue`] lets study files name.
//!
//! ```
//! use qcbench::{Defect, Morse, Order, Parameters, Potential, Preset, Problem, Shells, Site, methods::BQcf};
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
mod check;

use std::path::Path;

pub use built_in::{built_in_names, built_in_studies};
pub use check::{Check, accept, check};
pub use qcbench_experiments::{Catalogue, Error, Outcome, Run, Shard, Study};
pub use qcbench_lattice::{Defect, DefectError, Shells, Site};
pub use qcbench_mesh_coarsening::{Grading, Order};
pub use qcbench_methods::{
    Blend, Breakdown, Equations, InputError, MeshKind, Method, Parameters, PowerLaw, Preset, Problem,
    Regions, Scaling, Solution, SolveError, Space, solve,
};
pub use qcbench_potentials::{
    EmbeddedAtom, LennardJones, MetalError, Morse, PairPotential, Potential, PotentialError, SitePotential,
};
pub use qcbench_records::FileError;
pub use qcbench_solvers::{LinearSolver, SolverError, SolverOptions, Work};

/// The built-in methods.
pub mod methods {
    pub use qcbench_methods::catalogue::{
        Atm, BQce, BQcePlus, BQcf, Bgfc, CauchyBorn, Ecc, Flexible, Grac, Qce, Qcf,
    };
}

/// Rebuilds all tables and figures of a results folder from its records, and returns the tables as
/// text for a terminal.
///
/// # Errors
/// If there are no records, one is damaged, or a file cannot be written.
pub fn report(folder: impl AsRef<Path>) -> Result<String, Error> {
    Ok(qcbench_report::write(folder.as_ref(), |_| true)?)
}
