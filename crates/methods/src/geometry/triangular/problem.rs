//! The physical problem on the triangular lattice: a defect, a potential and a load.

use qcbench_lattice::{Defect, Mat2};
use qcbench_potentials::{Phonons, Potential, ground_state_spacing};

use crate::{InputError, SolveError};

/// A defect in an infinite crystal under a far-field load: the physical problem, before any
/// approximation.
#[derive(Clone, Debug)]
pub struct Problem {
    defect: Defect,
    potential: Potential,
    /// The far-field deformation B.
    deformation: Mat2,
    /// Whether B differs from the ground state.
    pub(crate) is_loaded: bool,
}

impl Problem {
    /// The load is B = `strain`·B₀, where B₀ is the potential's ground state. `strain` is given
    /// row by row.
    ///
    /// # Errors
    /// If the strain is not finite or det B ≤ 0, or the potential has no ground state.
    pub fn new(
        defect: Defect,
        potential: Potential,
        strain: [[f64; 2]; 2],
    ) -> Result<Self, InputError> {
        let strain = Mat2::from_row_slice(strain.as_flattened());
        require_deformation(strain.as_slice(), strain.determinant())?;
        let deformation = strain * ground_state_spacing(&potential)?;
        Ok(Self {
            deformation,
            is_loaded: strain != Mat2::identity(),
            defect,
            potential,
        })
    }

    /// The vacancies.
    pub fn defect(&self) -> &Defect {
        &self.defect
    }

    /// The potential.
    pub fn potential(&self) -> &Potential {
        &self.potential
    }
}

/// Checks that a matrix with these entries and this determinant is finite, and does not turn the
/// crystal inside out.
pub(crate) fn require_deformation(entries: &[f64], determinant: f64) -> Result<(), InputError> {
    if !entries.iter().all(|entry| entry.is_finite()) || determinant.is_nan() {
        Err(InputError::StrainNotFinite)
    } else if determinant <= 0.0 {
        Err(InputError::StrainNotPositive(determinant))
    } else {
        Ok(())
    }
}

/// The load of a [`Problem`]. For internal use by the `qcbench` crates.
pub trait Loading {
    /// The far-field deformation B.
    fn deformation(&self) -> Mat2;

    /// Checks that the perfect lattice is stable under the load, and returns the stiffness of its
    /// softest phonon.
    ///
    /// # Errors
    /// If the lattice is unstable.
    fn require_stable_lattice(&self) -> Result<f64, SolveError>;
}

impl Loading for Problem {
    fn deformation(&self) -> Mat2 {
        self.deformation
    }

    fn require_stable_lattice(&self) -> Result<f64, SolveError> {
        let stiffness = Phonons::new(&self.potential, self.deformation).stability_constant();
        if stiffness > 0.0 {
            Ok(stiffness)
        } else {
            Err(SolveError::UnstableLattice(stiffness))
        }
    }
}
