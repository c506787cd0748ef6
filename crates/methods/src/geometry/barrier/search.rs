//! From a first path to the minimum-energy path with the lowest saddle.
//!
//! A band of images relaxes, and the saddles of its highest humps are then found exactly. A saddle with a second
//! unstable mode shows that a symmetry holds the path on a ridge. The band is then pushed off that in several
//! ways, and the best of them is kept.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Band, Climb, Newton, Saddle, SolverError, System, vector};

/// No atom moves further in one step, in Å.
pub(super) const LONGEST_STEP: f64 = 0.15;
/// A hump within this share of the band's range of the highest may be the highest on a larger problem.
const RIVAL: f64 = 0.15;
/// Energies within this share of the band's range are not told apart from the images alone.
const BLUR: f64 = 0.02;
/// How often a band is made finer, and how many saddles it may have.
const MAX_REFINEMENTS: usize = 4;
const MAX_SADDLES: usize = 10;
/// How many ridges in a row a path may leave.
const MAX_RIDGES: usize = 4;
/// How far the atom that moves most is pushed off a ridge, in Å.
const PUSH: f64 = 0.25;

/// How much a search may spend.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The intervals between the images of a new band.
    pub(super) intervals: usize,
    /// An image is relaxed until it expects to gain less than this share of the band's range of energies.
    pub(super) accuracy: f64,
    /// How many directions off the first ridge are tried, each both ways.
    pub(super) ways_off_ridge: u64,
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
        self.band.images().iter().map(|image| image.energy).fold(f64::MIN, f64::max)
    }

    /// The lower of two paths. Of two that are equally high, the first is kept.
    pub(super) fn or_lower(self, other: Self) -> Self {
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

pub(super) struct Search<'a> {
    pub(super) newton: &'a mut Newton<3>,
    pub(super) energy: &'a dyn System<3>,
    pub(super) effort: Effort,
}

impl Search<'_> {
    /// The lowest path that a band relaxes into.
    pub(super) fn lowest_path(&mut self, band: Band<3>) -> Result<Path, SolverError> {
        self.past_ridges(band, 0)
    }

    fn past_ridges(&mut self, mut band: Band<3>, ridges: usize) -> Result<Path, SolverError> {
        let (position, saddle, mode) = match self.settle(&mut band)? {
            Outcome::Settled(verdict) => return Ok(Path { band, verdict }),
            Outcome::Ridge(..) if ridges == MAX_RIDGES => {
                return Ok(Path { band, verdict: Verdict::ModesInDoubt });
            }
            Outcome::Ridge(position, saddle, mode) => (position, saddle, mode),
        };
        let mut directions = vec![vector::unit(mode)];
        for trial in 1..if ridges == 0 { self.effort.ways_off_ridge } else { 1 } {
            let Ok(Some(mode)) = self.newton.second_unstable_mode(self.energy, &saddle, trial) else {
                continue;
            };
            let mode = vector::unit(mode);
            if directions.iter().all(|known| vector::dot(known, &mode).abs() < 0.95) {
                directions.push(mode);
            }
        }
        let mut paths = Vec::new();
        for direction in &directions {
            for push in if ridges == 0 { &[PUSH, -PUSH][..] } else { &[PUSH] } {
                let mut offset = direction.clone();
                vector::scale(&mut offset, push / vector::max_norm(direction));
                paths.push(self.past_ridges(band.pushed(self.energy, position, &offset)?, ridges + 1)?);
            }
        }
        // The ridge's own saddle stands only if no way off it has converged.
        let converged =
            paths.into_iter().reduce(Path::or_lower).filter(|path| path.verdict != Verdict::Failed);
        Ok(converged.unwrap_or(Path { band, verdict: Verdict::ModesInDoubt }))
    }

    /// Finds the saddles of a band, and makes it finer until they lie on it.
    fn settle(&mut self, band: &mut Band<3>) -> Result<Outcome, SolverError> {
        let mut accuracy = self.effort.accuracy;
        for _ in 0..MAX_REFINEMENTS {
            if let Some(outcome) = self.climb_humps(band, accuracy)? {
                return Ok(outcome);
            }
            band.refine();
            accuracy *= 0.1;
        }
        Ok(Outcome::Settled(Verdict::Failed))
    }

    /// Climbs the highest humps of a band, one after the other. `None` if one has no saddle nearby.
    fn climb_humps(&mut self, band: &mut Band<3>, accuracy: f64) -> Result<Option<Outcome>, SolverError> {
        let mut verdict = Verdict::Failed;
        for _ in 0..MAX_SADDLES {
            // Images that are still creeping do no harm, as long as they are lower than the saddles.
            band.relax(self.newton, self.energy, accuracy)?;
            let Some(position) = next_hump(band) else {
                return Ok((verdict != Verdict::Failed).then_some(Outcome::Settled(verdict)));
            };
            let Some(saddle) = self.saddle_near(band, position, accuracy)? else { return Ok(None) };
            band.insert_saddle(position, saddle.clone());
            match self.newton.second_unstable_mode(self.energy, &saddle, 0) {
                Ok(Some(mode)) => return Ok(Some(Outcome::Ridge(position, saddle, mode))),
                Ok(None) if verdict == Verdict::Failed => verdict = Verdict::Sound,
                Ok(None) => {}
                Err(SolverError::StabilityUnknown) => verdict = Verdict::ModesInDoubt,
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// The saddle of the hump at a position, unless the climb leaves the band or ends on a known saddle.
    fn saddle_near(
        &mut self,
        band: &Band<3>,
        position: f64,
        accuracy: f64,
    ) -> Result<Option<Saddle<3>>, SolverError> {
        let (start, tangent) = band.at(position);
        let climb = Climb {
            longest_step: LONGEST_STEP,
            force_tolerance: 0.0,
            energy_tolerance: 0.01 * accuracy * band.range(),
        };
        let saddle = match self.newton.climb(self.energy, start.clone(), tangent, &climb) {
            Err(SolverError::NoSaddle) => return Ok(None),
            found => found?,
        };
        let spacing = band.spacing();
        let mut known = band.images().iter().filter(|image| image.mode.is_some());
        let is_new = known.all(|image| vector::distance(&image.u, &saddle.u) > 0.1 * spacing);
        let is_near = vector::distance(&start, &saddle.u) < 1.5 * spacing;
        let rise = saddle.energy - band.profile().energy_at(position);
        Ok((is_new && is_near && rise.abs() < RIVAL * band.range()).then_some(saddle))
    }
}

/// The position of the highest hump that may decide the barrier, and has no saddle yet.
fn next_hump(band: &Band<3>) -> Option<f64> {
    let profile = band.profile();
    let positions = profile.positions();
    let images = band.images();
    let has_saddle = |hump: f64| {
        let after = positions.partition_point(|&position| position < hump);
        let beside = &images[after - 1..=after];
        beside
            .iter()
            .any(|image| image.mode.is_some() && image.energy > profile.energy_at(hump) - BLUR * band.range())
    };
    let mut humps = profile.humps();
    humps.sort_by(|&a, &b| profile.energy_at(b).total_cmp(&profile.energy_at(a)));
    let higher_end = images[0].energy.max(images[images.len() - 1].energy);
    let least = (profile.energy_at(*humps.first()?) - RIVAL * band.range()).max(higher_end);
    humps.into_iter().find(|&hump| profile.energy_at(hump) > least && !has_saddle(hump))
}
