use qcbench_lattice::{Mat2, UnitCell};

use super::{Density, Phonons, Potential};
use crate::{Bulk, ForceConstants, Response};

/// The perfect triangular lattice under the deformation y = B·x.
#[derive(Clone, Debug)]
pub struct PlanarCrystal {
    /// The potential.
    pub potential: Potential,
    /// The deformation gradient B.
    pub deformation: Mat2,
}

impl Bulk<2> for PlanarCrystal {
    fn response(&self, gradient: &Mat2) -> Response {
        Density::new(&self.potential, self.deformation).response(*gradient)
    }

    /// Sites are always numbered by their lattice coordinates (i, j).
    fn force_constants(&self, _: &UnitCell<2>) -> ForceConstants<2> {
        Phonons::new(&self.potential, self.deformation).force_constants()
    }

    fn stability_constant(&self) -> f64 {
        Phonons::new(&self.potential, self.deformation).stability_constant()
    }
}
