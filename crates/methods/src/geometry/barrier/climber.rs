//! Relaxes one band, and climbs from its humps to the exact saddles.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Band, Climb, Newton, Saddle, SolverError, System, Work};

use super::effort::{Effort, is_hopeless};
use super::humps::{RESOLUTION, flat_curvature, is_level_with_a_saddle, unclimbed_humps};

/// The most times that a band is relaxed anew with more images, and the most saddles that it may
/// have.
const MAX_REFINEMENTS: usize = 4;
const MAX_SADDLES: usize = 10;
/// Once one path is known, the search for a lower one ends after this many steps in all.
const STEP_BUDGET: usize = 4000;
/// A hump is a rival of the highest if it is lower by less than this share of the band's range of
/// energies. On a larger problem, a rival may be the higher of the two.
const RIVAL: f64 = 0.15;
/// Two saddles are the same if they are closer than this many spacings of the images.
const SAME_SADDLE: f64 = 0.1;
/// A saddle belongs to a hump if it lies within this many spacings of the images from it.
const NEAR_HUMP: f64 = 1.5;
/// A saddle that is just as high as a hump belongs to it even within this share of the path's
/// length.
const NEAR_LEVEL_HUMP: f64 = 0.15;

/// What is known of the saddles of a band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Each has exactly one unstable mode.
    Sound,
    /// Their forces have converged, but one of them may have a second unstable mode.
    ModesInDoubt,
    /// The search has not converged to any saddle.
    Failed,
}

/// A saddle with a second unstable mode. It shows that the path runs along a ridge, and that a
/// lower path lies beside it.
pub(super) struct Ridge {
    /// The saddle's position on the band.
    pub(super) position: f64,
    pub(super) saddle: Saddle<3>,
    pub(super) second_mode: Vec<Vec3>,
}

/// How the search for the saddles of one band has ended.
pub(super) enum Outcome {
    Finished(Verdict),
    OnRidge(Ridge),
}

/// Where the climb from a hump has ended.
enum Top {
    /// On the hump's own saddle.
    Found(Saddle<3>),
    /// On a known saddle, or on a lower one far away. The hump may then be only a shoulder of that
    /// saddle.
    Elsewhere,
    /// On no saddle, or on a higher one far away.
    Lost,
}

/// The solver and the energy with which bands are relaxed, and an account of what they have cost.
pub(super) struct Climber<'a> {
    pub(super) newton: &'a mut Newton<3>,
    pub(super) energy: &'a dyn System<3>,
    pub(super) effort: Effort,
    /// Whether any band has led to a saddle yet.
    pub(super) has_path: bool,
    work: Work,
}

impl<'a> Climber<'a> {
    pub(super) fn new(
        newton: &'a mut Newton<3>,
        energy: &'a dyn System<3>,
        effort: Effort,
    ) -> Self {
        Self {
            newton,
            energy,
            effort,
            has_path: false,
            work: Work::default(),
        }
    }

    /// The cost of all bands and climbs so far.
    pub(super) fn total_work(&mut self) -> Work {
        self.work += self.newton.take_work();
        self.work
    }

    /// Whether a path is known, and the steps for finding a lower one are used up.
    pub(super) fn is_over_budget(&mut self) -> bool {
        self.total_work().newton_steps > STEP_BUDGET && self.has_path
    }

    /// Relaxes a band and puts its saddles into it. If a climb leads away from the band, the band
    /// was too coarse, and the search is repeated with more images and a tighter accuracy.
    pub(super) fn find_saddles(&mut self, band: &mut Band<3>) -> Result<Outcome, SolverError> {
        let node_count = band.images()[0].u.len();
        let mut accuracy = self.effort.accuracy;
        for _ in 0..MAX_REFINEMENTS {
            if let Some(outcome) = self.climb_highest_humps(band, accuracy)? {
                return Ok(outcome);
            }
            if self.is_over_budget() || is_hopeless(&self.total_work(), node_count) {
                break;
            }
            band.refine();
            accuracy *= 0.1;
        }
        Ok(Outcome::Finished(Verdict::Failed))
    }

    /// Relaxes a band and climbs its highest hump, in turn, until the highest hump is a saddle.
    /// `None` if a hump has no saddle near it.
    fn climb_highest_humps(
        &mut self,
        band: &mut Band<3>,
        accuracy: f64,
    ) -> Result<Option<Outcome>, SolverError> {
        let mut verdict = Verdict::Failed;
        for _ in 0..MAX_SADDLES {
            // The band need not come to rest: images that still creep do no harm while they are
            // lower than the saddles.
            band.relax(self.newton, self.energy, accuracy)?;
            let position = match unclimbed_humps(band, 0.0).first() {
                Some(&position) => position,
                None if verdict == Verdict::Failed => return Ok(None),
                None => return Ok(Some(Outcome::Finished(verdict))),
            };
            let saddle = match self.climb(band, position)? {
                Top::Found(saddle) => saddle,
                Top::Elsewhere if is_level_with_a_saddle(band, position) => {
                    return Ok(Some(Outcome::Finished(verdict)));
                }
                Top::Elsewhere | Top::Lost => return Ok(None),
            };
            band.insert_saddle(position, saddle.clone());
            match self.newton.second_unstable_mode(self.energy, &saddle, 0) {
                Ok(Some(second_mode)) => {
                    return Ok(Some(Outcome::OnRidge(Ridge {
                        position,
                        saddle,
                        second_mode,
                    })));
                }
                Ok(None) => verdict = Verdict::Sound,
                Err(SolverError::StabilityUnknown) => verdict = Verdict::ModesInDoubt,
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// Adds the saddles of the humps that are nearly as high as the highest. They are not checked
    /// for a second unstable mode, since a way off a ridge would only be lower.
    pub(super) fn climb_rivals(&mut self, band: &mut Band<3>) -> Result<(), SolverError> {
        for position in unclimbed_humps(band, RIVAL).into_iter().take(MAX_SADDLES) {
            if let Top::Found(saddle) = self.climb(band, position)? {
                band.insert_saddle(position, saddle);
            }
        }
        Ok(())
    }

    /// Climbs from the hump at a position, and judges whether the saddle that it reaches belongs to
    /// that hump.
    fn climb(&mut self, band: &Band<3>, position: f64) -> Result<Top, SolverError> {
        let (start, tangent) = band.at(position);
        // A saddle's energy is found well within both the accuracy of the images and the negligible
        // energy.
        let energy_tolerance =
            (0.01 * self.effort.accuracy * band.range()).max(0.1 * self.effort.negligible_energy);
        let settings = Climb {
            longest_step: band.longest_step(),
            force_tolerance: 0.0,
            energy_tolerance,
            flat_curvature: flat_curvature(band, position, self.effort),
        };
        let found = self
            .newton
            .climb(self.energy, start.clone(), tangent, &settings);
        let saddle = match found {
            Ok(saddle) => saddle,
            Err(SolverError::NoSaddle) => return Ok(Top::Lost),
            Err(error) => return Err(error),
        };

        let spacing = band.spacing();
        let is_known = band.images().iter().any(|image| {
            image.is_saddle() && band.distance(&image.u, &saddle.u) <= SAME_SADDLE * spacing
        });
        if is_known {
            return Ok(Top::Elsewhere);
        }
        let distance = band.distance(&start, &saddle.u);
        let relative_rise = (saddle.energy - band.profile().energy_at(position)) / band.range();
        let is_near = distance < NEAR_HUMP * spacing && relative_rise.abs() < RIVAL;
        let is_level =
            distance < NEAR_LEVEL_HUMP * band.length() && relative_rise.abs() < RESOLUTION;
        if is_near || is_level {
            Ok(Top::Found(saddle))
        } else if relative_rise < 0.0 {
            Ok(Top::Elsewhere)
        } else {
            Ok(Top::Lost)
        }
    }
}

/// The result of a search that the barrier can do without, or `None` if it has not converged. An
/// interrupt or a lack of memory remains an error.
pub(super) fn unless_stalled<T>(result: Result<T, SolverError>) -> Result<Option<T>, SolverError> {
    match result {
        Ok(found) => Ok(Some(found)),
        Err(error @ (SolverError::Interrupted | SolverError::OutOfMemory)) => Err(error),
        Err(_) => Ok(None),
    }
}
