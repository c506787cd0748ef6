//! Finds the stable perfect crystal of a potential on a given lattice.

use qcbench_lattice::{Mat3, Structure, UnitCell};

use super::elements::{expected_constant, symbol_of};
use crate::eam::minima::{self, Minimum, minima};
use crate::eam::repairs;
use crate::own::OwnPotential;
use crate::{
    Arrangement, Bulk, CalculatorError, EamCrystal, Element, JOULES_PER_SQUARE_METRE, Material,
    Metal, MetalError, OwnCrystal, ProbedCrystal, Readable, SharedCalculator, Solid,
    StillingerWeber,
};

/// A lattice constant that differs from the expected one by more than this fraction gets a warning.
const SURPRISING: f64 = 0.1;
/// Without a guess, one that differs by this much is refused. So is a surprising one if a nearer
/// one is unstable.
const FAR: f64 = 0.25;
/// A stacking-fault energy is negative below this many mJ/m². A short cutoff makes it zero, but for
/// rounding.
const NEGATIVE_FAULT: f64 = -0.05;

/// The stable perfect crystal of a potential.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Host {
    /// The crystal without a load. Its potential has any repairs that it needs.
    pub solid: Solid,

    /// The lattice constant and the elastic constants at zero stress.
    pub material: Material,
    /// Warnings about the potential and the choice of the lattice constant.
    pub warnings: Vec<String>,
}

impl Host {
    /// The crystal at the local energy minimum whose lattice constant is nearest to `guess`, in Å.
    /// Without a guess, it uses the stable minimum nearest to the element's measured volume, or the
    /// deepest stable minimum if that volume is unknown. The cell's shape and its sites relax from
    /// there.
    ///
    /// # Errors
    /// If the potential does not bind the crystal, or no stable crystal is near the measured one.
    pub fn new(
        metal: &Metal,
        structure: &Structure,
        guess: Option<f64>,
    ) -> Result<Self, MetalError> {
        let measured = expected_constant(metal.species(), structure);
        let mut minima = minima(metal, structure);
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
            match Self::at(metal, structure, minimum.constant) {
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
        Err(refusal.unwrap_or(MetalError::Unbound(structure.name())))
    }

    /// Stillinger–Weber silicon, at the minimum of its energy that lies downhill from `guess`, or
    /// from the measured volume.
    ///
    /// # Errors
    /// If a species is not silicon, or the crystal is unstable.
    pub fn of_silicon(
        species: &[&str],
        structure: &Structure,
        guess: Option<f64>,
    ) -> Result<Self, MetalError> {
        let species = StillingerWeber::species(species)?;
        let measured = expected_constant(&species, structure);
        let potential = OwnPotential::StillingerWeber;
        let specimen = potential.specimen();
        let constant =
            specimen.lattice_constant(structure, guess.or(measured).ok_or(MetalError::NoGuess)?)?;
        let crystal = OwnCrystal::new(
            potential,
            species,
            &specimen.relaxed_shape(structure, constant)?,
        );
        let mut host = Self::checked(Solid::Covalent(crystal), Vec::new())?;
        host.warnings.extend(host.surprise(guess, measured));
        Ok(host)
    }

    /// The crystal of a calculator, at the minimum of its energy that lies downhill from `guess`,
    /// or from the element's measured volume. `species` starts with the crystal's own. The `reach`
    /// of the forces is measured, unless it is given.
    ///
    /// # Errors
    /// If the calculator fails, does not bind the crystal, or makes it unstable.
    pub fn of_calculator(
        calculator: &SharedCalculator,
        species: &[&str],
        structure: &Structure,
        guess: Option<f64>,
        reach: Option<f64>,
    ) -> Result<Self, MetalError> {
        let symbols = species
            .iter()
            .map(|&name| symbol_of(name).ok_or_else(|| MetalError::NoSymbol(name.into())));
        let symbols: Vec<_> = symbols.collect::<Result<_, _>>()?;
        let elements = Vec::from_iter(symbols.iter().map(|&symbol| Element::without_mass(symbol)));
        let measured = expected_constant(&elements, structure);
        let start = guess.or(measured).ok_or(MetalError::NoGuess)?;
        let (crystal, warnings) =
            ProbedCrystal::relaxed(calculator, symbols, structure, start, reach)?;
        let mut host = match Self::checked(Solid::Probed(crystal), warnings.clone()) {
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
    fn checked(solid: Solid, warnings: Vec<String>) -> Result<Self, MetalError> {
        let structure = &solid.arrangement().structure;
        let constant = solid.arrangement().map.edges().m11;
        let material = Material::of(&solid.response(&Mat3::zeros()), constant);
        let instability = if solid.shifts().softest_mode() > 0.0 {
            material.instability(&solid, structure)
        } else {
            Some("an optical phonon has an imaginary frequency".into())
        };
        match instability {
            Some(cause) => Err(MetalError::Unstable {
                lattice: structure.name(),
                constant,
                cause,
            }),
            None => Ok(Self {
                solid,
                material,
                warnings,
            }),
        }
    }

    /// The crystal at one energy minimum of the unrepaired potential, with any repairs applied.
    fn at(given: &Metal, structure: &Structure, constant: f64) -> Result<Self, MetalError> {
        let relaxed = |metal: &Metal, structure: &Structure, constant: f64| {
            let specimen = OwnPotential::Embedded(metal.clone()).specimen();
            Ok::<_, MetalError>(EamCrystal::new(
                metal,
                &specimen.relaxed_shape(structure, constant)?,
            ))
        };
        let mut bulk = relaxed(given, structure, constant)?;
        let structure = bulk.arrangement().structure.clone();
        let constant = bulk.arrangement().map.edges().m11;
        let mut warnings = given.warnings().to_vec();
        // Smoothing keeps the lattice constant of the original table, which is the one that LAMMPS
        // finds. Only the forces on the sites must balance anew.
        if let Some((smooth, warning)) = repairs::remove_noise(&bulk) {
            bulk = embedded(&smooth, bulk.arrangement())?;
            warnings.push(warning);
        }
        if let Some((mended, warning)) = repairs::move_jumps(bulk.metal(), bulk.arrangement()) {
            // The repair removes the force of a shell just inside the cutoff, so the minimum moves.
            let nearest = minima::nearest(&minima(&mended, &structure), constant);
            bulk = relaxed(
                &mended,
                &structure,
                nearest.map_or(constant, |found| found.constant),
            )?;
            warnings.push(warning);
        }
        let mut host = Self::checked(Solid::Embedded(bulk.clone()), warnings)?;
        host.warnings.extend(repairs::roughness_left(&bulk));
        Ok(host)
    }

    /// The relaxed cell and sites, in units of a.
    pub fn structure(&self) -> &Structure {
        &self.solid.arrangement().structure
    }

    /// The crystal under this map from units of a to Å, with its shifts relaxed. If a load brings a
    /// shell of neighbours to a table's cutoff, the jump there is repaired, with a warning.
    ///
    /// # Errors
    /// If a calculator fails, or the shifts find no equilibrium.
    pub fn mapped(&mut self, map: &UnitCell, is_loaded: bool) -> Result<Solid, MetalError> {
        if *map == self.solid.arrangement().map {
            return Ok(self.solid.clone());
        }
        let strained = Arrangement::new(self.structure(), *map);
        Ok(match &self.solid {
            Solid::Probed(crystal) => Solid::Probed(crystal.mapped(map)?),
            Solid::Covalent(crystal) => {
                let potential = crystal.potential().clone();
                let relaxed = potential.specimen().relaxed_shifts(&strained)?;
                Solid::Covalent(OwnCrystal::new(
                    potential,
                    crystal.species.clone(),
                    &relaxed,
                ))
            }
            Solid::Embedded(crystal) => {
                let mut bulk = embedded(crystal.metal(), &strained)?;
                if is_loaded
                    && let Some((mended, warning)) =
                        repairs::move_jumps(bulk.metal(), bulk.arrangement())
                {
                    bulk = embedded(&mended, bulk.arrangement())?;
                    self.warnings.push(warning);
                }
                Solid::Embedded(bulk)
            }
        })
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

    /// The mean energy that an atom gains in the crystal, in eV. If a calculator fails on a free
    /// atom, it is NaN and gets a warning.
    ///
    /// # Errors
    /// If a calculator's budget is used up.
    pub fn cohesive_energy(&mut self) -> Result<f64, CalculatorError> {
        let sublattices = self.structure().sublattices();
        let free_atom = match &self.solid {
            Solid::Embedded(crystal) => Ok(crystal.metal().free_atom_energy(self.structure())),
            Solid::Covalent(_) => Ok(0.0),
            Solid::Probed(crystal) => {
                let of_element =
                    |species: u8| {
                        let atoms = sublattices
                            .iter()
                            .filter(|it| it.species == species)
                            .count();
                        Ok(crystal.free_atom_energy(species)? * atoms as f64
                            / sublattices.len() as f64)
                    };
                (0..self.structure().element_count() as u8)
                    .map(of_element)
                    .sum()
            }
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

    /// The energy of the intrinsic stacking fault of an FCC or HCP metal in mJ/m², with the
    /// spacing of the planes relaxed. A negative one gets a warning.
    ///
    /// # Errors
    /// If a calculator fails.
    pub fn stacking_fault_energy(&mut self) -> Result<Option<f64>, CalculatorError> {
        let Some(energy) = self.solid.stacking_fault_energy() else {
            return Ok(None);
        };
        let energy = 1e3 * JOULES_PER_SQUARE_METRE * energy;
        self.solid.check()?;
        if energy < NEGATIVE_FAULT {
            let preference = if self.structure().has_basis() {
                "fcc stacking to hcp"
            } else {
                "hcp stacking to fcc"
            };
            self.warnings.push(format!(
                "the stacking-fault energy is negative, {:.1} mJ/m²: this potential prefers \
                 {preference}, so its dislocations split without limit",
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
            "that `a` or `cell` asks for"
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

/// The crystal of an embedded-atom potential, with its shifts relaxed.
fn embedded(metal: &Metal, start: &Arrangement) -> Result<EamCrystal, MetalError> {
    let specimen = OwnPotential::Embedded(metal.clone()).specimen();
    Ok(EamCrystal::new(metal, &specimen.relaxed_shifts(start)?))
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
