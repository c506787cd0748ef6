//! The sections `[defect]` and `[final]`: vacancies in the plane, or any point defect in a metal.

use qcbench_lattice::{Change, Cubic, Defect, DefectError, PointDefect, Site, UsualDefect};
use serde::Deserialize;
use toml::Spanned;

use super::dislocation::{Centre, Destination};
use super::names::choose;
use super::source::Source;
use super::values::{Count, Finite, Numbers, Text, coordinate};
use crate::Error;

/// The most species in one problem, and the most changes to a crystal.
const MAX_SPECIES: usize = 16;
const MAX_CHANGES: usize = 20_000;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DefectSection {
    vacancies: Option<Vec<Spanned<Numbers>>>,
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
    /// In `[final]`, for a dislocation.
    #[serde(alias = "center")]
    centre: Option<Spanned<Centre>>,
    step: Option<Spanned<Finite>>,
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
            true => value
                .try_into()
                .map(|Named { site, element }| Self(site, Some(element))),
            false => value.try_into().map(|site| Self(site, None)),
        };
        read.map_err(|error: toml::de::Error| error.message().into())
    }
}

/// The elements of a problem, from the host on, each with the offset in the file where it is named.
pub(crate) struct Species<'a>(pub(super) Vec<(&'a str, usize)>);

impl<'a> Species<'a> {
    pub(super) fn find(&self, name: &str) -> Option<u8> {
        self.0
            .iter()
            .position(|named| named.0.eq_ignore_ascii_case(name))
            .map(|index| index as u8)
    }

    /// An element's index. A new element is appended.
    fn number(&mut self, source: &Source, name: &'a str, offset: usize) -> Result<u8, Error> {
        if let Some(known) = self.find(name) {
            return Ok(known);
        } else if self.0.len() == MAX_SPECIES {
            return Err(source.fault_at(
                offset,
                format!("a problem may have at most {MAX_SPECIES} elements"),
            ));
        }
        self.0.push((name, offset));
        Ok(self.0.len() as u8 - 1)
    }
}

/// A change to the crystal, with its offset in the file.
type Entry = (([f64; 3], Change), usize);

impl DefectSection {
    /// The vacancies on the triangular lattice.
    pub(super) fn in_plane(&self, source: &Source) -> Result<Defect, Error> {
        self.forbid_centre(source)?;
        if self.needs_crystal() {
            return Err(source.fault(
                "interstitials, substitutions and a `kind` of defect need a [crystal] section",
            ));
        }
        let entries = self
            .vacancies
            .as_ref()
            .ok_or_else(|| source.fault("missing key `vacancies` in [defect]"))?;
        let site = |entry: &Spanned<Numbers>| {
            let site = entry
                .get_ref()
                .exactly("a site of the triangular lattice")
                .and_then(|[i, j]| Ok(Site::new(coordinate(i)?, coordinate(j)?)));
            site.map_err(|message| source.fault_at(entry.span().start, message))
        };
        let sites: Vec<Site> = entries.iter().map(site).collect::<Result<_, _>>()?;
        Defect::new(sites.iter().copied()).map_err(|error| {
            let is_culprit = |site: &Site| matches!(&error, DefectError::Repeated(x) | DefectError::TooFar(x) if x == site);
            source.fault_at(sites.iter().rposition(is_culprit).map_or(0, |index| entries[index].span().start), error)
        })
    }

    fn forbid_centre(&self, source: &Source) -> Result<(), Error> {
        match (&self.centre, &self.step) {
            (Some(centre), _) => {
                Err(source.fault_at(centre.span().start, "only a dislocation has a `centre`"))
            }
            (_, Some(step)) => {
                Err(source.fault_at(step.span().start, "only a dislocation has a `step`"))
            }
            _ => Ok(()),
        }
    }

    /// Where a dislocation goes. Without a key, it glides by one step.
    pub(super) fn destination(&self, source: &Source) -> Result<Destination<'_>, Error> {
        let has_other_keys = self.vacancies.is_some() || self.needs_crystal();
        match (&self.centre, &self.step) {
            (Some(centre), None) if !has_other_keys => Ok(Destination::Centre(centre)),
            (None, step) if !has_other_keys => Ok(Destination::Steps(step.as_ref())),
            _ => Err(source.fault(
                "for a dislocation, [final] takes a `centre` or a `step`, and nothing else",
            )),
        }
    }

    /// Whether it has a key that only a metal understands.
    fn needs_crystal(&self) -> bool {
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
        self.forbid_centre(source)?;
        let (mut entries, name) = self.usual(source, lattice, species)?.unzip();
        let entries = entries.get_or_insert_default();
        let mut add = |site: &Numbers, offset: usize, change: Change| {
            site.in_space(source, offset)
                .map(|position| entries.push(((position, change), offset)))
        };
        for site in self.vacancies.iter().flatten() {
            add(site.get_ref(), site.span().start, Change::Vacancy)?;
        }
        for Substitution { site, element } in &self.substitutions {
            let number = species.number(source, &element.get_ref().0, element.span().start)?;
            add(
                site.get_ref(),
                site.span().start,
                Change::Substitution(number),
            )?;
        }
        for entry in &self.interstitials {
            let Interstitial(site, element) = entry.get_ref();
            let offset = entry.span().start;
            let number = element
                .as_ref()
                .map_or(Ok(0), |name| species.number(source, &name.0, offset))?;
            add(site, offset, Change::Interstitial(number))?;
        }
        if entries.len() > MAX_CHANGES {
            return Err(source.fault(format!("a defect may list at most {MAX_CHANGES} sites")));
        }
        let defect = PointDefect::new(
            lattice,
            &Vec::from_iter(entries.iter().map(|entry| entry.0)),
        );
        let counts = [
            (
                self.vacancies.as_ref().map_or(0, Vec::len),
                "vacancy",
                "vacancies",
            ),
            (self.interstitials.len(), "interstitial", "interstitials"),
            (self.substitutions.len(), "substitution", "substitutions"),
        ];
        let listed = counts.iter().filter(|count| count.0 > 0);
        let listed = listed
            .map(|&(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }));
        let words = name
            .into_iter()
            .chain(listed)
            .reduce(|all, next| format!("{all} and {next}"));
        let defect = defect.map_err(|error| source.fault_at(entries[error.index].1, error))?;
        Ok((defect, words.unwrap_or("no defect".into())))
    }

    /// The given keys that describe a `kind` of defect, each with its offset in the file.
    fn descriptive_keys(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let keys = [
            ("direction", self.direction.as_ref().map(Spanned::span)),
            ("radius", self.radius.as_ref().map(Spanned::span)),
            ("count", self.count.as_ref().map(Spanned::span)),
            ("element", self.element.as_ref().map(Spanned::span)),
        ];
        keys.into_iter()
            .filter_map(|(key, span)| Some((key, span?.start)))
    }

    /// The changes that `kind` stands for, and its name in words.
    fn usual<'a>(
        &'a self,
        source: &Source,
        lattice: Cubic,
        species: &mut Species<'a>,
    ) -> Result<Option<(Vec<Entry>, String)>, Error> {
        let Some(name) = &self.kind else {
            let refuse = |(key, offset)| {
                Err(source.fault_at(offset, format!("`{key}` needs a `kind` of defect")))
            };
            return self.descriptive_keys().next().map_or(Ok(None), refuse);
        };
        let offset = name.span().start;
        let kinds: [(&str, (UsualDefect, &[&str])); 7] = [
            ("vacancy", (UsualDefect::Vacancy, &[])),
            (
                "dumbbell",
                (UsualDefect::Dumbbell, &["direction", "element"]),
            ),
            (
                "crowdion",
                (UsualDefect::Crowdion, &["direction", "element"]),
            ),
            ("octahedral", (UsualDefect::Octahedral, &["element"])),
            ("tetrahedral", (UsualDefect::Tetrahedral, &["element"])),
            ("void", (UsualDefect::Void, &["radius", "count"])),
            (
                "loop",
                (UsualDefect::Loop, &["direction", "radius", "count"]),
            ),
        ];
        let (kind, keys) = choose("kind of defect", name.get_ref(), kinds)
            .map_err(|why| source.fault_at(offset, why))?;
        if let Some((key, offset)) = self.descriptive_keys().find(|(key, _)| !keys.contains(key)) {
            return Err(source.fault_at(
                offset,
                format!("a defect of the kind `{}` has no `{key}`", name.get_ref()),
            ));
        }
        let direction = self
            .direction
            .as_ref()
            .map(|entry| entry.get_ref().in_space(source, entry.span().start));
        let element = self
            .element
            .as_ref()
            .map(|name| species.number(source, &name.get_ref().0, name.span().start));
        let shape = qcbench_lattice::Shape {
            direction: direction.transpose()?,
            radius: self.radius.as_ref().map(|radius| radius.get_ref().0),
            count: self.count.as_ref().map(|count| count.get_ref().0 as usize),
            species: element.transpose()?.unwrap_or(0),
        };
        let (changes, words) = kind
            .changes(lattice, &shape)
            .map_err(|why| source.fault_at(offset, why))?;
        Ok(Some((
            changes.into_iter().map(|change| (change, offset)).collect(),
            words,
        )))
    }
}
