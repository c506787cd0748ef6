//! The sections that state a defect in a metal.

use qcbench_lattice::{Change, Columns, Cubic, Dislocation, PointDefect};
use qcbench_methods::{Crystal, InputError, Model};
use qcbench_potentials::{Material, Metal, MetalError};
use serde::Deserialize;
use toml::Spanned;

use super::names::{ByName, choose};
use super::problem::{ProblemSections, Stated};
use super::values::{Numbers, Text};
use super::{Source, short_hash, table};
use crate::Error;

/// The most species in one problem, and the most changes to a crystal.
const MAX_SPECIES: usize = 16;
const MAX_CHANGES: usize = 20_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrystalSection {
    lattice: Spanned<ByName<Cubic>>,
    element: Spanned<Text>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DislocationSection {
    burgers: Spanned<Numbers>,
    line: Spanned<Numbers>,
    plane: Spanned<Numbers>,
    #[serde(alias = "center")]
    centre: Spanned<Numbers>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Substitution {
    pub(super) site: Spanned<Numbers>,
    element: Spanned<Text>,
}

/// A host atom's position, or a table with `site` and `element`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Interstitial(Numbers, Option<Text>);

impl TryFrom<toml::Value> for Interstitial {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Named {
            #[serde(alias = "position")]
            site: Numbers,
            element: Text,
        }
        let read = match value.is_table() {
            true => value.try_into().map(|Named { site, element }| Self(site, Some(element))),
            false => value.try_into().map(|site| Self(site, None)),
        };
        read.map_err(|error: toml::de::Error| error.message().into())
    }
}

/// A metal with its name in words, and the bytes of its table.
type Loaded = (Metal, String, Option<Vec<u8>>);

fn in_space(source: &Source, numbers: &Numbers, offset: usize) -> Result<[f64; 3], Error> {
    numbers
        .exactly("a position or a direction in a crystal")
        .map_err(|message| source.fault_at(offset, message))
}

impl CrystalSection {
    /// The constants of the perfect crystal.
    pub(crate) fn material(&self, source: &Source, sections: &ProblemSections) -> Result<Material, Error> {
        let (metal, ..) = self.metal(source, sections, &[self.host()])?;
        Material::new(&metal, self.lattice.get_ref().0)
            .map_err(|error| source.fault_at(self.lattice.span().start, error))
    }

    fn host(&self) -> (&str, usize) {
        (&self.element.get_ref().0, self.element.span().start)
    }

    /// The potential for these species, each with the byte that names it.
    fn metal(
        &self,
        source: &Source,
        sections: &ProblemSections,
        species: &[(&str, usize)],
    ) -> Result<Loaded, Error> {
        let potential = sections.potential;
        let fault = |message: String| source.fault_at(potential.kind.span().start, message);
        let is_table = choose(
            "potential for a crystal",
            potential.kind.get_ref(),
            [("table", true), ("finnis-sinclair", false)],
        );
        let is_table = is_table.map_err(|message| {
            fault(format!("{message} (LAMMPS's eam, eam/alloy and eam/fs files are `table`)"))
        })?;
        potential.accept(&["file"][..usize::from(is_table)]).map_err(fault)?;
        let names: Vec<&str> = species.iter().map(|named| named.0).collect();
        let (metal, in_words, bytes) = match &potential.file {
            Some(file) => {
                let (table, bytes) = table::read(source, file.get_ref(), file.span().start)?;
                let name =
                    std::path::Path::new(file.get_ref()).file_name().unwrap_or_default().to_string_lossy();
                (
                    Metal::from_table(&table, &short_hash(&bytes), &names),
                    name.replace(char::is_control, " "),
                    Some(bytes),
                )
            }
            None if is_table => return Err(fault("the potential `table` needs the key `file`".into())),
            None => (Metal::finnis_sinclair(&names), "Finnis–Sinclair".into(), None),
        };
        let blame = |error: MetalError| {
            let is_culprit = |named: &&(&str, usize)| matches!(&error, MetalError::UnknownElement { name, .. } if name == named.0);
            source.fault_at(species.iter().find(is_culprit).unwrap_or(&species[0]).1, &error)
        };
        Ok((metal.map_err(blame)?, in_words, bytes))
    }

    pub(super) fn resolve(&self, source: &Source, sections: &ProblemSections) -> Result<Stated, Error> {
        let (lattice, mut species) = (self.lattice.get_ref().0, vec![self.host()]);
        let blame = |error: InputError| match (&error, sections.load) {
            (InputError::Metal(_), _) | (_, None) => source.fault_at(self.lattice.span().start, error),
            (_, Some(load)) => source.fault_at(load.strain.span().start, error),
        };
        let strain = sections.load.map(|load| load.rows::<3>(source)).transpose()?;
        let strain = strain.filter(|&rows| rows != IDENTITY);
        let (crystal, what, (metal, potential, table)) = match (sections.defect, sections.dislocation) {
            (Some(_), Some(_)) => {
                return Err(source.fault("a crystal takes either [defect] or [dislocation], not both"));
            }
            (None, None) => {
                return Err(source.fault(
                    "missing section [defect] or [dislocation]; an empty [defect] is the perfect crystal",
                ));
            }
            (None, Some(_)) if strain.is_some() => {
                return Err(source.fault("a [dislocation] takes no [load]: its far field is its own"));
            }
            (None, Some(section)) => {
                let ((columns, what), loaded) =
                    (section.resolve(source, lattice)?, self.metal(source, sections, &species)?);
                (Crystal::dislocation(&loaded.0, lattice, columns), what, loaded)
            }
            (Some(section), None) => {
                let (defect, what) = point_defect(source, section, lattice, &mut species)?;
                let loaded = self.metal(source, sections, &species)?;
                (Crystal::point_defect(&loaded.0, &defect, strain.unwrap_or(IDENTITY)), what, loaded)
            }
        };
        let load = strain.map_or(String::new(), |rows| format!(" under the strain {rows:?}"));
        let description =
            format!("{what} in {} {} ({potential}){load}", lattice.name(), metal.species()[0].name);
        Ok(Stated { model: Model::Crystal(Box::new(crystal.map_err(blame)?)), description, table })
    }
}

const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The defect, and its name in words. The elements that it names are added to `species`.
fn point_defect<'a>(
    source: &Source,
    section: &'a super::DefectSection,
    lattice: Cubic,
    species: &mut Vec<(&'a str, usize)>,
) -> Result<(PointDefect, String), Error> {
    let mut number = |name: &'a str, offset: usize| {
        let known = species.iter().position(|named| named.0.eq_ignore_ascii_case(name));
        species.extend(known.is_none().then_some((name, offset)));
        let too_many =
            || source.fault_at(offset, format!("a problem may have at most {MAX_SPECIES} elements"));
        Some(known.unwrap_or(species.len() - 1))
            .filter(|&index| index < MAX_SPECIES)
            .map(|index| index as u8)
            .ok_or_else(too_many)
    };
    let mut entries: Vec<(&Numbers, usize, Change)> = section
        .vacancies
        .iter()
        .flatten()
        .map(|entry| (entry.get_ref(), entry.span().start, Change::Vacancy))
        .collect();
    for Substitution { site, element } in &section.substitutions {
        entries.push((
            site.get_ref(),
            site.span().start,
            Change::Substitution(number(&element.get_ref().0, element.span().start)?),
        ));
    }
    for entry in &section.interstitials {
        let (Interstitial(site, element), offset) = (entry.get_ref(), entry.span().start);
        entries.push((
            site,
            offset,
            Change::Interstitial(element.as_ref().map_or(Ok(0), |name| number(&name.0, offset))?),
        ));
    }
    if entries.len() > MAX_CHANGES {
        return Err(source.fault(format!("a defect may list at most {MAX_CHANGES} sites")));
    }
    let listed = entries.iter().map(|&(site, offset, change)| Ok((in_space(source, site, offset)?, change)));
    let defect = PointDefect::new(lattice, &listed.collect::<Result<Vec<_>, Error>>()?);
    let counts = [
        (section.vacancies.as_ref().map_or(0, Vec::len), "vacancy", "vacancies"),
        (section.interstitials.len(), "interstitial", "interstitials"),
        (section.substitutions.len(), "substitution", "substitutions"),
    ];
    let words = counts
        .iter()
        .filter(|count| count.0 > 0)
        .map(|&(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }));
    let what = words.reduce(|all, next| format!("{all} and {next}")).unwrap_or("no defect".into());
    Ok((defect.map_err(|error| source.fault_at(entries[error.index].1, error))?, what))
}

impl DislocationSection {
    /// The columns, and the dislocation's name in words.
    fn resolve(&self, source: &Source, lattice: Cubic) -> Result<(Columns, String), Error> {
        let keys = [
            ("burgers", &self.burgers),
            ("line", &self.line),
            ("plane", &self.plane),
            ("centre", &self.centre),
        ];
        let [burgers, line, plane, centre] =
            keys.map(|(_, entry)| in_space(source, entry.get_ref(), entry.span().start));
        let stated = Dislocation { burgers: burgers?, line: line?, plane: plane?, centre: centre? };
        let columns = Columns::new(lattice, &stated).map_err(|error| {
            source.fault_at(
                keys.iter().find(|key| key.0 == error.key).map_or(0, |key| key.1.span().start),
                error,
            )
        })?;
        let character = match columns.burgers().data.0[0].map(|part| part.abs() > 1e-9) {
            [false, _, _] => "a screw",
            [_, _, false] => "an edge",
            _ => "a mixed",
        };
        Ok((
            columns,
            format!("{character} dislocation with b = {:?} along {:?}", stated.burgers, stated.line),
        ))
    }
}
