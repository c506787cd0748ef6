//! The section that states a dislocation.

use qcbench_lattice::{Columns, Cubic, Dislocation, DislocationError, ScrewCore, Vec3};
use serde::Deserialize;
use toml::Spanned;

use super::names::choose;
use super::source::Source;
use super::values::{Finite, Numbers};
use crate::Error;

/// The most equivalent positions that one jump may span.
const MAX_STEPS: f64 = 100.0;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DislocationSection {
    burgers: Spanned<Numbers>,
    line: Spanned<Numbers>,
    plane: Spanned<Numbers>,
    #[serde(alias = "center")]
    centre: Option<Spanned<Centre>>,
}

/// A position, or the name of a core.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) enum Centre {
    At(Numbers),
    Core(ScrewCore),
}

/// The end of a dislocation's jump.
pub(super) enum Destination<'a> {
    Centre(&'a Spanned<Centre>),
    /// So many equivalent positions along +x, or one.
    Steps(Option<&'a Spanned<Finite>>),
}

impl TryFrom<toml::Value> for Centre {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::String(name) => choose(
                "core",
                &name,
                [("easy", ScrewCore::Easy), ("hard", ScrewCore::Hard)],
            )
            .map(Self::Core),
            other => other
                .try_into()
                .map(Self::At)
                .map_err(|error: toml::de::Error| error.message().into()),
        }
    }
}

impl DislocationSection {
    /// The columns, and the dislocation's name in words.
    pub(super) fn resolve(
        &self,
        source: &Source,
        lattice: Cubic,
    ) -> Result<(Columns, String), Error> {
        self.centred(source, lattice, self.centre.as_ref())
            .map(|(_, columns, words)| (columns, words))
    }

    /// The columns around the middle of a jump, the name in words, and the jump.
    pub(super) fn jumping(
        &self,
        source: &Source,
        lattice: Cubic,
        end: Destination,
    ) -> Result<(Columns, String, Vec3), Error> {
        let (first, columns, words) = self.centred(source, lattice, self.centre.as_ref())?;
        let start = Vec3::from(first.centre);
        let (shift, offset) = match end {
            Destination::Centre(end) => (
                Vec3::from(self.centred(source, lattice, Some(end))?.0.centre) - start,
                end.span().start,
            ),
            Destination::Steps(given) => {
                let count = given.map_or(1.0, |count| count.get_ref().0);
                let offset = given.map_or(self.plane.span().start, |count| count.span().start);
                if count.fract() != 0.0 || !(1.0..=MAX_STEPS).contains(&count.abs()) {
                    let message = format!(
                        "`step` must be a whole number, such as 1 or -1, other than 0 and at most {MAX_STEPS}"
                    );
                    return Err(source.fault_at(offset, message));
                }
                (
                    count * columns.glide_step() * columns.axes().row(0).transpose(),
                    offset,
                )
            }
        };
        let fault = |message: &str| source.fault_at(offset, message);
        let across = (columns.axes() * shift).xy();
        if across.norm() < 1e-3 {
            return Err(fault(
                "the two centres lie on one line, so the two states are the same",
            ));
        } else if columns.burgers().x != 0.0 && across.y.abs() > 1e-3 {
            return Err(fault(
                "the two states have different atoms: a dislocation with an edge part must climb to leave its glide plane",
            ));
        }
        let middle = Columns::new(
            lattice,
            &Dislocation {
                centre: (start + 0.5 * shift).into(),
                ..first
            },
        );
        Ok((
            middle.map_err(|_| {
                fault("the middle between the two centres lies on a column of atoms: move one a little")
            })?,
            words,
            shift,
        ))
    }

    fn centred(
        &self,
        source: &Source,
        lattice: Cubic,
        centre: Option<&Spanned<Centre>>,
    ) -> Result<(Dislocation, Columns, String), Error> {
        let centre_offset = centre.map_or(0, |centre| centre.span().start);
        let keys = [
            ("burgers", &self.burgers),
            ("line", &self.line),
            ("plane", &self.plane),
        ];
        let blame = |error: DislocationError| {
            let key = keys.iter().find(|key| key.0 == error.key);
            source.fault_at(key.map_or(centre_offset, |key| key.1.span().start), error)
        };
        let [burgers, line, plane] =
            keys.map(|(_, entry)| entry.get_ref().in_space(source, entry.span().start));
        let mut stated = Dislocation {
            burgers: burgers?,
            line: line?,
            plane: plane?,
            centre: [0.0; 3],
        };
        stated.centre = match centre.map(Spanned::get_ref) {
            None => stated.usual_centre(lattice).map_err(blame)?,
            Some(Centre::At(position)) => position.in_space(source, centre_offset)?,
            Some(&Centre::Core(core)) => stated.screw_centre(lattice, core).ok_or_else(|| {
                let message = "only a ½⟨111⟩ screw in a bcc crystal has an easy and a hard core: give a position, \
                               or leave `centre` out";
                source.fault_at(centre_offset, message)
            })?,
        };
        let columns = Columns::new(lattice, &stated).map_err(blame)?;
        let character = match columns.burgers().data.0[0].map(|part| part.abs() > 1e-9) {
            [false, _, _] => "a screw",
            [_, _, false] => "an edge",
            _ => "a mixed",
        };
        let words = format!(
            "{character} dislocation with b = {:?} along {:?}",
            stated.burgers, stated.line
        );
        Ok((stated, columns, words))
    }
}
