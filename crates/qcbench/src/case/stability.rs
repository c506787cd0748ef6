//! The strain at which a method loses its stability.

use qcbench_records::Verdict;
use qcbench_stability::Setup;

use crate::{Error, Parameters};

/// Where a method loses its stability along a load path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CriticalStrain {
    /// The critical strain, if the path has one.
    pub strain: Option<f64>,
    /// `critical`, `unstable-at-start` or `never-unstable`.
    pub status: &'static str,
    /// The end of the path, if the method is stable along all of it.
    pub stable_up_to: Option<f64>,
    /// For a homogeneous load, the critical strain of the infinite lattice, from its phonons.
    pub infinite_lattice: Option<f64>,
    /// For a homogeneous load, a strain that is proved stable and one that is proved unstable.
    pub bracket: Option<[f64; 2]>,
    /// The name of the method.
    pub method: String,
    /// The method's sizes.
    pub parameters: Parameters,
    /// The number of unknowns.
    pub dof: u64,
    /// The sparse factorisations of the search.
    pub factorisations: usize,
    /// The iterations of its linear and eigenvalue solvers.
    pub linear_iterations: usize,
}

impl CriticalStrain {
    pub(super) fn of(setup: &Setup) -> Result<Self, Error> {
        let found = setup.critical_strain()?;
        Ok(Self {
            strain: found.verdict.strain(),
            status: found.verdict.status(),
            stable_up_to: if let Verdict::NeverUnstable(end) = found.verdict {
                Some(end)
            } else {
                None
            },
            infinite_lattice: found.infinite_lattice.and_then(Verdict::strain),
            bracket: found.bracket,
            method: setup.method.name().into(),
            parameters: setup.parameters,
            dof: setup.dof(),
            factorisations: found.work.factorisations,
            linear_iterations: found.work.linear_iterations,
        })
    }
}
