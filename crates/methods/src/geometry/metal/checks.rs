//! Checks a method's parameters against a defect in a metal, before anything is allocated.

use qcbench_solvers::LinearSolver;

use super::sizes::MAX_N;
use super::{Crystal, Radii};
use crate::method::applicability;
use crate::{InputError, Method, Parameters, Regions, Require, Weights};

impl Radii {
    /// Checks the parameters and the memory that they need. Nothing of the problem's size is
    /// allocated.
    ///
    /// # Errors
    /// If the parameters are impossible, or the problem too large.
    pub fn new(
        crystal: &Crystal,
        method: &dyn Method,
        parameters: &Parameters,
    ) -> Result<Self, InputError> {
        applicability::require(method, crystal.space(), crystal.potential_kind())?;
        let why_least_ra = format!(
            "the cutoff of {:.2}·a rounded up",
            crystal.least_atomistic_radius()
        );
        parameters.check(
            method,
            crystal.least_ra(),
            &why_least_ra,
            crystal.largest_n(),
        )?;
        let least_k = crystal.least_k(method);
        InputError::require(parameters.k >= least_k, "k", parameters.k, || {
            format!(
                "too small: around a crack it must be at least {least_k}, or the taper of the \
                 atoms' cluster makes that unstable"
            )
        })?;
        if method.regions() == Regions::Continuum {
            return Err(InputError::Unsupported(
                "a pure continuum model cannot represent a defect in a crystal",
            ));
        }
        if method.equations().are_periodic() {
            require_gap_to_images(crystal, parameters)?;
        } else {
            require_room_for_jump(crystal, method, parameters)?;
        }
        let radii = Self::unchecked(crystal, method, parameters);
        radii.require_memory(crystal, method, LinearSolver::Auto)?;
        Ok(radii)
    }
}

fn require_gap_to_images(crystal: &Crystal, parameters: &Parameters) -> Result<(), InputError> {
    if let Some(repeats) = parameters.repeats {
        let is_possible = repeats.iter().all(|count| (1..=MAX_N).contains(count));
        if is_possible && crystal.leaves_gap_to_images(repeats) {
            return Ok(());
        }
        return Err(InputError::Repeats {
            given: repeats,
            least: crystal.repeats_of_cube(crystal.least_cell()),
        });
    }
    let n = parameters.n;
    let least = crystal.least_cell();
    InputError::require(n >= least, "n", n, || {
        format!(
            "too small: it must be at least {least}, so that the defect does not touch its \
             periodic images"
        )
    })
}

fn require_room_for_jump(
    crystal: &Crystal,
    method: &dyn Method,
    parameters: &Parameters,
) -> Result<(), InputError> {
    let Some(depth) = crystal.depth_of_jump() else {
        return Ok(());
    };
    let (key, size, least) = if method.regions().are_coupled() {
        ("ra", parameters.ra, (depth + 1.0).ceil())
    } else {
        ("n", parameters.n, crystal.least_radius_of_jump().into())
    };
    InputError::require(f64::from(size) >= least, key, size, || {
        format!("too small: the jump leaves the atomistic region, and needs at least {least}")
    })
}
