//! Turns a section `[defect]` or `[final]` into a point defect in a crystal.

use qcbench_lattice::{Change, Hole, PointDefect, Shape, Structure, UsualDefect};
use toml::Spanned;

use super::defect::{DefectSection, Interstitial, Substitution};
use super::names::{choose, counted};
use super::source::Source;
use super::species::Species;
use crate::Error;

/// The most sites that a defect may change.
const MAX_CHANGES: usize = 20_000;

/// The name of each usual defect, with the keys that may describe it.
const KINDS: [(&str, (UsualDefect, &[&str])); 15] = [
    ("vacancy", (UsualDefect::Vacancy, &["element"])),
    ("antisite", (UsualDefect::Antisite, &["element"])),
    (
        "dumbbell",
        (UsualDefect::Dumbbell, &["direction", "element"]),
    ),
    ("split", (UsualDefect::Dumbbell, &["direction", "element"])),
    (
        "crowdion",
        (UsualDefect::Crowdion, &["direction", "element"]),
    ),
    ("octahedral", in_hole(Hole::Octahedral)),
    ("tetrahedral", in_hole(Hole::Tetrahedral)),
    ("hexagonal", in_hole(Hole::Hexagonal)),
    ("basal", in_hole(Hole::BasalOctahedral)),
    ("basal-octahedral", in_hole(Hole::BasalOctahedral)),
    ("basal-tetrahedral", in_hole(Hole::BasalTetrahedral)),
    ("basal-split", (UsualDefect::BasalDumbbell, &["element"])),
    ("basal-crowdion", (UsualDefect::BasalCrowdion, &["element"])),
    ("void", (UsualDefect::Void, &["radius", "count"])),
    (
        "loop",
        (UsualDefect::Loop, &["direction", "radius", "count"]),
    ),
];

const fn in_hole(hole: Hole) -> (UsualDefect, &'static [&'static str]) {
    (UsualDefect::InHole(hole), &["element"])
}

/// The changes that make a defect out of the perfect crystal.
#[derive(Default)]
struct Changes {
    /// Each change, with its position in the crystal.
    list: Vec<([f64; 3], Change)>,
    /// The byte of the file at which each change is stated.
    offsets: Vec<usize>,
    /// The parts of the defect, in words.
    parts: Vec<String>,
}

impl Changes {
    fn push(&mut self, position: [f64; 3], change: Change, offset: usize) {
        self.list.push((position, change));
        self.offsets.push(offset);
    }

    fn name_part(&mut self, count: usize, singular: &str, plural: &str) {
        if count > 0 {
            self.parts.push(counted(count, singular, plural));
        }
    }
}

impl DefectSection {
    /// The defect, and its name in words. The elements that it names are added to `species`.
    pub(super) fn in_crystal<'a>(
        &'a self,
        source: &Source,
        structure: &Structure,
        species: &mut Species<'a>,
    ) -> Result<(PointDefect, String), Error> {
        self.forbid_dislocation_keys(source)?;
        if let Some(charge) = self
            .charge
            .as_ref()
            .filter(|charge| charge.get_ref().0 != 0.0)
        {
            let message =
                "charged defects are not supported, since their Coulomb field has no cutoff";
            return Err(source.fault_in(charge, message));
        }
        let mut changes = Changes::default();
        if let Some(kind) = &self.kind {
            self.add_usual_defect(source, structure, kind, species, &mut changes)?;
        } else if let Some(&(key, offset)) = self.keys_of_kind().first() {
            return Err(source.fault_at(offset, format!("`{key}` needs a `kind` of defect")));
        }
        self.add_listed_sites(source, structure, species, &mut changes)?;
        if changes.list.len() > MAX_CHANGES {
            return Err(source.fault(format!("a defect may list at most {MAX_CHANGES} sites")));
        }
        let defect = PointDefect::new(structure, &changes.list)
            .map_err(|error| source.fault_at(changes.offsets[error.index], error))?;
        let name = if changes.parts.is_empty() {
            "no defect".into()
        } else {
            changes.parts.join(" and ")
        };
        Ok((defect, name))
    }

    /// Adds the changes that the key `kind` stands for.
    fn add_usual_defect<'a>(
        &'a self,
        source: &Source,
        structure: &Structure,
        kind: &Spanned<String>,
        species: &mut Species<'a>,
        changes: &mut Changes,
    ) -> Result<(), Error> {
        let (usual, allowed_keys) = choose("kind of defect", kind.get_ref(), KINDS)
            .map_err(|why| source.fault_in(kind, why))?;
        for (key, offset) in self.keys_of_kind() {
            if !allowed_keys.contains(&key) {
                let message = format!("a defect of the kind `{}` has no `{key}`", kind.get_ref());
                return Err(source.fault_at(offset, message));
            }
        }
        let mut shape = Shape {
            direction: None,
            radius: self.radius.as_ref().map(|radius| radius.get_ref().0),
            count: self.count.as_ref().map(|count| count.get_ref().0 as usize),
            species: None,
        };
        if let Some(direction) = &self.direction {
            shape.direction = Some(direction.get_ref().in_space(
                structure,
                source,
                direction.span().start,
            )?);
        }
        if let Some(element) = &self.element {
            shape.species =
                Some(species.find_or_add(source, element.get_ref(), element.span().start)?);
        }
        let (list, mut name) = usual
            .changes(structure, &shape)
            .map_err(|why| source.fault_in(kind, why))?;
        if structure.element_count() > 1
            && matches!(usual, UsualDefect::Vacancy | UsualDefect::Antisite)
        {
            name += &format!(
                " on the site of {}",
                species.names()[usize::from(shape.species.unwrap_or(0))]
            );
        }
        for (position, change) in list {
            changes.push(position, change, kind.span().start);
        }
        changes.parts.push(name);
        Ok(())
    }

    /// Adds the changes of the keys `vacancies`, `substitutions` and `interstitials`.
    fn add_listed_sites<'a>(
        &'a self,
        source: &Source,
        structure: &Structure,
        species: &mut Species<'a>,
        changes: &mut Changes,
    ) -> Result<(), Error> {
        let vacancies = self.vacancies.as_deref().unwrap_or_default();
        for site in vacancies {
            let offset = site.span().start;
            let position = site.get_ref().in_space(structure, source, offset)?;
            changes.push(position, Change::Vacancy, offset);
        }
        for Substitution { site, element } in &self.substitutions {
            let index = species.find_or_add(source, element.get_ref(), element.span().start)?;
            let offset = site.span().start;
            let position = site.get_ref().in_space(structure, source, offset)?;
            changes.push(position, Change::Substitution(index), offset);
        }
        for entry in &self.interstitials {
            let Interstitial { site, element } = entry.get_ref();
            let offset = entry.span().start;
            let index = match element {
                Some(element) => species.find_or_add(source, element, offset)?,
                None => 0,
            };
            let position = site.in_space(structure, source, offset)?;
            changes.push(position, Change::Interstitial(index), offset);
        }
        changes.name_part(vacancies.len(), "vacancy", "vacancies");
        changes.name_part(self.interstitials.len(), "interstitial", "interstitials");
        changes.name_part(self.substitutions.len(), "substitution", "substitutions");
        Ok(())
    }
}
