//! The perfect crystal of a calculator.

use std::sync::{Arc, Mutex, OnceLock};

use qcbench_lattice::{Cubic, Mat3, UnitCell, Vec3};

use super::polynomial::Polynomial;
use super::shared::lock;
use super::slabs::{self, SurfaceForces};
use super::specimen::{Cell, LONGEST_MOVE, Specimen};
use super::springs::Springs;
use super::unit_cell::Density;
use super::{CalculatorError, SharedCalculator, consistency};
use crate::{Bulk, Element, ForceConstants, MetalError, Response, Rounding, softest_long_wave};

/// The edge in Å of the empty cube around a free atom.
const EMPTY_CUBE: f64 = 20.0;
/// The edge of the cube that gives force constants where no periodic cell asks for them, in cubic
/// cells.
const USUAL_CUBE: u32 = 4;

/// A homogeneous crystal as finite differences show it, with lengths in Å.
#[derive(Clone, Debug)]
pub struct ProbedCrystal {
    specimen: Specimen,
    symbols: Vec<&'static str>,
    pub(crate) species: Vec<Element>,
    /// The cubic cell.
    pub(crate) cell: UnitCell,
    pub(crate) site_energy: f64,
    density: Box<Polynomial>,
    /// The stiffness of the softest phonon along the axes of symmetry.
    softest_phonon: f64,
    surface: SurfaceForces,
    given_reach: Option<f64>,
    /// What each atom's energy lacks, if the calculator has such energies and they are needed.
    atom_energy_offset: Option<f64>,
    /// The share by which the continuum misses the stress near a core, if that has been tested.
    pub(crate) continuum_misfit: f64,
    /// The force constants of each cube that has been needed so far.
    springs: Arc<Mutex<Vec<Springs>>>,
    fault_energy: Arc<OnceLock<f64>>,
}

impl ProbedCrystal {
    /// The crystal of the first of some elements without stress, downhill from the lattice constant
    /// `guess`. Also the warnings about the calculator.
    pub(crate) fn relaxed(
        calculator: &SharedCalculator,
        symbols: Vec<&'static str>,
        lattice: Cubic,
        guess: f64,
        reach: Option<f64>,
    ) -> Result<(Self, Vec<String>), MetalError> {
        let mut specimen = Specimen {
            calculator: calculator.clone(),
            element: symbols[0],
            lattice,
            noise: Rounding::NONE,
            has_ripples: false,
        };
        if symbols.len() > 1 {
            specimen.introduce(&symbols, guess)?;
        }
        let mut warnings = consistency::examine(&mut specimen, guess)?;
        let cell = UnitCell::cube(specimen.lattice_constant(guess)?);
        let edges = cell.edges();
        let Density {
            site_energy,
            polynomial,
            warning,
        } = specimen.density(&cell)?;
        warnings.extend(warning);
        let mut softest_phonon = slabs::softest_phonon(&specimen, &edges)?;
        if softest_phonon <= 0.0 {
            specimen.has_ripples = true;
            softest_phonon = slabs::softest_phonon(&specimen, &edges)?;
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
            density: Box::new(polynomial),
            softest_phonon,
            surface: SurfaceForces::measure(&specimen, &edges)?,
            given_reach: reach,
            atom_energy_offset: None,
            continuum_misfit: 0.0,
            springs: Arc::default(),
            fault_energy: Arc::default(),
            specimen,
            symbols,
            cell,
            site_energy,
        };
        Ok((crystal, warnings))
    }

    /// The crystal whose cubic cell has other edges. It is measured anew, unless it is only
    /// rotated.
    pub(crate) fn in_cell(&self, cell: &UnitCell) -> Result<Self, CalculatorError> {
        let mut crystal = Self {
            cell: *cell,
            springs: Arc::default(),
            ..self.clone()
        };
        // The crystal without a load has its cubic axes.
        let map = cell.edges() / self.cell.edges().m11;
        if (map.tr_mul(&map) - Mat3::identity()).amax() <= 1e-12 {
            *crystal.density = self.density.rotated(&map);
        } else {
            let Density {
                site_energy,
                polynomial,
                ..
            } = self.specimen.density(cell)?;
            crystal.site_energy = site_energy;
            *crystal.density = polynomial;
            crystal.softest_phonon = slabs::softest_phonon(&self.specimen, &cell.edges())?;
        }
        Ok(crystal)
    }

    /// Finds out whether each atom's energy can be used, and how well the continuum holds at the
    /// strains of a dislocation. Returns a warning if those energies are faulty.
    pub(crate) fn examine_for_dislocation(&mut self) -> Result<Option<String>, CalculatorError> {
        let (offset, warning) =
            consistency::check_atom_energies(&self.specimen, self.cell.edges().m11)?;
        self.atom_energy_offset = offset;
        self.continuum_misfit = self.specimen.misfit_of(&self.density, &self.cell)?;
        Ok(warning)
    }

    /// The calculator, with the count of all that this crystal has asked of it.
    pub fn calculator(&self) -> &SharedCalculator {
        &self.specimen.calculator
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
            .map(|offset| self.site_energy - offset)
    }

    /// V₀, the energy of an atom.
    pub fn site_energy(&self) -> f64 {
        self.site_energy
    }

    /// The volume of an atom.
    pub fn volume(&self) -> f64 {
        self.specimen.lattice.volume() * self.cell.volume()
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        let lengths = self
            .specimen
            .lattice
            .directions(1.0)
            .into_iter()
            .map(|site| (self.cell.edges() * site).norm());
        lengths.fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn evaluate(
        &self,
        gradients: &[Mat3],
        responses: &mut [Response<3>],
        with_tangent: bool,
    ) {
        for (gradient, response) in gradients.iter().zip(responses) {
            self.density.evaluate(gradient, response, with_tangent);
        }
    }

    /// The energy of an atom in vacuum.
    pub(crate) fn free_atom_energy(&self) -> Result<f64, CalculatorError> {
        let edges = Mat3::from_diagonal_element(EMPTY_CUBE.max(self.reach()));
        self.specimen.energy(&Cell {
            edges,
            positions: vec![Vec3::zeros()],
        })
    }

    /// The energy per area of the intrinsic stacking fault of an unloaded fcc crystal, in eV/Å². It
    /// is NaN if the calculator fails.
    pub(crate) fn stacking_fault_energy(&self) -> f64 {
        let constant = self.cell.edges().column(0).norm();
        let measure = || slabs::stacking_fault_energy(&self.specimen, constant, self.site_energy);
        *self
            .fault_energy
            .get_or_init(|| measure().unwrap_or(f64::NAN))
    }

    fn springs_of_cube(&self, cells: u32) -> Result<Springs, CalculatorError> {
        let mut known = lock(&self.springs);
        if let Some(springs) = known.iter().find(|springs| springs.suit(cells)) {
            return Ok(springs.clone());
        }
        let tangent = self.response(&Mat3::zeros()).tangent;
        let mut springs = Springs::measure(&self.specimen, &self.cell, &tangent, cells)?;
        // A cube has waves that the slabs have not shown, and one of them may have ripples.
        if springs.softest <= 0.0 && !self.specimen.has_ripples {
            let rippled = Specimen {
                has_ripples: true,
                ..self.specimen.clone()
            };
            springs = Springs::measure(&rippled, &self.cell, &tangent, cells)?;
        }
        known.push(springs.clone());
        Ok(springs)
    }

    /// The force constants that a periodic cube with this edge shows, on the grid of
    /// `primitive_cell`, and the stiffness of their softest phonon.
    pub(crate) fn force_constants_in_cube(
        &self,
        cells: u32,
        primitive_cell: &UnitCell,
    ) -> Result<(ForceConstants<3>, f64), CalculatorError> {
        let springs = self.springs_of_cube(cells)?;
        let constants = springs.on_grid(&(primitive_cell.inverse() * self.cell.edges()));
        Ok((constants, springs.softest))
    }
}

impl Bulk<3> for ProbedCrystal {
    fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = Response::default();
        self.density.evaluate(gradient, &mut response, true);
        response
    }

    /// They are NaN if the calculator fails.
    fn force_constants(&self, primitive_cell: &UnitCell) -> ForceConstants<3> {
        let unknown = ForceConstants {
            offsets: Vec::new(),
            springs: Vec::new(),
            embedding: f64::NAN,
        };
        self.force_constants_in_cube(USUAL_CUBE, primitive_cell)
            .map_or(unknown, |(constants, _)| constants)
    }

    fn stability_constant(&self) -> f64 {
        softest_long_wave(self, &(self.cell.edges() * self.specimen.lattice.basis()))
            .min(self.softest_phonon)
    }
}
