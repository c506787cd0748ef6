//! Finds the stable perfect crystal of a potential on a given lattice.

use qcbench_lattice::{Cubic, UnitCell};

use super::elements::symbol_of;
use crate::eam::minima::{self, Minimum, minima};
use crate::eam::repairs;
use crate::{
    CalculatorError, EamCrystal, Element, Material, Metal, MetalError, ProbedCrystal, Readable,
    SharedCalculator, Solid,
};

/// A lattice constant that differs from the expected one by more than this fraction gets a warning.
const SURPRISING: f64 = 0.1;
/// Without a guess, one that differs by this much is refused. So is a surprising one if a nearer
/// one is unstable.
const FAR: f64 = 0.25;
/// A stacking-fault energy is negative below this many mJ/m². A short cutoff makes it zero, but for
/// rounding.
const NEGATIVE_FAULT: f64 = -0.05;
/// eV/Å² in mJ/m².
const MILLIJOULES_PER_SQUARE_METRE: f64 = 16_021.766_34;

/// The stable perfect crystal of a metal's first species.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Host {
    /// The crystal without a load, in its cubic axes. Its potential has any repairs that it needs.
    pub solid: Solid,
    /// The lattice.
    pub lattice: Cubic,
    /// The lattice constant and the elastic constants at zero stress.
    pub material: Material,
    /// Warnings about the potential and the choice of the lattice constant.
    pub warnings: Vec<String>,
}

impl Host {
    /// The crystal at the local energy minimum whose lattice constant is nearest to `guess`, in Å.
    /// Without a guess, it uses the stable minimum nearest to the element's measured volume, or the
    /// deepest stable minimum if that volume is unknown.
    ///
    /// # Errors
    /// If the potential does not bind the crystal, or no stable crystal is near the measured one.
    pub fn new(metal: &Metal, lattice: Cubic, guess: Option<f64>) -> Result<Self, MetalError> {
        let measured = measured_constant(&metal.species()[0], lattice);
        let mut minima = minima(metal, lattice);
        minima.sort_by(|a, b| match guess.or(measured) {
            Some(aim) => (a.constant - aim)
                .abs()
                .total_cmp(&(b.constant - aim).abs()),
            None => a
                .is_beyond_table
                .cmp(&b.is_beyond_table)
                .then(a.energy.total_cmp(&b.energy)),
        });
        let mut refusal = None;
        for minimum in minima
            .iter()
            .take(if guess.is_some() { 1 } else { usize::MAX })
        {
            match Self::at(metal, lattice, minimum.constant) {
                Ok(mut host) => {
                    if let Some(expected) = measured.filter(|_| guess.is_none()) {
                        let limit = if refusal.is_some() { SURPRISING } else { FAR };
                        if (minimum.constant / expected - 1.0).abs() > limit {
                            let constant = minimum.constant;
                            return Err(refusal
                                .unwrap_or(MetalError::FarFromMeasured { constant, expected }));
                        }
                    }
                    host.warnings.extend(host.surprise(guess, measured));
                    host.warnings.extend(deeper_minimum(minimum, &minima));
                    return Ok(host);
                }
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        Err(refusal.unwrap_or(MetalError::Unbound(lattice.name())))
    }

    /// The crystal of a calculator, at the minimum of its energy that lies downhill from `guess`,
    /// or from the element's measured volume. `species` starts with the host. The `reach` of the
    /// forces is measured, unless it is given.
    ///
    /// # Errors
    /// If the calculator fails, does not bind the crystal, or makes it unstable.
    pub fn of_calculator(
        calculator: &SharedCalculator,
        species: &[&str],
        lattice: Cubic,
        guess: Option<f64>,
        reach: Option<f64>,
    ) -> Result<Self, MetalError> {
        let symbols = species
            .iter()
            .map(|&name| symbol_of(name).ok_or_else(|| MetalError::NoSymbol(name.into())));
        let symbols: Vec<_> = symbols.collect::<Result<_, _>>()?;
        let measured = measured_constant(&Element::without_mass(symbols[0]), lattice);
        let start = guess.or(measured).ok_or(MetalError::NoGuess)?;
        let (crystal, warnings) =
            ProbedCrystal::relaxed(calculator, symbols, lattice, start, reach)?;
        let constant = crystal.cell.edges().m11;
        let mut host =
            match Self::checked(Solid::Probed(crystal), lattice, constant, warnings.clone()) {
                // A fault of the calculator may be the true cause.
                Err(MetalError::Unstable {
                    lattice,
                    constant,
                    cause,
                }) => {
                    let cause = warnings
                        .iter()
                        .fold(cause, |cause, warning| format!("{cause}; also, {warning}"));
                    return Err(MetalError::Unstable {
                        lattice,
                        constant,
                        cause,
                    });
                }
                other => other?,
            };
        host.warnings.extend(host.surprise(guess, measured));
        Ok(host)
    }

    /// The host that a crystal without stress is, if it is stable.
    fn checked(
        solid: Solid,
        lattice: Cubic,
        constant: f64,
        warnings: Vec<String>,
    ) -> Result<Self, MetalError> {
        let material = Material::of(&solid, constant);
        match material.instability(&solid) {
            Some(cause) => Err(MetalError::Unstable {
                lattice: lattice.name(),
                constant,
                cause,
            }),
            None => Ok(Self {
                solid,
                lattice,
                material,
                warnings,
            }),
        }
    }

    /// The crystal at one energy minimum of the unrepaired potential, with any repairs applied.
    fn at(given: &Metal, lattice: Cubic, mut constant: f64) -> Result<Self, MetalError> {
        let mut metal = given.clone();
        let mut warnings = given.warnings().to_vec();
        // Smoothing keeps the lattice constant of the original table, which is the one that LAMMPS
        // finds.
        if let Some((smooth, warning)) = repairs::remove_noise(&metal, lattice, constant) {
            metal = smooth;
            warnings.push(warning);
        }
        if let Some((mended, warning)) =
            repairs::move_jumps(&metal, lattice, &UnitCell::cube(constant))
        {
            // The repair removes the force of a shell just inside the cutoff, so the minimum moves.
            constant = minima::nearest(&minima(&mended, lattice), constant)
                .map_or(constant, |found| found.constant);
            metal = mended;
            warnings.push(warning);
        }
        let bulk = EamCrystal::new(&metal, lattice, &UnitCell::cube(constant));
        let mut host = Self::checked(Solid::Embedded(bulk.clone()), lattice, constant, warnings)?;
        host.warnings
            .extend(repairs::roughness_left(&host.material, &bulk));
        Ok(host)
    }

    /// The crystal whose cubic cell has the columns of `cell` as its edges. If a load brings a
    /// shell of neighbours to a table's cutoff, the jump there is repaired, with a warning.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn in_cell(&mut self, cell: &UnitCell, is_loaded: bool) -> Result<Solid, MetalError> {
        let metal = match &self.solid {
            Solid::Embedded(crystal) => crystal.metal(),
            Solid::Probed(crystal) => return Ok(Solid::Probed(crystal.in_cell(cell)?)),
        };
        let (repaired, warning) = is_loaded
            .then(|| repairs::move_jumps(metal, self.lattice, cell))
            .flatten()
            .unzip();
        self.warnings.extend(warning);
        Ok(Solid::Embedded(EamCrystal::new(
            repaired.as_ref().unwrap_or(metal),
            self.lattice,
            cell,
        )))
    }

    /// Checks what only a dislocation needs of a calculator: each atom's energy, and a continuum
    /// for larger strains.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn examine_for_dislocation(&mut self) -> Result<(), MetalError> {
        if let Solid::Probed(crystal) = &mut self.solid {
            self.warnings.extend(crystal.examine_for_dislocation()?);
        }
        Ok(())
    }

    /// The energy that an atom gains in the crystal, in eV. If a calculator fails on a free atom,
    /// it is NaN and gets a warning.
    ///
    /// # Errors
    /// If a calculator's budget is used up.
    pub fn cohesive_energy(&mut self) -> Result<f64, CalculatorError> {
        let free_atom = match &self.solid {
            Solid::Embedded(crystal) => Ok(crystal.metal().free_atom_energy()),
            Solid::Probed(crystal) => crystal.free_atom_energy(),
        };
        match free_atom {
            Ok(energy) => Ok(energy - self.solid.site_energy()),
            Err(cause @ (CalculatorError::Failed(_) | CalculatorError::NotFinite { .. })) => {
                self.warnings.push(format!(
                    "`cohesive_energy` is not known, since on a free atom {cause}"
                ));
                Ok(f64::NAN)
            }
            Err(other) => Err(other),
        }
    }

    /// The energy of the intrinsic stacking fault of an fcc crystal in mJ/m², with the spacing of
    /// the planes relaxed. A negative one gets a warning.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn stacking_fault_energy(&mut self) -> Result<Option<f64>, CalculatorError> {
        if self.lattice != Cubic::Fcc {
            return Ok(None);
        }
        let energy = MILLIJOULES_PER_SQUARE_METRE
            * self
                .solid
                .intrinsic_fault_energy(self.material.lattice_constant);
        self.solid.check()?;
        if energy < NEGATIVE_FAULT {
            self.warnings.push(format!(
                "the stacking-fault energy is negative, {:.1} mJ/m²: this potential prefers hcp \
                 stacking to fcc, so its dislocations split without limit",
                Readable(energy)
            ));
        }
        Ok(Some(energy))
    }

    /// A warning if the lattice constant is far from the guess or, without a guess, from the
    /// measured value.
    fn surprise(&self, guess: Option<f64>, measured: Option<f64>) -> Option<String> {
        let constant = self.material.lattice_constant;
        let expected = guess.or(measured)?;
        let source = if guess.is_some() {
            "that `a` asks for"
        } else {
            "of the element's measured volume"
        };
        ((constant / expected - 1.0).abs() > SURPRISING).then(|| {
            format!(
                "the lattice constant is {constant:.4} Å, far from the {expected:.3} Å {source}, \
                 so this may not be the metal that you mean: the potential has no nearer minimum"
            )
        })
    }
}

/// The lattice constant that gives an element its measured volume, if that is known.
fn measured_constant(element: &Element, lattice: Cubic) -> Option<f64> {
    element
        .measured_volume()
        .map(|volume| (volume / lattice.volume()).cbrt())
}

/// A warning if the energy has a deeper minimum at a density that the table covers.
fn deeper_minimum(chosen: &Minimum, all: &[Minimum]) -> Option<String> {
    let deeper = all
        .iter()
        .filter(|other| !other.is_beyond_table && other.energy < chosen.energy);
    let deepest = deeper.min_by(|a, b| a.energy.total_cmp(&b.energy))?;
    Some(format!(
        "the perfect crystal has a deeper minimum at a = {:.4} Å, {:.3} eV an atom below the one \
         at a = {:.4} Å that is used; such a minimum usually lies outside the range that the \
         potential was fitted to, and `a` in [crystal] chooses between them",
        deepest.constant,
        Readable(chosen.energy - deepest.energy),
        chosen.constant
    ))
}
