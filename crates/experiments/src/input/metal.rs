//! Combines the sections of a file into a problem in a crystal.

use qcbench_lattice::{JumpError, PointDefect, Structure, Vec3};
use qcbench_methods::{Crystal, Model};

use super::crack::CrackSection;
use super::crystal::{CrystalSection, Origin};
use super::defect::DefectSection;
use super::dislocation::DislocationSection;
use super::load::LoadSection;
use super::sections::{ProblemSections, Stated};
use super::source::Source;
use super::species::Species;
use super::structure::{self, Guess};
use super::values::Finite;
use crate::{Catalogue, Error};

/// A deformation gradient, by rows.
type Strain = [[f64; 3]; 3];
const IDENTITY: Strain = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// A shear stress may be at most this share of C44, which is about a perfect crystal's strength.
const STRENGTH: f64 = 0.1;

/// A crystal with its defect.
struct WithDefect {
    crystal: Crystal,
    /// The defect in words.
    defect_name: String,
    origin: Origin,
}

impl<'a> ProblemSections<'a> {
    pub(super) fn in_metal(
        &self,
        source: &Source,
        metal: &'a CrystalSection,
        catalogue: &Catalogue,
    ) -> Result<Stated, Error> {
        let mut guess = metal.guess(source)?;
        let strain = self.strain(source)?;
        let WithDefect {
            crystal,
            defect_name,
            origin,
        } = match (self.defect, self.dislocation, self.crack) {
            (None, None, Some(crack)) => self.crack(source, metal, &guess, crack, catalogue)?,
            (_, _, Some(_)) => {
                return Err(source.fault(
                    "a [crack] stands in place of [defect] or [dislocation], and not beside one",
                ));
            }
            (Some(defect), None, None) => {
                self.point_defect(source, metal, defect, strain, &mut guess, catalogue)?
            }
            (None, Some(_), None) if strain.is_some() => {
                return Err(source.fault(
                    "a [dislocation] takes no [load] but a `shear_stress`: its far field is its \
                     own",
                ));
            }
            (None, Some(dislocation), None) => {
                self.dislocation(source, metal, &guess, dislocation, catalogue)?
            }
            (Some(_), Some(_), None) => {
                return Err(
                    source.fault("a crystal takes either [defect] or [dislocation], not both")
                );
            }
            (None, None, None) => {
                return Err(source.fault(
                    "missing section [defect] or [dislocation] or [crack]; an empty [defect] is \
                     the perfect crystal",
                ));
            }
        };

        let mut warnings = crystal.warnings().to_vec();
        let mut chemical_potentials: Vec<(u8, f64)> = Vec::new();
        for (name, &Finite(value)) in &metal.chemical_potentials {
            // A line neither adds nor removes atoms.
            if self.defect.is_some()
                && let Some(index) = guess.species.find(name)
            {
                if chemical_potentials.iter().any(|&(known, _)| known == index) {
                    return Err(source.fault(format!("`{name}` has two chemical potentials")));
                }
                chemical_potentials.push((index, value));
            } else {
                warnings.push(format!(
                    "the chemical potential of `{name}` has no effect on this defect"
                ));
            }
        }

        let potential = origin.potential_name;
        let names = Vec::from_iter(
            crystal
                .species()
                .iter()
                .map(|element| element.name.as_str()),
        );
        let material = format!(
            "{} ({potential})",
            structure::in_words(crystal.structure(), &names)
        );
        let mut description = format!("{defect_name} in {material}");
        if self.end.is_some() {
            description = format!("a jump of {description}");
        }
        if let Some(strain) = strain {
            description = format!("{description} under the strain {strain:?}");
        }
        // The store cannot look into a calculator, and knows it by this text.
        let reach = self.potential.reach.as_ref().map(|reach| reach.get_ref().0);
        let identity = format!("{potential}, {reach:?}");
        let crystal = crystal
            .with_chemical_potentials(chemical_potentials)
            .named(material, identity);
        Ok(Stated {
            model: Model::Crystal(Box::new(crystal)),
            description,
            table: origin.table,
            warnings,
        })
    }

    /// The strain of `[load]`, unless there is none or it is the identity.
    fn strain(&self, source: &Source) -> Result<Option<Strain>, Error> {
        let strain = match self.load {
            None => None,
            Some(_) if self.crack.is_some() => None,
            Some(load) if self.dislocation.is_some() => load.given_strain(source)?,
            Some(load) => Some(load.strain(source)?),
        };
        Ok(strain.filter(|&strain| strain != IDENTITY))
    }

    fn dislocation(
        &self,
        source: &Source,
        metal: &CrystalSection,
        guess: &Guess,
        section: &DislocationSection,
        catalogue: &Catalogue,
    ) -> Result<WithDefect, Error> {
        let place_in = |structure: &Structure| match self.end {
            Some(end) => section.jumping(source, structure, end.destination(source)?),
            None => section.at_rest(source, structure),
        };
        // A mistake shows before the potential is read, and the lengths come from the relaxed
        // crystal.
        place_in(&guess.structure)?;
        let (host, origin) = metal.host(source, self.potential, guess, catalogue)?;
        let placed = place_in(host.structure())?;
        let mut crystal = Crystal::dislocation(host, placed.columns)?;
        let mut defect_name = placed.name;
        if let Some(shift) = placed.jump {
            crystal = crystal.with_jump_of_core(shift);
        }
        if let Some(load) = self.load
            && let Some(given) = &load.shear_stress
        {
            let stress = given.get_ref().0;
            let most = STRENGTH * crystal.material().stiffness.m44;
            if stress.abs() > most {
                let message = format!(
                    "shear_stress = {stress} GPa is beyond the crystal's strength: it may be at \
                     most C44/10 = {most:.1} GPa"
                );
                return Err(source.fault_in(given, message));
            }
            crystal = crystal.under_shear_stress(stress);
            defect_name = format!("{defect_name} under {stress} GPa");
        }
        Ok(WithDefect {
            crystal,
            defect_name,
            origin,
        })
    }

    fn crack(
        &self,
        source: &Source,
        metal: &CrystalSection,
        guess: &Guess,
        section: &CrackSection,
        catalogue: &Catalogue,
    ) -> Result<WithDefect, Error> {
        section.check(source, &guess.structure)?;
        let stress_intensity = match self.load {
            Some(load) => load.of_crack(source)?,
            None => None,
        };
        let end = self.end.map(|end| end.destination(source)).transpose()?;
        let (host, origin) = metal.host(source, self.potential, guess, catalogue)?;
        let (crystal, defect_name) = section.in_crystal(source, host, stress_intensity, end)?;
        Ok(WithDefect {
            crystal,
            defect_name,
            origin,
        })
    }

    /// The elements that the defect names are added to the guess's species.
    fn point_defect(
        &self,
        source: &Source,
        metal: &CrystalSection,
        section: &'a DefectSection,
        strain: Option<Strain>,
        guess: &mut Guess<'a>,
        catalogue: &Catalogue,
    ) -> Result<WithDefect, Error> {
        let place_in = |structure: &Structure, species: &mut Species<'a>| {
            let (defect, name) = section.in_crystal(source, structure, species)?;
            let Some(end) = self.end else {
                return Ok::<_, Error>((defect, name, None));
            };
            let (last, _) = end.in_crystal(source, structure, species)?;
            let jump = Jump::between(source, &defect, &last, species)?;
            Ok((defect.with_landmarks(&last), name, Some(jump)))
        };
        // The potential needs the defect's elements, and the defect needs the relaxed sites.
        let mut placed = place_in(&guess.structure, &mut guess.species)?;
        let (host, origin) = metal.host(source, self.potential, guess, catalogue)?;
        if *host.structure() != guess.structure {
            placed = place_in(host.structure(), &mut guess.species)?;
        }
        let (defect, defect_name, jump) = placed;
        // The defect and the potential have been checked, so any bad input that is left is the
        // strain.
        let blame_load = |error| match Error::from(error) {
            error if error.is_bad_input() => {
                source.fault_at(self.load.map_or(0, LoadSection::offset), error)
            }
            failure => failure,
        };
        let mut crystal =
            Crystal::point_defect(host, &defect, strain.unwrap_or(IDENTITY)).map_err(blame_load)?;
        if let Some(jump) = jump {
            crystal = crystal.with_moves(&jump.moves, jump.translation);
        }
        Ok(WithDefect {
            crystal,
            defect_name,
            origin,
        })
    }
}

/// A point defect's jump from its first state to its final one.
struct Jump {
    /// The start and the end of each atom that moves.
    moves: Vec<[Vec3; 2]>,
    /// The lattice vector from the first state to the final one, if they are alike.
    translation: Option<Vec3>,
}

impl Jump {
    fn between(
        source: &Source,
        first: &PointDefect,
        last: &PointDefect,
        species: &Species,
    ) -> Result<Self, Error> {
        let moves = first.moves_to(last).map_err(|error| match error {
            JumpError::DifferentAtoms(index, gain) => {
                let name = species.names()[usize::from(index)];
                let which = if gain > 0 { "more" } else { "fewer" };
                source.fault(format!(
                    "the two states have different atoms: [final] has {} {which} of {name}",
                    gain.abs()
                ))
            }
            JumpError::Identical => {
                source.fault("the two states are the same, so there is no barrier between them")
            }
            JumpError::TooLarge => {
                source.fault("the two states differ in too many atoms for one jump")
            }
        })?;
        Ok(Self {
            moves,
            translation: first.translation_to(last),
        })
    }
}
