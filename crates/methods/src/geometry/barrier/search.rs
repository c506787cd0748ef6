//! Leads from some first paths to the minimum-energy path with the lowest saddle.
//!
//! Each first path is relaxed, and its saddles are found. A saddle with a second unstable mode
//! shows that a symmetry holds the path on a ridge. The band is then pushed off the ridge in
//! several ways, and each of those is followed in turn. The lowest of all paths is kept.

use qcbench_lattice::Vec3;
use qcbench_solvers::{Band, Newton, SolverError, System, Work, vector};

use super::climber::{Climber, Outcome, Ridge, Verdict, unless_stalled};
use super::effort::Effort;

/// The most ridges that one path may leave, one after the other.
const MAX_RIDGES: usize = 4;
/// Two ridges are equivalent by symmetry if their heights agree to this share of the band's range
/// of energies.
const SAME_RIDGE: f64 = 2e-4;
/// Two paths are equally high if their heights agree to this share of that range.
const SAME_HEIGHT: f64 = 1e-3;
/// Two ways off a ridge are the same if the cosine between them is at least this.
const SAME_DIRECTION: f64 = 0.95;
/// The length of a push off a ridge, for the atom that it moves most, in units of the band's
/// longest step.
const PUSH: f64 = 5.0 / 3.0;

/// A relaxed band, with its saddles among its images.
pub(super) struct Path {
    pub(super) band: Band<3>,
    pub(super) verdict: Verdict,
}

impl Path {
    /// The energy of the highest image.
    fn height(&self) -> f64 {
        let energies = self.band.images().iter().map(|image| image.energy);
        energies.fold(f64::MIN, f64::max)
    }

    /// Whether this path should replace an earlier one. Of two that are equally high, the earlier
    /// is kept.
    fn is_better_than(&self, earlier: &Self) -> bool {
        if self.verdict == Verdict::Failed {
            return false;
        }
        earlier.verdict == Verdict::Failed
            || self.height() < earlier.height() - SAME_HEIGHT * earlier.band.range()
    }
}

/// The search for the lowest path of one jump.
pub(super) struct Search<'a> {
    climber: Climber<'a>,
    /// The energies of the ridges that have been left already.
    known_ridges: Vec<f64>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        newton: &'a mut Newton<3>,
        energy: &'a dyn System<3>,
        effort: Effort,
    ) -> Self {
        Self {
            climber: Climber::new(newton, energy, effort),
            known_ridges: Vec::new(),
        }
    }

    /// The lowest path that one of these bands relaxes into, and the cost of the search.
    pub(super) fn lowest_path(
        mut self,
        bands: impl Iterator<Item = Result<Band<3>, SolverError>>,
    ) -> Result<(Path, Work), SolverError> {
        let mut lowest = self
            .best_path_from(bands, 0)?
            .expect("the first band is never left out");
        if lowest.verdict != Verdict::Failed {
            self.climber.climb_rivals(&mut lowest.band)?;
        }
        Ok((lowest, self.climber.total_work()))
    }

    /// The best path from some bands, which have each been pushed off `ridges_passed` ridges so
    /// far. `None` if they all lead to known ridges, or if the budget is used up.
    fn best_path_from(
        &mut self,
        mut bands: impl Iterator<Item = Result<Band<3>, SolverError>>,
        ridges_passed: usize,
    ) -> Result<Option<Path>, SolverError> {
        let mut best: Option<Path> = None;
        // The budget is checked first, since even making a band costs an evaluation for each image.
        while !self.climber.is_over_budget()
            && let Some(band) = bands.next()
        {
            if let Some(path) = self.follow(band?, ridges_passed)?
                && best.as_ref().is_none_or(|best| path.is_better_than(best))
            {
                best = Some(path);
            }
        }
        Ok(best)
    }

    /// The lowest path that one band leads to. `None` if it leads onto a ridge that has been left
    /// before.
    fn follow(
        &mut self,
        mut band: Band<3>,
        ridges_passed: usize,
    ) -> Result<Option<Path>, SolverError> {
        let ridge = match self.climber.find_saddles(&mut band)? {
            Outcome::Finished(verdict) => {
                self.climber.has_path |= verdict != Verdict::Failed;
                return Ok(Some(Path { band, verdict }));
            }
            Outcome::OnRidge(ridge) => ridge,
        };
        let is_same = |known: &f64| (known - ridge.saddle.energy).abs() < SAME_RIDGE * band.range();
        if self.known_ridges.iter().any(is_same) {
            return Ok(None);
        }
        self.known_ridges.push(ridge.saddle.energy);
        let beside_ridge = self.leave_ridge(&band, &ridge, ridges_passed)?;
        self.climber.has_path = true;
        match beside_ridge {
            Some(path) if path.verdict != Verdict::Failed => Ok(Some(path)),
            // No way off the ridge has converged, so the ridge's own saddle must do.
            _ => Ok(Some(Path {
                band,
                verdict: Verdict::ModesInDoubt,
            })),
        }
    }

    /// Pushes a band off a ridge, and returns the best path that it then leads to. The first ridge
    /// of a path is left in several directions and to both sides. Later ones are left in one way
    /// only, which limits the number of paths.
    fn leave_ridge(
        &mut self,
        band: &Band<3>,
        ridge: &Ridge,
        ridges_passed: usize,
    ) -> Result<Option<Path>, SolverError> {
        if ridges_passed >= MAX_RIDGES {
            return Ok(None);
        }
        let push = PUSH * band.longest_step();
        let mut offsets = Vec::new();
        if ridges_passed == 0 {
            let directions = self.directions_off(ridge)?;
            for length in [push, -push] {
                for direction in &directions {
                    offsets.push(with_longest_move(direction.clone(), length));
                }
            }
        } else {
            let direction = vector::unit(ridge.second_mode.clone());
            offsets.push(with_longest_move(direction, push));
        }
        let energy = self.climber.energy;
        let bands = offsets
            .iter()
            .map(|offset| band.pushed(energy, ridge.position, offset));
        self.best_path_from(bands, ridges_passed + 1)
    }

    /// Distinct unit vectors along which the energy falls away from a ridge.
    fn directions_off(&mut self, ridge: &Ridge) -> Result<Vec<Vec<Vec3>>, SolverError> {
        let Climber {
            newton,
            energy,
            effort,
            ..
        } = &mut self.climber;
        let mut directions = vec![vector::unit(ridge.second_mode.clone())];
        for trial in 1..effort.ways_off_ridge {
            let found = newton.second_unstable_mode(*energy, &ridge.saddle, trial);
            let Some(mode) = unless_stalled(found)?.flatten() else {
                continue;
            };
            let mode = vector::unit(mode);
            let differs = |known: &Vec<Vec3>| vector::dot(known, &mode).abs() < SAME_DIRECTION;
            if directions.iter().all(differs) {
                directions.push(mode);
            }
        }
        Ok(directions)
    }
}

/// A direction, scaled so that its largest component has this size. A negative size also reverses
/// it.
fn with_longest_move(mut direction: Vec<Vec3>, size: f64) -> Vec<Vec3> {
    let factor = size / vector::max_norm(&direction);
    vector::scale(&mut direction, factor);
    direction
}
