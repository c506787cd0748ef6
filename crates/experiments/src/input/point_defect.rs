//! The section `[defect]`, as a metal reads it.

use qcbench_lattice::{Change, Cubic, PointDefect, UsualDefect};
use serde::Deserialize;
use toml::Spanned;

use super::Source;
use super::names::choose;
use super::values::{Count, Finite, Numbers, Text};
use crate::Error;

/// The most species in one problem, and the most changes to a crystal.
const MAX_SPECIES: usize = 16;
const MAX_CHANGES: usize = 20_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DefectSection {
    pub(super) vacancies: Option<Vec<Spanned<Numbers>>>,
    #[serde(default)]
    interstitials: Vec<Spanned<Interstitial>>,
    #[serde(default)]
    substitutions: Vec<Substitution>,
    /// One of the usual defects, and the keys that describe it.
    #[serde(alias = "name")]
    kind: Option<Spanned<String>>,
    direction: Option<Spanned<Numbers>>,
    radius: Option<Spanned<Finite>>,
    count: Option<Spanned<Count>>,
    element: Option<Spanned<Text>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Substitution {
    site: Spanned<Numbers>,
    element: Spanned<Text>,
}

/// A host atom's position, or a table with `site` and `element`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
struct Interstitial(Numbers, Option<Text>);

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

/// The elements of a problem, from the host on, each with the byte of the file that names it.
pub(super) struct Species<'a>(pub(super) Vec<(&'a str, usize)>);

impl<'a> Species<'a> {
    pub(super) fn find(&self, name: &str) -> Option<u8> {
        self.0.iter().position(|named| named.0.eq_ignore_ascii_case(name)).map(|index| index as u8)
    }

    /// An element's number, which it gets now if it is new.
    fn number(&mut self, source: &Source, name: &'a str, offset: usize) -> Result<u8, Error> {
        if let Some(known) = self.find(name) {
            return Ok(known);
        } else if self.0.len() == MAX_SPECIES {
            return Err(source.fault_at(offset, format!("a problem may have at most {MAX_SPECIES} elements")));
        }
        self.0.push((name, offset));
        Ok(self.0.len() as u8 - 1)
    }
}

/// A change to the crystal, with the byte of the file that asks for it.
type Entry = (([f64; 3], Change), usize);

impl DefectSection {
    /// Whether it has a key that only a metal understands.
    pub(super) fn needs_crystal(&self) -> bool {
        let has_lists = !(self.interstitials.is_empty() && self.substitutions.is_empty());
        has_lists || self.kind.is_some() || self.descriptive_keys().next().is_some()
    }

    /// The defect, and its name in words. The elements that it names are added to `species`.
    pub(super) fn in_crystal<'a>(
        &'a self,
        source: &Source,
        lattice: Cubic,
        species: &mut Species<'a>,
    ) -> Result<(PointDefect, String), Error> {
        let (mut entries, name) = self.usual(source, lattice, species)?.unzip();
        let entries = entries.get_or_insert_default();
        let mut add = |site: &Numbers, offset: usize, change: Change| {
            site.in_space(source, offset).map(|position| entries.push(((position, change), offset)))
        };
        for site in self.vacancies.iter().flatten() {
            add(site.get_ref(), site.span().start, Change::Vacancy)?;
        }
        for Substitution { site, element } in &self.substitutions {
            let number = species.number(source, &element.get_ref().0, element.span().start)?;
            add(site.get_ref(), site.span().start, Change::Substitution(number))?;
        }
        for entry in &self.interstitials {
            let (Interstitial(site, element), offset) = (entry.get_ref(), entry.span().start);
            let number = element.as_ref().map_or(Ok(0), |name| species.number(source, &name.0, offset))?;
            add(site, offset, Change::Interstitial(number))?;
        }
        if entries.len() > MAX_CHANGES {
            return Err(source.fault(format!("a defect may list at most {MAX_CHANGES} sites")));
        }
        let defect = PointDefect::new(lattice, &Vec::from_iter(entries.iter().map(|entry| entry.0)));
        let counts = [
            (self.vacancies.as_ref().map_or(0, Vec::len), "vacancy", "vacancies"),
            (self.interstitials.len(), "interstitial", "interstitials"),
            (self.substitutions.len(), "substitution", "substitutions"),
        ];
        let listed = counts.iter().filter(|count| count.0 > 0);
        let listed =
            listed.map(|&(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }));
        let words = name.into_iter().chain(listed).reduce(|all, next| format!("{all} and {next}"));
        let defect = defect.map_err(|error| source.fault_at(entries[error.index].1, error))?;
        Ok((defect, words.unwrap_or("no defect".into())))
    }

    /// The keys that are given of those that describe a `kind`, each with its byte.
    fn descriptive_keys(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let keys = [
            ("direction", self.direction.as_ref().map(Spanned::span)),
            ("radius", self.radius.as_ref().map(Spanned::span)),
            ("count", self.count.as_ref().map(Spanned::span)),
            ("element", self.element.as_ref().map(Spanned::span)),
        ];
        keys.into_iter().filter_map(|(key, span)| Some((key, span?.start)))
    }

    /// The changes that `kind` stands for, and its name in words.
    fn usual<'a>(
        &'a self,
        source: &Source,
        lattice: Cubic,
        species: &mut Species<'a>,
    ) -> Result<Option<(Vec<Entry>, String)>, Error> {
        let Some(name) = &self.kind else {
            let refuse =
                |(key, offset)| Err(source.fault_at(offset, format!("`{key}` needs a `kind` of defect")));
            return self.descriptive_keys().next().map_or(Ok(None), refuse);
        };
        let offset = name.span().start;
        let kinds: [(&str, (UsualDefect, &[&str])); 7] = [
            ("vacancy", (UsualDefect::Vacancy, &[])),
            ("dumbbell", (UsualDefect::Dumbbell, &["direction", "element"])),
            ("crowdion", (UsualDefect::Crowdion, &["direction", "element"])),
            ("octahedral", (UsualDefect::Octahedral, &["element"])),
            ("tetrahedral", (UsualDefect::Tetrahedral, &["element"])),
            ("void", (UsualDefect::Void, &["radius", "count"])),
            ("loop", (UsualDefect::Loop, &["direction", "radius", "count"])),
        ];
        let (kind, keys) =
            choose("kind of defect", name.get_ref(), kinds).map_err(|why| source.fault_at(offset, why))?;
        if let Some((key, offset)) = self.descriptive_keys().find(|(key, _)| !keys.contains(key)) {
            return Err(
                source.fault_at(offset, format!("a defect of the kind `{}` has no `{key}`", name.get_ref()))
            );
        }
        let direction =
            self.direction.as_ref().map(|entry| entry.get_ref().in_space(source, entry.span().start));
        let element =
            self.element.as_ref().map(|name| species.number(source, &name.get_ref().0, name.span().start));
        let shape = qcbench_lattice::Shape {
            direction: direction.transpose()?,
            radius: self.radius.as_ref().map(|radius| radius.get_ref().0),
            count: self.count.as_ref().map(|count| count.get_ref().0 as usize),
            species: element.transpose()?.unwrap_or(0),
        };
        let (changes, words) = kind.changes(lattice, &shape).map_err(|why| source.fault_at(offset, why))?;
        Ok(Some((changes.into_iter().map(|change| (change, offset)).collect(), words)))
    }
}
