use qcbench_lattice::{Mat3, UnitCell};

use crate::own::OwnPotential;
use crate::small_cells::density::Density;
use crate::small_cells::specimen::Specimen;
use crate::{
    Arrangement, BasisConstants, Bulk, CalculatorError, Calls, EamCrystal, Element, Expansion,
    ForceConstants, Jumps, OwnCrystal, ProbedCrystal, Response, Shifts, Shortfall, Traits,
    softest_long_wave,
};

/// A homogeneous crystal, with lengths in Å. Deformation gradients are measured from this state.
#[derive(Clone, Debug)]
pub enum Solid {
    /// Of an embedded-atom potential.
    Embedded(EamCrystal),
    /// Of Stillinger–Weber silicon.
    Covalent(OwnCrystal),
    /// Of a calculator, by finite differences.
    Probed(ProbedCrystal),
}

/// What the energies of a crystal come from.
enum Source<'a> {
    Own(&'a OwnCrystal),
    Probed(&'a ProbedCrystal),
}

impl Solid {
    fn source(&self) -> Source<'_> {
        match self {
            Self::Embedded(crystal) => Source::Own(crystal.own()),
            Self::Covalent(crystal) => Source::Own(crystal),
            Self::Probed(crystal) => Source::Probed(crystal),
        }
    }

    /// The crystal, if its potential is an embedded-atom one.
    pub fn embedded(&self) -> Option<&EamCrystal> {
        if let Self::Embedded(crystal) = self {
            Some(crystal)
        } else {
            None
        }
    }

    /// The crystal, if its potential is one that qcbench evaluates atom by atom.
    pub fn own(&self) -> Option<&OwnCrystal> {
        match self.source() {
            Source::Own(crystal) => Some(crystal),
            Source::Probed(_) => None,
        }
    }

    /// Its potential, as that is examined on small cells.
    pub(crate) fn specimen(&self) -> Specimen {
        match self.source() {
            Source::Own(crystal) => crystal.potential().specimen(),
            Source::Probed(crystal) => crystal.specimen.clone(),
        }
    }

    /// What a density that is a polynomial lacks of the crystal's own, within a strain `step` of
    /// each of some displacement gradients. `None` if the density is exact.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn shortfalls(
        &self,
        gradients: &[Mat3],
        step: f64,
    ) -> Result<Option<Vec<Shortfall>>, CalculatorError> {
        if self.embedded().is_some() && self.arrangement().count() == 1 {
            return Ok(None);
        }
        let found =
            self.specimen()
                .shortfalls(self.density(), self.arrangement(), gradients, step)?;
        Ok(Some(found))
    }

    /// The energy density around a displacement gradient, at which it has this shortfall.
    pub fn expansion(&self, gradient: &Mat3, shortfall: &Shortfall) -> Expansion {
        Expansion::new(&self.density().polynomial, gradient, shortfall)
    }

    fn density(&self) -> &Density {
        match self.source() {
            Source::Own(crystal) => crystal.density(),
            Source::Probed(crystal) => &crystal.density,
        }
    }

    /// What its potential costs, how noisy it is, and what it can give.
    pub fn traits(&self) -> Traits {
        match self.source() {
            Source::Own(_) => Traits::OWN,
            Source::Probed(crystal) => {
                Traits::of_calculator(crystal.noise(), crystal.continuum_misfit)
            }
        }
    }

    /// All that has been asked of its potential so far, if that is counted.
    pub fn calls(&self) -> Option<Calls> {
        match self.source() {
            Source::Own(_) => None,
            Source::Probed(crystal) => Some(crystal.calculator().calls()),
        }
    }

    /// Reports once why its potential has given NaN, if it has.
    ///
    /// # Errors
    /// If a calculator has failed or has used up its budget.
    pub fn check(&self) -> Result<(), CalculatorError> {
        match self.source() {
            Source::Own(_) => Ok(()),
            Source::Probed(crystal) => crystal.calculator().check(),
        }
    }

    /// The force constants for a periodic cell of so many conventional ones along each edge. If
    /// they had to be measured, also the stiffness of their softest phonon.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn force_constants_in(
        &self,
        repeats: [u32; 3],
    ) -> Result<(BasisConstants, Option<f64>), CalculatorError> {
        Ok(match self.source() {
            Source::Own(crystal) => (crystal.constants(), None),
            Source::Probed(crystal) => {
                let (constants, softest) = crystal.force_constants_in(repeats)?;
                (constants, Some(softest))
            }
        })
    }

    /// Where its atoms lie.
    pub fn arrangement(&self) -> &Arrangement {
        match self.source() {
            Source::Own(crystal) => &crystal.arrangement,
            Source::Probed(crystal) => crystal.arrangement(),
        }
    }

    /// How a further strain shifts its sublattices.
    pub fn shifts(&self) -> &Shifts {
        match self.source() {
            Source::Own(crystal) => crystal.shifts(),
            Source::Probed(crystal) => crystal.shifts(),
        }
    }

    /// The mean volume of an atom.
    pub fn volume(&self) -> f64 {
        self.arrangement().volume()
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        match self.source() {
            Source::Own(crystal) => crystal.nearest,
            Source::Probed(crystal) => crystal.nearest(),
        }
    }

    /// V₀, the mean energy of an atom.
    pub fn site_energy(&self) -> f64 {
        match self.source() {
            Source::Own(crystal) => crystal.energy_on(u8::MAX),
            Source::Probed(crystal) => crystal.site_energy(),
        }
    }

    /// W − W(I), the total stress W′ and the tangent at F = I + ∇u, for at most
    /// [`LANES`](crate::LANES) ∇u. The shifts of the sublattices are relaxed.
    pub fn evaluate(&self, gradients: &[Mat3], responses: &mut [Response<3>], with_tangent: bool) {
        match self {
            Self::Embedded(crystal) => crystal.evaluate(gradients, responses, with_tangent),
            Self::Covalent(crystal) => crystal.evaluate(gradients, responses, with_tangent),
            Self::Probed(crystal) => crystal.evaluate(gradients, responses, with_tangent),
        }
    }

    /// The species, with the crystal's own elements first.
    pub fn species(&self) -> &[Element] {
        match self.source() {
            Source::Own(crystal) => &crystal.species,
            Source::Probed(crystal) => &crystal.species,
        }
    }

    /// The range of an atom's energy. The forces reach twice as far.
    pub fn cutoff(&self) -> f64 {
        match self.source() {
            Source::Own(crystal) => crystal.potential().cutoff(),
            Source::Probed(crystal) => 0.5 * crystal.reach(),
        }
    }

    /// The force in eV/Å with which missing atoms act on one that lies so many Å from them, where
    /// the sizes do not rule that out.
    pub fn tail_force(&self, distance: f64) -> f64 {
        match self.source() {
            Source::Own(_) => 0.0,
            Source::Probed(crystal) => crystal.surface().at(distance),
        }
    }

    /// The jumps of a table at its cutoff.
    pub fn jumps(&self) -> Jumps {
        self.embedded().map(EamCrystal::jumps).unwrap_or_default()
    }

    /// The energy per area of the intrinsic stacking fault that slip leaves on a close-packed
    /// plane, in eV/Å². `None` unless the crystal is an FCC or HCP metal. It must have no load.
    pub fn stacking_fault_energy(&self) -> Option<f64> {
        let structure = &self.arrangement().structure;
        let plane = structure.plane_cell(*structure.close_packed_normals().first()?);
        Some(match self {
            Self::Embedded(crystal) => crystal.stacking_fault_energy(&plane),
            Self::Covalent(crystal) => {
                let specimen = OwnPotential::StillingerWeber.specimen();
                let energy =
                    specimen.fault_energy(&crystal.arrangement, &plane, self.site_energy());
                energy.expect("only a calculator can fail")
            }
            Self::Probed(crystal) => crystal.stacking_fault_energy(&plane),
        })
    }
}

impl Bulk<3> for Solid {
    fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = [Response::default()];
        self.evaluate(&[*gradient], &mut response, true);
        response[0]
    }

    /// They are NaN if a calculator fails.
    fn force_constants(&self, primitive_cell: &UnitCell) -> ForceConstants<3> {
        /// The periodic cell in which a calculator's constants are measured.
        const REPEATS: [u32; 3] = [4; 3];
        let constants = match self.force_constants_in(REPEATS) {
            Ok((constants, _)) => constants,
            Err(_) => BasisConstants::new(Vec::new(), vec![f64::NAN]),
        };
        let to_grid = primitive_cell.inverse() * self.arrangement().primitive_cell().edges();
        constants.between_cells().on_other_grid(&to_grid)
    }

    fn stability_constant(&self) -> f64 {
        let softest_phonon = match self.source() {
            Source::Own(crystal) => crystal.constants().softest_phonon(),
            Source::Probed(crystal) => crystal.softest_phonon,
        };
        softest_long_wave(self, &self.arrangement().primitive_cell().edges())
            .min(softest_phonon)
            .min(self.shifts().softest_mode())
    }
}
