use qcbench_lattice::{Defect, Mat2};
use qcbench_potentials::{Phonons, Potential, ground_state_spacing};

use crate::{InputError, SolveError};

/// A defect in an infinite crystal under a far-field load: the physics, without any approximation.
#[derive(Clone, Debug)]
pub struct Problem {
    defect: Defect,
    potential: Potential,
    deformation: Mat2,
}

impl Problem {
    /// The load is B = `strain`·B₀, where B₀ is the potential's ground state. `strain` is given
    /// row by row.
    ///
    /// # Errors
    /// If the strain is not finite or det B ≤ 0, or the potential has no ground state.
    pub fn new(defect: Defect, potential: Potential, strain: [[f64; 2]; 2]) -> Result<Self, InputError> {
        let strain = Mat2::from_row_slice(strain.as_flattened());
        if !strain.iter().all(|entry| entry.is_finite()) || strain.determinant().is_nan() {
            return Err(InputError::StrainNotFinite);
        } else if strain.determinant() <= 0.0 {
            return Err(InputError::StrainNotPositive(strain.determinant()));
        }
        Ok(Self { deformation: strain * ground_state_spacing(&potential)?, defect, potential })
    }

    /// The vacancies.
    pub fn defect(&self) -> &Defect {
        &self.defect
    }

    /// The potential.
    pub fn potential(&self) -> &Potential {
        &self.potential
    }

    /// The far-field deformation B.
    #[doc(hidden)]
    pub fn deformation(&self) -> Mat2 {
        self.deformation
    }

    /// Checks that the perfect lattice is stable under the load.
    ///
    /// # Errors
    /// If it is not.
    #[doc(hidden)]
    pub fn require_stable_lattice(&self) -> Result<(), SolveError> {
        let stiffness = Phonons::new(&self.potential, self.deformation).stability_constant();
        if stiffness > 0.0 { Ok(()) } else { Err(SolveError::UnstableLattice(stiffness)) }
    }
}
