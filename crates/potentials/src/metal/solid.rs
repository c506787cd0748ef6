use qcbench_lattice::{Mat3, UnitCell, Vec3};

use crate::{
    Bulk, CalculatorError, Calls, EamCrystal, Element, ForceConstants, Jumps, ProbedCrystal,
    Response, Traits,
};

/// A homogeneous metal, with lengths in Å. Deformation gradients are measured from this state.
#[derive(Clone, Debug)]
pub enum Solid {
    /// Of an embedded-atom potential, by sums over its bonds.
    Embedded(EamCrystal),
    /// Of a calculator, by finite differences.
    Probed(ProbedCrystal),
}

/// Applies an expression to the crystal of either kind.
macro_rules! either {
    ($solid:expr, $crystal:ident => $value:expr) => {
        match $solid {
            Solid::Embedded($crystal) => $value,
            Solid::Probed($crystal) => $value,
        }
    };
}

impl Solid {
    /// The crystal, if its potential is an embedded-atom one.
    pub fn embedded(&self) -> Option<&EamCrystal> {
        if let Self::Embedded(crystal) = self {
            Some(crystal)
        } else {
            None
        }
    }

    /// What its potential costs, how noisy it is, and what it can give.
    pub fn traits(&self) -> Traits {
        match self {
            Self::Embedded(_) => Traits::OWN,
            Self::Probed(crystal) => {
                Traits::of_calculator(crystal.noise(), crystal.continuum_misfit)
            }
        }
    }

    /// All that has been asked of its potential so far, if that is counted.
    pub fn calls(&self) -> Option<Calls> {
        match self {
            Self::Embedded(_) => None,
            Self::Probed(crystal) => Some(crystal.calculator().calls()),
        }
    }

    /// Reports once why its potential has given NaN, if it has.
    ///
    /// # Errors
    /// If a calculator has failed or has used up its budget.
    pub fn check(&self) -> Result<(), CalculatorError> {
        match self {
            Self::Embedded(_) => Ok(()),
            Self::Probed(crystal) => crystal.calculator().check(),
        }
    }

    /// The force constants for a periodic cube with an edge of so many cubic cells, on the grid of
    /// `primitive_cell`. If they had to be measured, also the stiffness of their softest phonon.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn force_constants_in_cube(
        &self,
        cells: u32,
        primitive_cell: &UnitCell,
    ) -> Result<(ForceConstants<3>, Option<f64>), CalculatorError> {
        Ok(match self {
            Self::Embedded(crystal) => (crystal.force_constants(primitive_cell), None),
            Self::Probed(crystal) => {
                let (constants, softest) =
                    crystal.force_constants_in_cube(cells, primitive_cell)?;
                (constants, Some(softest))
            }
        })
    }

    /// The volume of an atom.
    pub fn volume(&self) -> f64 {
        either!(self, crystal => crystal.volume())
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        either!(self, crystal => crystal.nearest())
    }

    /// V₀, the energy of an atom.
    pub fn site_energy(&self) -> f64 {
        either!(self, crystal => crystal.site_energy())
    }

    /// W − W(I), the total stress W′ and the tangent at F = I + ∇u, for at most
    /// [`LANES`](crate::LANES) ∇u.
    pub fn evaluate(&self, gradients: &[Mat3], responses: &mut [Response<3>], with_tangent: bool) {
        either!(self, crystal => crystal.evaluate(gradients, responses, with_tangent));
    }

    /// The species, with the host first.
    pub fn species(&self) -> &[Element] {
        match self {
            Self::Embedded(crystal) => crystal.metal().species(),
            Self::Probed(crystal) => &crystal.species,
        }
    }

    /// The range of an atom's energy. The forces reach twice as far.
    pub fn cutoff(&self) -> f64 {
        match self {
            Self::Embedded(crystal) => crystal.metal().cutoff(),
            Self::Probed(crystal) => 0.5 * crystal.reach(),
        }
    }

    /// The force in eV/Å with which missing atoms act on one that lies so many Å from them, where
    /// the sizes do not rule that out.
    pub fn tail_force(&self, distance: f64) -> f64 {
        match self {
            Self::Embedded(_) => 0.0,
            Self::Probed(crystal) => crystal.surface().at(distance),
        }
    }

    /// The jumps of a table at its cutoff.
    pub fn jumps(&self) -> Jumps {
        self.embedded().map(EamCrystal::jumps).unwrap_or_default()
    }

    /// The energy per area of the intrinsic stacking fault on (111), in eV/Å². The crystal must be
    /// fcc, without a load, and in its cubic axes.
    pub fn intrinsic_fault_energy(&self, lattice_constant: f64) -> f64 {
        let partial = lattice_constant / 6.0 * Vec3::new(1.0, 1.0, -2.0);
        self.stacking_fault_energy(&Vec3::repeat(1.0).normalize(), &[partial])
    }

    /// The energy per area of the intrinsic stacking fault of an fcc crystal, in eV/Å². One of the
    /// `shifts` makes it, across the plane with this unit normal.
    pub fn stacking_fault_energy(&self, normal: &Vec3, shifts: &[Vec3]) -> f64 {
        match self {
            Self::Embedded(crystal) => shifts
                .iter()
                .map(|shift| crystal.stacking_fault_energy(normal, shift))
                .fold(f64::INFINITY, f64::min),
            Self::Probed(crystal) => crystal.stacking_fault_energy(),
        }
    }
}

impl Bulk<3> for Solid {
    fn response(&self, gradient: &Mat3) -> Response<3> {
        either!(self, crystal => crystal.response(gradient))
    }

    fn force_constants(&self, primitive_cell: &UnitCell) -> ForceConstants<3> {
        either!(self, crystal => crystal.force_constants(primitive_cell))
    }

    fn stability_constant(&self) -> f64 {
        either!(self, crystal => crystal.stability_constant())
    }
}
