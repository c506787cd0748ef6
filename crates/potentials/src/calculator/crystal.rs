//! The perfect crystal of a calculator.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Cubic, Mat3, Vec3};

use super::polynomial::Polynomial;
use super::springs::Springs;
use super::unit_cell::Specimen;
use super::{CalculatorError, SharedCalculator, Wanted};
use crate::{Bulk, Element, ForceConstants, MetalError, Response, softest_phonon};

/// A homogeneous crystal as finite differences show it, with lengths in Å.
#[derive(Clone, Debug)]
pub struct ProbedCrystal {
    specimen: Specimen,
    symbols: Vec<&'static str>,
    pub(crate) species: Vec<Element>,
    /// The edges of the cubic cell, as columns.
    pub(crate) edges: Mat3,
    pub(crate) site_energy: f64,
    density: Box<Polynomial>,
    springs: Springs,
    given_reach: Option<f64>,
    fault_energy: Arc<OnceLock<f64>>,
}

impl ProbedCrystal {
    /// The crystal of the first of some elements without stress, downhill from the lattice constant `guess`.
    pub(crate) fn relaxed(
        calculator: &SharedCalculator,
        symbols: Vec<&'static str>,
        lattice: Cubic,
        guess: f64,
        reach: Option<f64>,
    ) -> Result<Self, MetalError> {
        let mut specimen = Specimen {
            calculator: calculator.anew(),
            element: symbols[0],
            lattice,
            noise: 0.0,
            has_atom_energies: false,
        };
        specimen.examine(guess)?;
        let edges = Mat3::from_diagonal_element(specimen.lattice_constant(guess)?);
        Self::new(specimen, symbols, edges, reach)
    }

    fn new(
        specimen: Specimen,
        symbols: Vec<&'static str>,
        edges: Mat3,
        reach: Option<f64>,
    ) -> Result<Self, MetalError> {
        let (site_energy, density) = specimen.density(&edges)?;
        Ok(Self {
            springs: Springs::measure(&specimen, &edges, reach)?,
            species: symbols.iter().map(|&symbol| Element::without_mass(symbol)).collect(),
            density: Box::new(density),
            given_reach: reach,
            fault_energy: Arc::default(),
            specimen,
            symbols,
            edges,
            site_energy,
        })
    }

    /// The crystal whose cubic cell has other edges. It is measured anew, unless it is only rotated.
    pub(crate) fn in_cell(&self, edges: &Mat3) -> Result<Self, MetalError> {
        let map = edges * self.edges.try_inverse().unwrap_or_default();
        if (map.tr_mul(&map) - Mat3::identity()).amax() > 1e-12 {
            return Self::new(self.specimen.clone(), self.symbols.clone(), *edges, self.given_reach);
        }
        let mut rotated =
            Self { edges: *edges, density: Box::new(self.density.rotated(&map)), ..self.clone() };
        rotated
            .springs
            .bonds
            .iter_mut()
            .for_each(|(_, stiffness)| *stiffness = map * *stiffness * map.transpose());
        Ok(rotated)
    }

    /// The calculator, with the count of all that this crystal has asked of it.
    pub fn calculator(&self) -> &SharedCalculator {
        &self.specimen.calculator
    }

    /// The chemical symbol of a species.
    pub fn symbol(&self, species: u8) -> &'static str {
        self.symbols[usize::from(species)]
    }

    /// The distance beyond which moving an atom changes no force.
    pub fn reach(&self) -> f64 {
        self.springs.reach
    }

    /// The standard deviation of the rounding error of a total energy, in eV for each atom.
    pub fn energy_noise(&self) -> f64 {
        self.specimen.noise
    }

    /// The rounding error of a force, in eV/Å.
    pub fn force_noise(&self) -> f64 {
        self.springs.noise
    }

    /// Whether the calculator gives each atom's energy.
    pub fn has_atom_energies(&self) -> bool {
        self.specimen.has_atom_energies
    }

    /// V₀, the energy of an atom.
    pub fn site_energy(&self) -> f64 {
        self.site_energy
    }

    /// The volume of an atom.
    pub fn volume(&self) -> f64 {
        self.specimen.lattice.volume() * self.edges.determinant().abs()
    }

    /// The distance between nearest neighbours.
    pub fn nearest(&self) -> f64 {
        let lengths =
            self.specimen.lattice.directions(1.0).into_iter().map(|site| (self.edges * site).norm());
        lengths.fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn evaluate(&self, gradients: &[Mat3], responses: &mut [Response<3>], with_tangent: bool) {
        for (gradient, response) in gradients.iter().zip(responses) {
            self.density.evaluate(gradient, response, with_tangent);
        }
    }

    fn energy_of(&self, edges: &Mat3, positions: &[Vec3]) -> Result<f64, CalculatorError> {
        let atoms = positions.iter().map(|&position| (self.symbols[0], position));
        Ok(self.calculator().evaluate(edges, atoms, Wanted::default())?.energy)
    }

    /// The energy of an atom in vacuum.
    pub(crate) fn free_atom_energy(&self) -> Result<f64, CalculatorError> {
        self.energy_of(&Mat3::from_diagonal_element(2.0 * self.reach()), &[Vec3::zeros()])
    }

    /// The energy per area of the intrinsic stacking fault of an fcc crystal, in eV/Å², with the two planes
    /// at the fault at their best distance. It is NaN if the calculator fails.
    pub(crate) fn stacking_fault_energy(&self) -> f64 {
        /// The change of that distance in a finite difference, in Å.
        const OPENING: f64 = 0.02;
        let constant = self.edges.column(0).norm();
        let (side, height) = (constant / 2.0_f64.sqrt(), constant / 3.0_f64.sqrt());
        let [first, second] = [Vec3::x(), Vec3::new(0.5, 0.75_f64.sqrt(), 0.0)].map(|unit| side * unit);
        // The planes repeat after 3m − 1 of them: ABCAB, with the C left out.
        let count = 3 * (self.reach() / height / 3.0).ceil() as u32 + 2;
        let plane = |index: u32| {
            f64::from(index % 3) / 3.0 * (first + second) + Vec3::z() * height * f64::from(index)
        };
        let excess = |opening: f64| {
            let edges =
                Mat3::from_columns(&[first, second, Vec3::z() * (height * f64::from(count) + opening)]);
            let energy = self.energy_of(&edges, &Vec::from_iter((0..count).map(plane))).unwrap_or(f64::NAN);
            (energy - f64::from(count) * self.site_energy) / first.cross(&second).norm()
        };
        *self.fault_energy.get_or_init(|| {
            let [less, middle, more] = [-OPENING, 0.0, OPENING].map(excess);
            middle - (more - less).powi(2) / (8.0 * (more + less - 2.0 * middle))
        })
    }
}

impl Bulk<3> for ProbedCrystal {
    fn response(&self, gradient: &Mat3) -> Response<3> {
        let mut response = Response::default();
        self.density.evaluate(gradient, &mut response, true);
        response
    }

    fn force_constants(&self, basis: &Mat3) -> ForceConstants<3> {
        let to_grid = basis.try_inverse().unwrap_or_default() * self.edges;
        let spring = |&(site, stiffness): &(Vec3, Mat3)| {
            (<[i32; 3]>::from((to_grid * site).map(|entry| entry.round() as i32)), (stiffness, Vec3::zeros()))
        };
        let (offsets, springs) = self.springs.bonds.iter().map(spring).unzip();
        ForceConstants { offsets, springs, embedding: 0.0 }
    }

    fn stability_constant(&self) -> f64 {
        softest_phonon(self, &(self.edges * self.specimen.lattice.basis()))
    }
}
