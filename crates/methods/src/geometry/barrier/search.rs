//! From a first path to the minimum-energy path with the lowest saddle.
//!
//! A band of images relaxes, and the saddles of its highest humps are then found exactly. A saddle with a second
//! unstable mode shows that a symmetry holds the path on a ridge. The band is then pushed off that in several
//! ways, and the best of them is kept.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Band, Climb, Newton, Saddle, SolverError, System, Work, vector};

use super::ends;

/// No atom moves further in one step than this many Å, or than this share of the jump.
const LONGEST_STEP: f64 = 0.15;
const STEP_OF_JUMP: f64 = 0.2;
/// A hump within this share of the band's range of the highest may be the highest on a larger problem.
const RIVAL: f64 = 0.15;
/// Energies within this share of the band's range are not told apart from the images alone.
const BLUR: f64 = 0.02;
/// How often a band is made finer, and how many saddles it may have.
const MAX_REFINEMENTS: usize = 4;
const MAX_SADDLES: usize = 10;
/// How many ridges in a row a path may leave.
const MAX_RIDGES: usize = 4;
/// A saddle that is as high as its hump may lie this share of the path's length aside.
const ASIDE: f64 = 0.15;
/// Once there is a path, no other is started after this many steps.
const BUDGET: usize = 4000;
/// Without a path, the search is given up once its steps times its nodes exceed this.
const HOPELESS: usize = 5_000_000;
/// Two ridges whose heights agree to this share of the band's range are images of each other.
const SAME_RIDGE: f64 = 2e-4;
/// How far the atom that moves most is pushed off a ridge, in longest steps.
const PUSH: f64 = 5.0 / 3.0;

/// The longest step of a band or a climb between two relaxed states, in Å.
pub(super) fn longest_step(first: &[Vec3], last: &[Vec3]) -> f64 {
    LONGEST_STEP.min(STEP_OF_JUMP * ends::longest_move(first, last))
}

/// Whether a search on so many nodes has cost too much to go on.
pub(super) fn is_hopeless(work: &Work, nodes: usize) -> bool {
    work.newton_steps * nodes > HOPELESS
}

/// How much a search may spend.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The intervals between the images of a new band.
    pub(super) intervals: usize,
    /// An image is relaxed until it expects to gain less than this share of the band's range of energies.
    pub(super) accuracy: f64,
    /// How many sides an atom tries, where the straight path squeezes it past others.
    pub(super) sides: u32,
    /// How many directions off the first ridge are tried, each both ways.
    pub(super) ways_off_ridge: u64,
    /// A dip on top of a hump is left unresolved if it is shallower than this share of the range.
    pub(super) shallow_top: f64,
    /// An energy in eV that is too small to matter, whatever the range is.
    pub(super) negligible: f64,
}

/// What is known of the saddles of a band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Each has exactly one unstable mode.
    Sound,
    /// Their forces have converged, but one may have a second unstable mode.
    ModesInDoubt,
    /// There are none, since the search has not converged.
    Failed,
}

/// A relaxed band. Its saddles are the images that have a mode.
pub(super) struct Path {
    pub(super) band: Band<3>,
    pub(super) verdict: Verdict,
}

impl Path {
    fn height(&self) -> f64 {
        self.band
            .images()
            .iter()
            .map(|image| image.energy)
            .fold(f64::MIN, f64::max)
    }

    /// The lower of two paths. Of two that are equally high, the first is kept.
    fn or_lower(self, other: Self) -> Self {
        let is_lower = other.height() < self.height() - 1e-3 * self.band.range();
        match (self.verdict, other.verdict) {
            (_, Verdict::Failed) => self,
            (Verdict::Failed, _) => other,
            _ if is_lower => other,
            _ => self,
        }
    }
}

/// How the climbs on one band have ended.
enum Outcome {
    Settled(Verdict),
    /// The saddle at this position has this second unstable mode.
    Ridge(f64, Saddle<3>, Vec<Vec3>),
}

/// Where the climb from a hump has ended.
enum Top {
    New(Saddle<3>),
    /// On a known saddle, or on a lower one far away. The hump is then only a shoulder of that.
    Elsewhere,
    Lost,
}

pub(super) struct Search<'a> {
    newton: &'a mut Newton<3>,
    energy: &'a dyn System<3>,
    effort: Effort,
    /// The energies of the ridges that have been left.
    ridges: Vec<f64>,
    has_path: bool,
    work: Work,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        newton: &'a mut Newton<3>,
        energy: &'a dyn System<3>,
        effort: Effort,
    ) -> Self {
        Self {
            newton,
            energy,
            effort,
            ridges: Vec::new(),
            has_path: false,
            work: Work::default(),
        }
    }

    /// The lowest path that one of these bands relaxes into, and the cost of the search.
    pub(super) fn lowest_path(
        mut self,
        bands: impl Iterator<Item = Result<Band<3>, SolverError>>,
    ) -> Result<(Path, Work), SolverError> {
        let mut lowest = self
            .lowest_of(bands, 0)?
            .expect("the first band is never left out");
        if lowest.verdict != Verdict::Failed {
            self.climb_rivals(&mut lowest.band)?;
        }
        self.work += self.newton.take_work();
        Ok((lowest, self.work))
    }

    /// The lowest path from bands that have left so many ridges. `None` if none of them was worth following.
    fn lowest_of(
        &mut self,
        mut bands: impl Iterator<Item = Result<Band<3>, SolverError>>,
        ridges: usize,
    ) -> Result<Option<Path>, SolverError> {
        let mut paths = Vec::new();
        while !self.is_spent()
            && let Some(band) = bands.next()
        {
            paths.extend(self.past_ridges(band?, ridges)?);
        }
        Ok(paths.into_iter().reduce(Path::or_lower))
    }

    fn is_spent(&mut self) -> bool {
        self.work += self.newton.take_work();
        self.has_path && self.work.newton_steps > BUDGET
    }

    /// Adds the saddles of the humps that are nearly as high as the highest. They need no proof of their modes,
    /// since a way off a ridge would only be lower.
    fn climb_rivals(&mut self, band: &mut Band<3>) -> Result<(), SolverError> {
        for position in unclimbed_humps(band, RIVAL).into_iter().take(MAX_SADDLES) {
            if let Top::New(saddle) = self.climb(band, position)? {
                band.insert_saddle(position, saddle);
            }
        }
        Ok(())
    }

    /// The lowest path from a band. `None` if that leads onto a ridge that has been left before.
    fn past_ridges(
        &mut self,
        mut band: Band<3>,
        ridges: usize,
    ) -> Result<Option<Path>, SolverError> {
        let (position, saddle, mode) = match self.settle(&mut band)? {
            Outcome::Settled(verdict) => {
                self.has_path |= verdict != Verdict::Failed;
                return Ok(Some(Path { band, verdict }));
            }
            Outcome::Ridge(position, saddle, mode) => (position, saddle, mode),
        };
        if self
            .ridges
            .iter()
            .any(|known| (known - saddle.energy).abs() < SAME_RIDGE * band.range())
        {
            return Ok(None);
        }
        self.ridges.push(saddle.energy);
        let mut lower = None;
        if ridges < MAX_RIDGES {
            let energy = self.energy;
            let offsets = self.ways_off(&saddle, mode, PUSH * band.longest_step(), ridges == 0);
            let pushed = offsets
                .iter()
                .map(|offset| band.pushed(energy, position, offset));
            lower = self
                .lowest_of(pushed, ridges + 1)?
                .filter(|path| path.verdict != Verdict::Failed);
        }
        // The ridge's own saddle stands only if no way off it has converged.
        self.has_path = true;
        Ok(Some(lower.unwrap_or(Path {
            band,
            verdict: Verdict::ModesInDoubt,
        })))
    }

    /// The pushes off a ridge whose saddle has this second unstable mode. The first ridge is left in several ways.
    fn ways_off(
        &mut self,
        saddle: &Saddle<3>,
        mode: Vec<Vec3>,
        push: f64,
        is_first: bool,
    ) -> Vec<Vec<Vec3>> {
        let mut directions = vec![vector::unit(mode)];
        for trial in 1..if is_first {
            self.effort.ways_off_ridge
        } else {
            1
        } {
            let Ok(Some(mode)) = self.newton.second_unstable_mode(self.energy, saddle, trial)
            else {
                continue;
            };
            let mode = vector::unit(mode);
            if directions
                .iter()
                .all(|known| vector::dot(known, &mode).abs() < 0.95)
            {
                directions.push(mode);
            }
        }
        let mut offsets = Vec::new();
        for sign in if is_first { &[1.0, -1.0][..] } else { &[1.0] } {
            for direction in &directions {
                let mut offset = direction.clone();
                vector::scale(&mut offset, sign * push / vector::max_norm(direction));
                offsets.push(offset);
            }
        }
        offsets
    }

    /// Finds the saddles of a band, and makes it finer until they lie on it.
    fn settle(&mut self, band: &mut Band<3>) -> Result<Outcome, SolverError> {
        let mut accuracy = self.effort.accuracy;
        for _ in 0..MAX_REFINEMENTS {
            if let Some(outcome) = self.climb_humps(band, accuracy)? {
                return Ok(outcome);
            }
            if self.is_spent() || is_hopeless(&self.work, band.images()[0].u.len()) {
                break;
            }
            band.refine();
            accuracy *= 0.1;
        }
        Ok(Outcome::Settled(Verdict::Failed))
    }

    /// Climbs the highest hump of a band, until that is a saddle. `None` if it has no saddle nearby.
    fn climb_humps(
        &mut self,
        band: &mut Band<3>,
        accuracy: f64,
    ) -> Result<Option<Outcome>, SolverError> {
        let mut verdict = Verdict::Failed;
        for _ in 0..MAX_SADDLES {
            // Images that are still creeping do no harm, as long as they are lower than the saddles.
            band.relax(self.newton, self.energy, accuracy)?;
            let Some(&position) = unclimbed_humps(band, 0.0).first() else {
                return Ok((verdict != Verdict::Failed).then_some(Outcome::Settled(verdict)));
            };
            let saddle = match self.climb(band, position)? {
                Top::New(saddle) => saddle,
                Top::Elsewhere if is_level_with_a_saddle(band, position) => {
                    return Ok(Some(Outcome::Settled(verdict)));
                }
                _ => return Ok(None),
            };
            band.insert_saddle(position, saddle.clone());
            match self.newton.second_unstable_mode(self.energy, &saddle, 0) {
                Ok(Some(mode)) => return Ok(Some(Outcome::Ridge(position, saddle, mode))),
                Ok(None) => verdict = Verdict::Sound,
                Err(SolverError::StabilityUnknown) => verdict = Verdict::ModesInDoubt,
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// Climbs from the hump at a position.
    fn climb(&mut self, band: &Band<3>, position: f64) -> Result<Top, SolverError> {
        let (start, tangent) = band.at(position);
        let climb = Climb {
            longest_step: band.longest_step(),
            force_tolerance: 0.0,
            energy_tolerance: (0.01 * self.effort.accuracy * band.range())
                .max(0.1 * self.effort.negligible),
            flat_curvature: flat_curvature(band, position, self.effort),
        };
        let saddle = match self
            .newton
            .climb(self.energy, start.clone(), tangent, &climb)
        {
            Err(SolverError::NoSaddle) => return Ok(Top::Lost),
            found => found?,
        };
        let spacing = band.spacing();
        let mut known = band.images().iter().filter(|image| image.mode.is_some());
        let is_new = known.all(|image| band.distance(&image.u, &saddle.u) > 0.1 * spacing);
        let distance = band.distance(&start, &saddle.u);
        let rise = (saddle.energy - band.profile().energy_at(position)) / band.range();
        let is_near = distance < 1.5 * spacing && rise.abs() < RIVAL;
        let is_aside = distance < ASIDE * band.length() && rise.abs() < BLUR;
        Ok(if is_new && (is_near || is_aside) {
            Top::New(saddle)
        } else if !is_new || rise < 0.0 {
            Top::Elsewhere
        } else {
            Top::Lost
        })
    }
}

/// The curvature of a dip on the hump at a position, below which it is too shallow to resolve.
///
/// The energy κs²/2 − βs⁴ has a dip of κ²/16β, and β follows from how far it has fallen at a distance.
pub(super) fn flat_curvature(band: &Band<3>, position: f64, effort: Effort) -> f64 {
    let profile = band.profile();
    let reach = position.min(1.0 - position).min(0.25);
    let shoulder = profile
        .energy_at(position - reach)
        .max(profile.energy_at(position + reach));
    let quartic =
        (profile.energy_at(position) - shoulder).max(0.0) / (reach * band.length()).powi(4);
    4.0 * (quartic * effort.negligible.max(effort.shallow_top * band.range())).sqrt()
}

/// Whether the hump at a position is no higher than a saddle of the band, as far as the images can tell.
fn is_level_with_a_saddle(band: &Band<3>, position: f64) -> bool {
    let least = band.profile().energy_at(position) - BLUR * band.range();
    band.images()
        .iter()
        .any(|image| image.mode.is_some() && image.energy > least)
}

/// The positions of the humps without a saddle that are within this share of the band's range of the highest,
/// from the highest on.
fn unclimbed_humps(band: &Band<3>, share: f64) -> Vec<f64> {
    let profile = band.profile();
    let positions = profile.positions();
    let images = band.images();
    let has_saddle = |hump: f64| {
        let after = positions.partition_point(|&position| position < hump);
        let beside = &images[after - 1..=after];
        beside.iter().any(|image| {
            image.mode.is_some() && image.energy > profile.energy_at(hump) - BLUR * band.range()
        })
    };
    let mut humps = profile.humps();
    humps.sort_by(|&a, &b| profile.energy_at(b).total_cmp(&profile.energy_at(a)));
    let higher_end = images[0].energy.max(images[images.len() - 1].energy);
    let highest = humps.first().map_or(0.0, |&hump| profile.energy_at(hump));
    let least = (highest - share * band.range()).max(higher_end);
    humps.retain(|&hump| profile.energy_at(hump) >= least && !has_saddle(hump));
    humps
}
