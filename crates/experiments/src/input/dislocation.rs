//! The section `[dislocation]`.

use qcbench_lattice::{Columns, Dislocation, LineError, ScrewCore, Structure, Vec3};
use serde::Deserialize;
use toml::Spanned;

use super::names::choose;
use super::source::Source;
use super::values::{Finite, Numbers};
use crate::Error;

/// The most equivalent positions that one jump may span.
const MAX_STEPS: f64 = 100.0;
/// Two centres count as one if they are closer than this, in units of a.
const SAME_PLACE: f64 = 1e-3;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DislocationSection {
    burgers: Spanned<Numbers>,
    /// The direction of the line.
    line: Spanned<Numbers>,
    /// The Miller indices of the glide plane.
    plane: Spanned<Numbers>,
    #[serde(alias = "center")]
    centre: Option<Spanned<Centre>>,
}

/// Where a dislocation lies: a point on its line, or the name of a screw's core.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) enum Centre {
    At(Numbers),
    Core(ScrewCore),
}

/// The end of a dislocation's jump.
pub(super) enum Destination<'a> {
    Centre(&'a Spanned<Centre>),
    /// The number of equivalent positions along +x, which is one if it is not given.
    Steps(Option<&'a Spanned<Finite>>),
}

/// A dislocation that has been placed in its lattice.
pub(super) struct Placed {
    /// The columns of atoms around its centre, or around the middle of its jump.
    pub(super) columns: Columns,
    /// The dislocation in words.
    pub(super) name: String,
    /// The vector from its first centre to its final one, if it jumps.
    pub(super) jump: Option<Vec3>,
}

impl TryFrom<toml::Value> for Centre {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if let toml::Value::String(name) = &value {
            let cores = [("easy", ScrewCore::Easy), ("hard", ScrewCore::Hard)];
            return choose("core", name, cores).map(Self::Core);
        }
        match value.try_into() {
            Ok(position) => Ok(Self::At(position)),
            Err(error) => Err(error.message().into()),
        }
    }
}

impl DislocationSection {
    /// The dislocation at its centre.
    pub(super) fn at_rest(&self, source: &Source, structure: &Structure) -> Result<Placed, Error> {
        let (dislocation, columns) = self.with_centre(source, structure, self.centre.as_ref())?;
        Ok(Placed {
            name: name(&dislocation, &columns),
            columns,
            jump: None,
        })
    }

    /// The dislocation that jumps from its centre to a destination.
    pub(super) fn jumping(
        &self,
        source: &Source,
        structure: &Structure,
        end: Destination,
    ) -> Result<Placed, Error> {
        let (first, columns) = self.with_centre(source, structure, self.centre.as_ref())?;
        let cell = *structure.cell();
        let start = cell * Vec3::from(first.centre);
        let offset = match end {
            Destination::Centre(centre) => centre.span().start,
            Destination::Steps(Some(steps)) => steps.span().start,
            Destination::Steps(None) => self.plane.span().start,
        };
        let fault = |message: &str| source.fault_at(offset, message);
        let jump = match end {
            Destination::Centre(centre) => {
                let (last, _) = self.with_centre(source, structure, Some(centre))?;
                cell * Vec3::from(last.centre) - start
            }
            Destination::Steps(given) => {
                let steps = whole_steps(source, given)?;
                let glide_direction = columns.axes().row(0).transpose();
                steps * columns.glide_step() * glide_direction
            }
        };

        // In the dislocation's own axes, x is the direction of glide, y the glide plane's normal,
        // and z the line.
        let across_line = (columns.axes() * jump).xy();
        if across_line.norm() < SAME_PLACE {
            return Err(fault(
                "the two centres lie on one line, so the two states are the same",
            ));
        }
        let has_edge_part = columns.burgers().x != 0.0;
        if has_edge_part && across_line.y.abs() > SAME_PLACE {
            return Err(fault(
                "the two states have different atoms: a dislocation with an edge part must climb \
                 to leave its glide plane",
            ));
        }
        let name = name(&first, &columns);
        let halfway = Dislocation {
            centre: cell.fractional(start + 0.5 * jump).into(),
            ..first
        };
        let Ok(columns) = Columns::new(structure, &halfway) else {
            return Err(fault(
                "the middle between the two centres lies on a column of atoms: move one a little",
            ));
        };
        Ok(Placed {
            columns,
            name,
            jump: Some(jump),
        })
    }

    /// The dislocation at this centre, or else at the usual one, and the columns of atoms around
    /// it.
    fn with_centre(
        &self,
        source: &Source,
        structure: &Structure,
        centre: Option<&Spanned<Centre>>,
    ) -> Result<(Dislocation, Columns), Error> {
        let centre_offset = centre.map_or(0, |centre| centre.span().start);
        let blame = |error: LineError| match error.key {
            "burgers" => source.fault_in(&self.burgers, error),
            "line" => source.fault_in(&self.line, error),
            "plane" => source.fault_in(&self.plane, error),
            _ => source.fault_at(centre_offset, error),
        };
        let vector = |entry: &Spanned<Numbers>| {
            entry
                .get_ref()
                .in_space(structure, source, entry.span().start)
        };
        let mut dislocation = Dislocation {
            burgers: vector(&self.burgers)?,
            line: vector(&self.line)?,
            plane: self
                .plane
                .get_ref()
                .as_plane(structure, source, self.plane.span().start)?,
            centre: [0.0; 3],
        };
        dislocation.centre = match centre.map(Spanned::get_ref) {
            None => dislocation.usual_centre(structure).map_err(blame)?,
            Some(Centre::At(position)) => position.in_space(structure, source, centre_offset)?,
            Some(&Centre::Core(core)) => dislocation.screw_centre(structure, core).ok_or_else(|| {
                let message = "only a ½⟨111⟩ screw in a bcc crystal has an easy and a hard core: give a \
                     position, or leave `centre` out";
                source.fault_at(centre_offset, message)
            })?,
        };
        let columns = Columns::new(structure, &dislocation).map_err(blame)?;
        Ok((dislocation, columns))
    }
}

/// The number of equivalent positions that a line moves by, which is one unless it is given.
pub(super) fn whole_steps(source: &Source, given: Option<&Spanned<Finite>>) -> Result<f64, Error> {
    let Some(given) = given else {
        return Ok(1.0);
    };
    let Finite(steps) = *given.get_ref();
    if steps.fract() != 0.0 || !(1.0..=MAX_STEPS).contains(&steps.abs()) {
        let message = format!(
            "`step` must be a whole number, such as 1 or -1, other than 0 and at most {MAX_STEPS}"
        );
        return Err(source.fault_in(given, message));
    }
    Ok(steps)
}

/// A dislocation in words.
fn name(dislocation: &Dislocation, columns: &Columns) -> String {
    const ROUNDING: f64 = 1e-9;
    let burgers = columns.burgers();
    let character = if burgers.x.abs() <= ROUNDING {
        "a screw"
    } else if burgers.z.abs() <= ROUNDING {
        "an edge"
    } else {
        "a mixed"
    };
    format!(
        "{character} dislocation with b = {:?} along {:?}",
        dislocation.burgers, dislocation.line
    )
}
