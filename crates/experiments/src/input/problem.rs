//! Combines the sections of a file into the problem to solve.

use qcbench_lattice::{JumpError, PointDefect, Vec3};
use qcbench_methods::{Crystal, Model, Problem};

use super::crystal::{CrystalSection, Origin};
use super::dislocation::DislocationSection;
use super::load::LoadSection;
use super::point_defect::{DefectSection, Species};
use super::potential::PotentialSection;
use super::source::Source;
use super::table::TableFile;
use super::values::Finite;
use crate::{Catalogue, Error};

pub(crate) const NO_JUMP_IN_THE_PLANE: &str =
    "a barrier needs a metal: in the plane every atom keeps its bonds, so none can jump";
const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The sections of a file that make up a [`Model`].
pub(crate) struct ProblemSections<'a> {
    pub(crate) crystal: Option<&'a CrystalSection>,
    pub(crate) defect: Option<&'a DefectSection>,
    pub(crate) dislocation: Option<&'a DislocationSection>,
    /// The section `[final]`.
    pub(crate) end: Option<&'a DefectSection>,
    pub(crate) potential: &'a PotentialSection,
    pub(crate) load: Option<&'a LoadSection>,
}

/// The problem that a file states.
#[derive(Debug)]
pub(crate) struct Stated {
    pub(crate) model: Model,
    /// A sentence that describes it.
    pub(crate) description: String,
    /// Its potential's table.
    pub(crate) table: Option<TableFile>,
    /// Warnings that are known before it is solved.
    pub(crate) warnings: Vec<String>,
}

impl ProblemSections<'_> {
    /// Whether the potential has a name of the user's.
    pub(crate) fn names_its_potential(&self) -> bool {
        self.potential.name.is_some()
    }

    /// Refuses a metal in a stability problem.
    pub(crate) fn forbid_crystal(&self, source: &Source) -> Result<(), Error> {
        match (self.crystal, self.dislocation) {
            (None, None) => Ok(()),
            _ => Err(source.fault("critical strains are for the chain and the triangular lattice: a metal has only `load = \"glide\"`, for a dislocation")),
        }
    }

    pub(crate) fn resolve(&self, source: &Source, catalogue: &Catalogue) -> Result<Stated, Error> {
        if let Some(crystal) = self.crystal {
            return self.in_metal(source, crystal, catalogue);
        } else if self.end.is_some() {
            return Err(source.fault(NO_JUMP_IN_THE_PLANE));
        } else if self.dislocation.is_some() {
            return Err(source.fault("a [dislocation] needs a [crystal] section"));
        }
        let defect = self
            .defect
            .ok_or_else(|| {
                source.fault(
                    "missing section [defect]; for a perfect lattice, give it `vacancies = []`",
                )
            })?
            .in_plane(source)?;
        let load = self
            .load
            .ok_or_else(|| source.fault("missing section [load]"))?;
        let (potential, in_words) = self.potential.resolve(source, catalogue)?;
        let count = defect.vacancies().len();
        let rows = load.rows(source)?;
        let description = format!(
            "{count} {} in a {in_words} crystal under the strain {rows:?}",
            if count == 1 { "vacancy" } else { "vacancies" }
        );
        let problem = Problem::new(defect, potential, rows).map_err(|error| match error {
            qcbench_methods::InputError::Potential(_) => {
                source.fault_at(self.potential.kind.span().start, error)
            }
            _ => source.fault_at(load.offset(), error),
        })?;
        Ok(Stated {
            model: Model::Plane(problem),
            description,
            table: None,
            warnings: Vec::new(),
        })
    }

    /// A dislocation under the stress of `[load]`, and that in words.
    fn stressed(&self, source: &Source, crystal: Crystal) -> Result<(Crystal, String), Error> {
        let Some(given) = self.load.and_then(|load| load.shear_stress.as_ref()) else {
            return Ok((crystal, String::new()));
        };
        let stress = given.get_ref().0;
        let most = 0.1 * crystal.material().c44;
        if stress.abs() > most {
            let message = format!(
                "shear_stress = {stress} GPa is beyond the crystal's strength: it may be at most C44/10 = {most:.1} GPa"
            );
            return Err(source.fault_at(given.span().start, message));
        }
        Ok((
            crystal.under_shear_stress(stress),
            format!(" under {stress} GPa"),
        ))
    }

    fn in_metal(
        &self,
        source: &Source,
        metal: &CrystalSection,
        catalogue: &Catalogue,
    ) -> Result<Stated, Error> {
        let lattice = metal.lattice.get_ref().0;
        let mut species = metal.species();
        let strain = self.load.map(|load| {
            if self.dislocation.is_some() {
                load.given_rows(source)
            } else {
                load.rows(source).map(Some)
            }
        });
        let strain = strain
            .transpose()?
            .flatten()
            .filter(|&rows| rows != IDENTITY);
        let (crystal, what, Origin { potential, table }) = match (self.defect, self.dislocation) {
            (Some(_), Some(_)) => {
                return Err(
                    source.fault("a crystal takes either [defect] or [dislocation], not both")
                );
            }
            (None, None) => {
                return Err(source.fault(
                    "missing section [defect] or [dislocation]; an empty [defect] is the perfect crystal",
                ));
            }
            (None, Some(_)) if strain.is_some() => {
                return Err(source.fault(
                    "a [dislocation] takes no [load] but a `shear_stress`: its far field is its own",
                ));
            }
            (None, Some(section)) => {
                let (columns, what, shift) = match self.end {
                    Some(end) => section
                        .jumping(source, lattice, end.destination(source)?)
                        .map(|(columns, what, shift)| (columns, what, Some(shift)))?,
                    None => section
                        .resolve(source, lattice)
                        .map(|(columns, what)| (columns, what, None))?,
                };
                let (host, origin) = metal.load(source, self.potential, &species, catalogue)?;
                let crystal = shift.into_iter().fold(
                    Crystal::dislocation(host, columns)?,
                    Crystal::with_jump_of_core,
                );
                let (crystal, under) = self.stressed(source, crystal)?;
                (crystal, what + &under, origin)
            }
            (Some(section), None) => {
                let (defect, what) = section.in_crystal(source, lattice, &mut species)?;
                let jump = self
                    .end
                    .map(|end| jump(source, &defect, end, &mut species))
                    .transpose()?;
                let (host, origin) = metal.load(source, self.potential, &species, catalogue)?;
                let blame = |error| match Error::from(error) {
                    error if error.is_bad_input() => {
                        source.fault_at(self.load.map_or(0, LoadSection::offset), error)
                    }
                    failure => failure,
                };
                let defect = jump.as_ref().map_or(&defect, |jump| &jump.defect);
                let mut crystal = Crystal::point_defect(host, defect, strain.unwrap_or(IDENTITY))
                    .map_err(blame)?;
                if let Some(jump) = &jump {
                    crystal = crystal.with_moves(&jump.moves, jump.translation);
                }
                (crystal, what, origin)
            }
        };
        let what = if self.end.is_some() {
            format!("a jump of {what}")
        } else {
            what
        };
        let mut chemical_potentials = Vec::new();
        let mut unused = Vec::new();
        for (name, &Finite(value)) in &metal.chemical_potentials {
            match species.find(name).filter(|_| self.defect.is_some()) {
                Some(number)
                    if chemical_potentials
                        .iter()
                        .any(|&(known, _)| known == number) =>
                {
                    return Err(source.fault(format!("`{name}` has two chemical potentials")));
                }
                Some(number) => chemical_potentials.push((number, value)),
                None => unused.push(format!(
                    "the chemical potential of `{name}` has no effect on this defect"
                )),
            }
        }
        let material = format!(
            "{} {} ({potential})",
            lattice.name(),
            crystal.species()[0].name
        );
        let load = strain.map_or(String::new(), |rows| format!(" under the strain {rows:?}"));
        let description = format!("{what} in {material}{load}");
        let identity = format!(
            "{potential}, {:?}",
            self.potential.reach.as_ref().map(|reach| reach.get_ref().0)
        );
        let crystal = crystal
            .with_chemical_potentials(chemical_potentials)
            .named(material, identity);
        let warnings = [crystal.warnings(), &unused].concat();
        Ok(Stated {
            model: Model::Crystal(Box::new(crystal)),
            description,
            table,
            warnings,
        })
    }
}

/// A point defect's jump.
struct Jump {
    /// The first state, with the sites of the final one as landmarks.
    defect: PointDefect,
    /// The start and the end of each atom that moves.
    moves: Vec<[Vec3; 2]>,
    /// The lattice vector from the first state to the final one, if they are alike.
    translation: Option<Vec3>,
}

fn jump<'a>(
    source: &Source,
    first: &PointDefect,
    end: &'a DefectSection,
    species: &mut Species<'a>,
) -> Result<Jump, Error> {
    let (last, _) = end.in_crystal(source, first.lattice(), species)?;
    let moves = first.moves_to(&last).map_err(|error| match error {
        JumpError::DifferentAtoms(index, gain) => {
            let name = species.0[usize::from(index)].0;
            let which = if gain > 0 { "more" } else { "fewer" };
            source.fault(format!(
                "the two states have different atoms: [final] has {} {which} of {name}",
                gain.abs()
            ))
        }
        JumpError::Identical => {
            source.fault("the two states are the same, so there is no barrier between them")
        }
        JumpError::TooLarge => source.fault("the two states differ in too many atoms for one jump"),
    })?;
    Ok(Jump {
        defect: first.clone().with_landmarks(&last),
        moves,
        translation: first.translation_to(&last),
    })
}
