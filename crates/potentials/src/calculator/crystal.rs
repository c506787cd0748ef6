//! The perfect crystal of a calculator.

use std::sync::{Arc, Mutex, OnceLock};

use qcbench_lattice::{Mat3, PlaneCell, Structure, UnitCell};

use super::shared::lock;
use super::springs::Springs;
use super::{CalculatorError, SharedCalculator, consistency};
use crate::small_cells::cell::Cell;
use crate::small_cells::density::Density;
use crate::small_cells::specimen::{Evaluator, LONGEST_MOVE, Specimen};
use crate::{
    Arrangement, BasisConstants, Element, MetalError, Response, Rounding, Shifts, SurfaceForces,
};

/// The edge in Å of the empty cube around a free atom.
const EMPTY_CUBE: f64 = 20.0;

/// A homogeneous crystal as finite differences show it, with lengths in Å.
#[derive(Clone, Debug)]
pub struct ProbedCrystal {
    calculator: SharedCalculator,
    pub(crate) specimen: Specimen,
    symbols: Vec<&'static str>,
    pub(crate) species: Vec<Element>,
    arrangement: Arrangement,
    nearest: f64,
    pub(crate) density: Arc<Density>,
    /// The stiffness of the softest phonon along the axes of symmetry.
    pub(crate) softest_phonon: f64,
    surface: SurfaceForces,
    given_reach: Option<f64>,
    /// What each atom's energy lacks, if the calculator has such energies and they are needed.
    atom_energy_offset: Option<f64>,
    /// The share by which the continuum misses the stress near a core, if that has been tested.
    pub(crate) continuum_misfit: f64,
    /// The force constants of each periodic cell that has been needed so far.
    springs: Arc<Mutex<Vec<Springs>>>,
    fault_energy: Arc<OnceLock<f64>>,
}

impl ProbedCrystal {
    /// The crystal without stress, downhill from a structure with the lattice constant `guess`.
    /// Also the warnings about the calculator.
    pub(crate) fn relaxed(
        calculator: &SharedCalculator,
        symbols: Vec<&'static str>,
        structure: &Structure,
        guess: f64,
        reach: Option<f64>,
    ) -> Result<(Self, Vec<String>), MetalError> {
        let mut specimen =
            Specimen::new(Evaluator::Calculator(calculator.clone(), symbols.clone()));
        let start = Arrangement::with_constant(structure, guess);
        if symbols.len() > structure.element_count() {
            introduce(&specimen, &start, symbols.len())?;
        }
        let mut warnings = consistency::examine(calculator, &mut specimen, &start)?;
        let arrangement =
            specimen.relaxed_shape(structure, specimen.lattice_constant(structure, guess)?)?;
        let density = specimen.density(&arrangement)?;
        warnings.extend(density.warning.clone());
        let mut softest_phonon = specimen.softest_phonon(&arrangement)?;
        if softest_phonon <= 0.0 {
            specimen.has_ripples = true;
            softest_phonon = specimen.softest_phonon(&arrangement)?;
        }
        if specimen.has_ripples && softest_phonon > 0.0 {
            warnings.push(format!(
                "a phonon of the perfect crystal is unstable, but only for moves shorter than \
                 {LONGEST_MOVE} Å; the calculator's energy has shallow ripples, in which the \
                 atoms around a defect may settle"
            ));
        }
        let crystal = Self {
            species: symbols
                .iter()
                .map(|&symbol| Element::without_mass(symbol))
                .collect(),
            calculator: calculator.clone(),
            nearest: arrangement.nearest(),
            density: Arc::new(density),
            softest_phonon,
            surface: SurfaceForces::measure(&specimen, &arrangement)?,
            given_reach: reach,
            atom_energy_offset: None,
            continuum_misfit: 0.0,
            springs: Arc::default(),
            fault_energy: Arc::default(),
            specimen,
            symbols,
            arrangement,
        };
        Ok((crystal, warnings))
    }

    /// The crystal under another map from units of a to Å. It is measured anew, unless it is only
    /// rotated.
    pub(crate) fn mapped(&self, map: &UnitCell) -> Result<Self, MetalError> {
        let mut crystal = Self {
            arrangement: Arrangement::new(&self.arrangement.structure, *map),
            springs: Arc::default(),
            ..self.clone()
        };
        let deformation = map.edges() * self.arrangement.map.inverse();
        if (deformation.tr_mul(&deformation) - Mat3::identity()).amax() <= 1e-12 {
            crystal.density = Arc::new(self.density.rotated(&deformation));
        } else {
            crystal.arrangement = self.specimen.relaxed_shifts(&crystal.arrangement)?;
            crystal.nearest = crystal.arrangement.nearest();
            crystal.density = Arc::new(self.specimen.density(&crystal.arrangement)?);
            crystal.softest_phonon = self.specimen.softest_phonon(&crystal.arrangement)?;
        }
        Ok(crystal)
    }

    /// Finds out whether each atom's energy can be used, and how well the continuum holds at the
    /// strains of a dislocation. Returns a warning if those energies are faulty.
    pub(crate) fn examine_for_dislocation(&mut self) -> Result<Option<String>, CalculatorError> {
        let (offset, warning) =
            consistency::check_atom_energies(&self.specimen, &self.arrangement)?;
        self.atom_energy_offset = offset;
        self.continuum_misfit = self.specimen.misfit_of(&self.density, &self.arrangement)?;
        Ok(warning)
    }

    /// The calculator, with the count of all that this crystal has asked of it.
    pub fn calculator(&self) -> &SharedCalculator {
        &self.calculator
    }

    /// The chemical symbol of a species.
    pub fn symbol(&self, species: u8) -> &'static str {
        self.symbols[usize::from(species)]
    }

    /// How far the forces reach: as the user has said, or else as far as they stand out of the
    /// noise.
    pub fn reach(&self) -> f64 {
        self.given_reach.unwrap_or_else(|| self.surface.reach())
    }

    /// Whether the user has said how far the forces reach.
    pub fn has_given_reach(&self) -> bool {
        self.given_reach.is_some()
    }

    /// The forces beneath a free surface.
    pub fn surface(&self) -> &SurfaceForces {
        &self.surface
    }

    /// The calculator's rounding errors.
    pub fn noise(&self) -> Rounding {
        self.specimen.noise
    }

    /// V₀ on the scale of the calculator's energies of single atoms, if those can be used.
    pub fn bulk_atom_energy(&self) -> Option<f64> {
        self.atom_energy_offset
            .map(|offset| self.site_energy() - offset)
    }

    /// V₀, the mean energy of an atom.
    pub fn site_energy(&self) -> f64 {
        self.density.site_energy
    }

    /// Where its atoms lie.
    pub fn arrangement(&self) -> &Arrangement {
        &self.arrangement
    }

    /// How a strain shifts its sublattices.
    pub fn shifts(&self) -> &Shifts {
        &self.density.shifts
    }

    /// The mean volume of an atom.
    pub fn volume(&self) -> f64 {
        self.arrangement.volume()
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        self.nearest
    }

    /// The energy density and its derivatives under a displacement gradient.
    pub fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = Response::default();
        self.density
            .polynomial
            .evaluate(gradient, &mut response, true);
        response
    }

    pub(crate) fn evaluate(
        &self,
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        self.density
            .polynomial
            .evaluate_all(gradients, responses, with_tangent);
    }

    /// The energy of an atom in vacuum.
    pub(crate) fn free_atom_energy(&self, species: u8) -> Result<f64, CalculatorError> {
        let mut cell = Cell::free_atom(EMPTY_CUBE.max(self.reach()));
        cell.species[0] = species;
        self.specimen.energy(&cell)
    }

    /// The energy per area of the intrinsic stacking fault on a close-packed plane, in eV/Å². It is
    /// NaN if the calculator fails.
    pub(crate) fn stacking_fault_energy(&self, plane: &PlaneCell) -> f64 {
        let measure = || {
            self.specimen
                .fault_energy(&self.arrangement, plane, self.site_energy())
        };
        *self
            .fault_energy
            .get_or_init(|| measure().unwrap_or(f64::NAN))
    }

    /// The force constants that a periodic cell with these repeats shows, and the stiffness of
    /// their softest phonon.
    pub(crate) fn force_constants_in(
        &self,
        repeats: [u32; 3],
    ) -> Result<(BasisConstants, f64), CalculatorError> {
        let mut known = lock(&self.springs);
        if let Some(springs) = known.iter().find(|springs| springs.suit(repeats)) {
            return Ok((springs.constants(), springs.softest));
        }
        let tangent = self.response(&Mat3::zeros()).tangent;
        let mut springs = Springs::measure(&self.specimen, &self.arrangement, &tangent, repeats)?;
        // The cell has waves that the slabs have not shown, and one of them may have ripples.
        if springs.softest <= 0.0 && !self.specimen.has_ripples {
            let rippled = Specimen {
                has_ripples: true,
                ..self.specimen.clone()
            };
            springs = Springs::measure(&rippled, &self.arrangement, &tangent, repeats)?;
        }
        let found = (springs.constants(), springs.softest);
        known.push(springs);
        Ok(found)
    }
}

/// Shows a calculator all species of the case, since some fix their atom types at the first call.
fn introduce(
    specimen: &Specimen,
    crystal: &Arrangement,
    species: usize,
) -> Result<(), CalculatorError> {
    let small = Cell::small(crystal);
    let mut row = small.repeated([species as u32, 1, 1]);
    // Each small cell holds one of them, in its first place.
    for (first, index) in row
        .species
        .iter_mut()
        .step_by(small.positions.len())
        .zip(0..)
    {
        *first = index;
    }
    specimen.energy(&row).map(drop)
}
