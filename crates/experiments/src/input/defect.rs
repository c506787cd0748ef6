//! The sections `[defect]` and `[final]`, which have the same keys. `point_defect` turns them into
//! a defect in a metal.

use qcbench_lattice::{Defect, DefectError, Site};
use serde::Deserialize;
use toml::Spanned;

use super::dislocation::{Centre, Destination};
use super::source::Source;
use super::values::{Count, Finite, Numbers, Text, coordinate};
use crate::Error;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DefectSection {
    pub(super) vacancies: Option<Vec<Spanned<Numbers>>>,
    #[serde(default)]
    pub(super) interstitials: Vec<Spanned<Interstitial>>,
    #[serde(default)]
    pub(super) substitutions: Vec<Substitution>,
    /// One of the usual defects, such as a dumbbell. The next four keys describe it.
    #[serde(alias = "name")]
    pub(super) kind: Option<Spanned<String>>,
    pub(super) direction: Option<Spanned<Numbers>>,
    pub(super) radius: Option<Spanned<Finite>>,
    pub(super) count: Option<Spanned<Count>>,
    pub(super) element: Option<Spanned<Text>>,
    /// In `[final]`, the point that a dislocation glides to.
    #[serde(alias = "center")]
    centre: Option<Spanned<Centre>>,
    /// In `[final]`, the number of equivalent positions that a dislocation or a crack moves by.
    step: Option<Spanned<Finite>>,
    /// A charge, which is refused unless it is zero.
    pub(super) charge: Option<Spanned<Finite>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Substitution {
    pub(super) site: Spanned<Numbers>,
    pub(super) element: Spanned<Text>,
}

/// An extra atom. A file gives either the position of an atom of the first element, or a table with
/// `site` and `element`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Interstitial {
    pub(super) site: Numbers,
    pub(super) element: Option<Text>,
}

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
        let message_of = |error: toml::de::Error| error.message().to_owned();
        if value.is_table() {
            let named: Named = value.try_into().map_err(message_of)?;
            Ok(Self {
                site: named.site,
                element: Some(named.element),
            })
        } else {
            Ok(Self {
                site: value.try_into().map_err(message_of)?,
                element: None,
            })
        }
    }
}

impl DefectSection {
    /// The vacancies on the triangular lattice.
    pub(super) fn in_plane(&self, source: &Source) -> Result<Defect, Error> {
        self.forbid_dislocation_keys(source)?;
        if self.has_point_defect_keys() {
            return Err(source.fault(
                "interstitials, substitutions and a `kind` of defect need a [crystal] section",
            ));
        }
        let Some(entries) = &self.vacancies else {
            return Err(source.fault("missing key `vacancies` in [defect]"));
        };
        let mut sites = Vec::new();
        for entry in entries {
            let site = planar_site(entry.get_ref());
            sites.push(site.map_err(|message| source.fault_in(entry, message))?);
        }
        Defect::new(sites.iter().copied()).map_err(|error| {
            // Of a repeated site, the last entry is to blame.
            let is_culprit = |site: &Site| {
                matches!(&error, DefectError::Repeated(named) | DefectError::TooFar(named) if named == site)
            };
            match sites.iter().rposition(is_culprit) {
                Some(index) => source.fault_in(&entries[index], error),
                None => source.fault_at(0, error),
            }
        })
    }

    /// Where a line goes, if this is its `[final]`. Without a key, it moves by one step.
    pub(super) fn destination(&self, source: &Source) -> Result<Destination<'_>, Error> {
        let has_other_keys = self.vacancies.is_some() || self.has_point_defect_keys();
        if has_other_keys || (self.centre.is_some() && self.step.is_some()) {
            let message = "for a dislocation, [final] takes a `centre` or a `step`, and nothing \
                           else; for a crack it takes a `step`";
            return Err(source.fault(message));
        }
        Ok(match &self.centre {
            Some(centre) => Destination::Centre(centre),
            None => Destination::Steps(self.step.as_ref()),
        })
    }

    pub(super) fn forbid_dislocation_keys(&self, source: &Source) -> Result<(), Error> {
        if let Some(centre) = &self.centre {
            return Err(source.fault_in(centre, "only a dislocation has a `centre`"));
        }
        if let Some(step) = &self.step {
            let message = "only a dislocation or a crack has a `step`";
            return Err(source.fault_in(step, message));
        }
        Ok(())
    }

    /// Whether the section has a key that only a point defect in a metal understands.
    fn has_point_defect_keys(&self) -> bool {
        !self.interstitials.is_empty()
            || !self.substitutions.is_empty()
            || self.kind.is_some()
            || !self.keys_of_kind().is_empty()
    }

    /// The given keys that describe a `kind` of defect, each with its offset in the file.
    pub(super) fn keys_of_kind(&self) -> Vec<(&'static str, usize)> {
        let spans = [
            ("direction", self.direction.as_ref().map(Spanned::span)),
            ("radius", self.radius.as_ref().map(Spanned::span)),
            ("count", self.count.as_ref().map(Spanned::span)),
            ("element", self.element.as_ref().map(Spanned::span)),
        ];
        let mut given = Vec::new();
        for (key, span) in spans {
            if let Some(span) = span {
                given.push((key, span.start));
            }
        }
        given
    }
}

fn planar_site(numbers: &Numbers) -> Result<Site, String> {
    let [i, j] = numbers.exactly("a site of the triangular lattice")?;
    Ok(Site::new(coordinate(i)?, coordinate(j)?))
}
