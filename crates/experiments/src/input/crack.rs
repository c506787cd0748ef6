//! The section `[crack]`, and the crack that it makes together with `[load]` and `[final]`.

use qcbench_lattice::{Columns, Crack, LineError, Structure};
use qcbench_methods::{Crystal, surface_energy};
use qcbench_potentials::Host;
use serde::Deserialize;
use toml::Spanned;

use super::dislocation::{Destination, whole_steps};
use super::load::{Intensity, ONLY_MODE_ONE};
use super::names::normalise;
use super::source::Source;
use super::values::Numbers;
use crate::Error;

/// A stress intensity may be at most this many times Griffith's. More is taken for a mistake of
/// units.
const MOST_INTENSITY: f64 = 5.0;
/// Two cuts whose surface energies differ by less than this share are alike, and the first is
/// taken.
const SAME_ENERGY: f64 = 1e-5;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrackSection {
    /// The Miller indices of its plane.
    plane: Spanned<Numbers>,
    /// The direction of its front.
    front: Spanned<Numbers>,
    #[serde(alias = "center")]
    centre: Option<Spanned<Numbers>>,
    /// The mode of loading, which is refused unless it is the first.
    mode: Option<Spanned<toml::Value>>,
}

impl CrackSection {
    /// Checks the section on a guess of the crystal, so that a mistake shows before the potential
    /// is read.
    pub(super) fn check(&self, source: &Source, structure: &Structure) -> Result<(), Error> {
        if let Some(mode) = &self.mode {
            let name = normalise(mode.get_ref().to_string().trim_matches(['"', '\'']));
            if !["i", "1", "opening"].contains(&name.as_str()) {
                return Err(source.fault_in(mode, ONLY_MODE_ONE));
            }
        }
        self.cuts(source, structure).map(drop)
    }

    /// The crack in its crystal, and in words. With an `end`, it is the start of a jump.
    pub(super) fn in_crystal(
        &self,
        source: &Source,
        host: Host,
        stress_intensity: Option<&Spanned<Intensity>>,
        end: Option<Destination>,
    ) -> Result<(Crystal, String), Error> {
        let structure = host.structure();
        let crack = self.orientation(source, structure)?;
        let steps = match end {
            None => None,
            Some(Destination::Steps(steps)) => Some(whole_steps(source, steps)?),
            Some(_) => {
                return Err(source.fault("for a crack, [final] takes a `step`, and nothing else"));
            }
        };
        let (columns, energy) = cheapest(&host, self.cuts(source, structure)?)?;
        let mut crystal = Crystal::crack(host, columns, energy)?;
        let mut name = format!(
            "a crack on the plane {:?} with its front along {:?}",
            crack.plane, crack.front
        );
        if let Some(steps) = steps {
            crystal = crystal.with_steps_of_tip(steps);
        }
        if let Some(given) = stress_intensity {
            let Intensity(value) = *given.get_ref();
            let griffith = crystal.opening().map_or(f64::NAN, |it| it.griffith());
            if value > MOST_INTENSITY * griffith {
                let message = format!(
                    "stress_intensity = {value} MPa√m would tear the whole crystal: it may be at \
                     most {MOST_INTENSITY} times Griffith's, which is {griffith:.4} MPa√m"
                );
                return Err(source.fault_in(given, message));
            }
            crystal = crystal.at_stress_intensity(value);
            name = format!("{name}, at {value} MPa√m,");
        }
        Ok((crystal, name))
    }

    fn orientation(&self, source: &Source, structure: &Structure) -> Result<Crack, Error> {
        let plane = self.plane.get_ref();
        let front = self.front.get_ref();
        Ok(Crack {
            plane: plane.as_plane(structure, source, self.plane.span().start)?,
            front: front.in_space(structure, source, self.front.span().start)?,
        })
    }

    /// The cut through the section's centre, or else one in each gap between the planes of atoms.
    fn cuts(&self, source: &Source, structure: &Structure) -> Result<Vec<Columns>, Error> {
        let crack = self.orientation(source, structure)?;
        let blame = |error| self.blame(source, error);
        let centres = match &self.centre {
            Some(centre) => {
                vec![
                    centre
                        .get_ref()
                        .in_space(structure, source, centre.span().start)?,
                ]
            }
            None => crack.centres(structure).map_err(blame)?,
        };
        let cut = |centre| crack.columns(structure, centre).map_err(blame);
        centres.into_iter().map(cut).collect()
    }

    fn blame(&self, source: &Source, error: LineError) -> Error {
        let entry = match (error.key, &self.centre) {
            ("front", _) => &self.front,
            ("centre", Some(centre)) => centre,
            _ => &self.plane,
        };
        source.fault_in(entry, error)
    }
}

/// The cut with the least surface energy, and that energy.
fn cheapest(host: &Host, cuts: Vec<Columns>) -> Result<(Columns, f64), Error> {
    let mut cheapest: Option<(Columns, f64)> = None;
    for cut in cuts {
        let energy = surface_energy(&host.solid, &cut)?;
        let is_lower = |(_, least): &(Columns, f64)| energy < least - SAME_ENERGY * least.abs();
        if cheapest.as_ref().is_none_or(is_lower) {
            cheapest = Some((cut, energy));
        }
    }
    cheapest.ok_or_else(|| {
        Error::Argument(
            "the planes of atoms lie too close together for a crack between them".into(),
        )
    })
}
