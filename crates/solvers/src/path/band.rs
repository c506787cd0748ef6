//! A band of images between two minima, which relaxes to a minimum-energy path.
//!
//! Each image takes preconditioned quasi-Newton steps at right angles to the path, as in the nudged elastic band
//! of Henkelman and Jónsson (2000). There are no springs: an image on a slope keeps its distance from the one
//! above it, and a gap that grows too wide gets a further image. A step is short, so that no image can fall into
//! another valley.

use super::profile::{Knot, Profile};
use super::ruler::Ruler;
use crate::history::History;
use crate::vector::{self, add_scaled, dot, max_norm};
use crate::{Newton, Saddle, SolverError, System, Vector};

const MAX_SWEEPS: usize = 60;
/// After each so many sweeps, the band gets more images.
const PATIENCE: usize = 14;
const MAX_INTERVALS: usize = 40;
const MAX_IMAGES: usize = 80;
/// In units of the mean spacing that the band aims at: the widest gap, and the narrowest that is still halved.
const WIDEST_GAP: f64 = 1.6;
const NARROWEST_GAP: f64 = 0.1;
/// An image whose neighbours are closer to each other than this many spacings is not needed.
const CROWDED: f64 = 0.7;
/// An image whose steps have had to be cut to this share of the longest rests on a kink of the energy.
const LEAST_TRUST: f64 = 1e-3;
/// An interval is halved if its slopes miss the rise over it by this share of the band's range of energies.
/// Images that are only roughly relaxed get more leeway: this many times their accuracy.
const UNRESOLVED: f64 = 0.2;
const LEEWAY: f64 = 15.0;

/// A state on a path.
#[derive(Clone)]
pub struct Image<const U: usize> {
    /// The state.
    pub u: Vec<Vector<U>>,
    /// Its energy.
    pub energy: f64,
    /// The energy's gradient.
    pub gradient: Vec<Vector<U>>,
    /// The unstable mode, if the image is a saddle. It then stays where it is.
    pub mode: Option<Vec<Vector<U>>>,
    history: History<U>,
    /// The share of the longest step that the next may have.
    trust: f64,
    /// Whether it was put in to show a feature of the energy.
    is_detail: bool,
    /// What its next step would gain, if that is known. A move of it or of a neighbour changes that.
    gain: f64,
}

impl<const U: usize> Image<U> {
    fn new(u: Vec<Vector<U>>, energy: f64, gradient: Vec<Vector<U>>) -> Self {
        Self {
            u,
            energy,
            gradient,
            mode: None,
            history: History::default(),
            trust: 1.0,
            is_detail: false,
            gain: f64::INFINITY,
        }
    }

    /// An end of a path: a minimum with this energy.
    pub fn minimum(u: Vec<Vector<U>>, energy: f64) -> Self {
        let gradient = vector::zeros(u.len());
        Self::new(u, energy, gradient)
    }

    /// Evaluates a state.
    ///
    /// # Errors
    /// If its energy or its forces are not finite.
    pub fn at(system: &dyn System<U>, u: Vec<Vector<U>>) -> Result<Self, SolverError> {
        let mut gradient = vector::zeros(u.len());
        let energy = system.residual(&u, &mut gradient);
        if !(energy.is_finite() && max_norm(&gradient).is_finite()) {
            return Err(SolverError::NotFinite);
        }
        Ok(Self::new(u, energy, gradient))
    }
}

/// The images of a path, from one minimum to another.
#[derive(Clone)]
pub struct Band<const U: usize> {
    images: Vec<Image<U>>,
    /// The number of equal intervals that it aims at.
    intervals: usize,
    /// No unknown moves further in one step.
    longest_step: f64,
    ruler: Ruler,
}

impl<const U: usize> Band<U> {
    /// A band of these images, which include both ends.
    pub fn new(images: Vec<Image<U>>, longest_step: f64, ruler: Ruler) -> Self {
        Self {
            intervals: images.len() - 1,
            images,
            longest_step,
            ruler,
        }
    }

    /// The distance between two states, as it is measured along the path.
    pub fn distance(&self, from: &[Vector<U>], to: &[Vector<U>]) -> f64 {
        self.ruler.distance(from, to)
    }

    /// The images, with both ends.
    pub fn images(&self) -> &[Image<U>] {
        &self.images
    }

    /// No unknown moves further in one step.
    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    fn gaps(&self) -> Vec<f64> {
        self.images
            .windows(2)
            .map(|pair| self.ruler.distance(&pair[0].u, &pair[1].u))
            .collect()
    }

    /// The length of the path.
    pub fn length(&self) -> f64 {
        self.gaps().iter().sum()
    }

    /// The mean distance between images that it aims at.
    pub fn spacing(&self) -> f64 {
        self.length() / self.intervals as f64
    }

    /// The difference between the highest and the lowest image.
    pub fn range(&self) -> f64 {
        let energies = || self.images.iter().map(|image| image.energy);
        energies().fold(f64::MIN, f64::max) - energies().fold(f64::MAX, f64::min)
    }

    /// The energy along the path.
    pub fn profile(&self) -> Profile {
        let gaps = self.gaps();
        let length: f64 = gaps.iter().sum();
        let mut knots = vec![Knot {
            position: 0.0,
            energy: self.images[0].energy,
            slope: 0.0,
        }];
        for (index, three) in self.images.windows(3).enumerate() {
            let tangent = vector::unit(self.ruler.chord(&three[0].u, &three[2].u));
            let position = knots[index].position + gaps[index] / length;
            knots.push(Knot {
                position,
                energy: three[1].energy,
                slope: length * dot(&three[1].gradient, &tangent),
            });
        }
        knots.push(Knot {
            position: 1.0,
            energy: self.images[gaps.len()].energy,
            slope: 0.0,
        });
        Profile(knots)
    }

    /// The state at a position from 0 to 1, and the direction of the path there.
    pub fn at(&self, position: f64) -> (Vec<Vector<U>>, Vec<Vector<U>>) {
        let (index, share) = self.profile().locate(position);
        let from = &self.images[index].u;
        let to = &self.images[index + 1].u;
        (
            vector::between(from, to, share),
            vector::unit(vector::difference(from, to)),
        )
    }

    /// Puts a saddle in at a position, in the place of a free image if one is close.
    pub fn insert_saddle(&mut self, position: f64, saddle: Saddle<U>) {
        let (before, _) = self.profile().locate(position);
        let distance = |index: usize| self.ruler.distance(&self.images[index].u, &saddle.u);
        let inner = before.max(1)..(before + 2).min(self.images.len() - 1);
        let free = inner.filter(|&index| self.images[index].mode.is_none());
        let nearest = free.min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let replaced = nearest.filter(|&index| distance(index) < 0.4 * self.spacing());
        // The climb may have passed an image, so take the gap that the saddle lengthens least.
        let detour = |gap: usize| {
            distance(gap) + distance(gap + 1)
                - self
                    .ruler
                    .distance(&self.images[gap].u, &self.images[gap + 1].u)
        };
        let gaps = before.saturating_sub(2)..(before + 3).min(self.images.len() - 1);
        let gap = gaps
            .min_by(|&a, &b| detour(a).total_cmp(&detour(b)))
            .unwrap_or(before);
        let image = Image {
            mode: Some(saddle.mode),
            ..Image::new(saddle.u, saddle.energy, saddle.gradient)
        };
        match replaced {
            Some(index) => self.images[index] = image,
            None => self.images.insert(gap + 1, image),
        }
        self.disturb(replaced.unwrap_or(gap + 1));
    }

    fn aim_finer(&mut self) {
        self.intervals = (self.intervals + self.intervals.div_ceil(2)).min(MAX_INTERVALS);
    }

    /// Frees the saddles, and aims at half as many images again.
    pub fn refine(&mut self) {
        self.aim_finer();
        for image in &mut self.images {
            image.mode = None;
            image.trust = 1.0;
            image.gain = f64::INFINITY;
        }
    }

    /// The band pushed sideways: by all of `offset` at a position, and by less towards its ends.
    ///
    /// # Errors
    /// If an energy is not finite.
    pub fn pushed(
        &self,
        system: &dyn System<U>,
        position: f64,
        offset: &[Vector<U>],
    ) -> Result<Self, SolverError> {
        let mut pushed = self.clone();
        let inner = pushed
            .images
            .iter_mut()
            .zip(self.profile().positions())
            .take(self.images.len() - 1)
            .skip(1);
        for (image, own) in inner {
            let mut u = image.u.clone();
            add_scaled(
                &mut u,
                (own / position).min((1.0 - own) / (1.0 - position)),
                offset,
            );
            *image = Image::at(system, u)?;
        }
        Ok(pushed)
    }

    /// Relaxes the images until none expects to gain more than this share of the band's range of energies.
    /// Returns whether that has happened.
    ///
    /// # Errors
    /// If an energy is not finite, or the solve is interrupted.
    pub fn relax(
        &mut self,
        newton: &mut Newton<U>,
        system: &dyn System<U>,
        accuracy: f64,
    ) -> Result<bool, SolverError> {
        for sweep in 1..=MAX_SWEEPS {
            // Images that do not settle are too far apart to hold each other on the path.
            if sweep % PATIENCE == 0 {
                self.aim_finer();
            }
            self.remove_needless();
            let least_gain = accuracy * self.range();
            let mut order = Vec::from_iter(
                (1..self.images.len() - 1).filter(|&index| self.images[index].mode.is_none()),
            );
            // An image's tangent points to its higher neighbour, so that one moves first.
            order.sort_by(|&a, &b| self.images[b].energy.total_cmp(&self.images[a].energy));
            let mut has_moved = false;
            for index in order {
                if self.images[index].gain > least_gain
                    && self.step(newton, system, index, least_gain)?
                {
                    has_moved = true;
                    self.disturb(index);
                }
            }
            // The energies of images that are still moving say little about the path.
            let has_grown = self.fill_gaps(
                system,
                (!has_moved).then_some(UNRESOLVED.max(LEEWAY * accuracy)),
            )?;
            if !has_moved && !has_grown {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Notes that the images around an index have new tangents.
    fn disturb(&mut self, index: usize) {
        for image in self
            .images
            .iter_mut()
            .take(index + 2)
            .skip(index.saturating_sub(1))
        {
            image.gain = f64::INFINITY;
        }
    }

    /// The unit tangent at an image. On a slope, also the higher neighbour that it points to.
    fn tangent(&self, index: usize) -> (Vec<Vector<U>>, Option<usize>) {
        let [before, own, after] = [index - 1, index, index + 1].map(|index| &self.images[index]);
        let backward = self.ruler.chord(&before.u, &own.u);
        let forward = self.ruler.chord(&own.u, &after.u);
        let rise_before = own.energy - before.energy;
        let rise_after = after.energy - own.energy;
        if rise_before * rise_after > 0.0 {
            let (chord, higher) = if rise_after > 0.0 {
                (forward, index + 1)
            } else {
                (backward, index - 1)
            };
            return (vector::unit(chord), Some(higher));
        }
        // At a top or a bottom it turns smoothly from one neighbour to the other.
        let small = rise_before.abs().min(rise_after.abs());
        let large = rise_before
            .abs()
            .max(rise_after.abs())
            .max(f64::MIN_POSITIVE);
        let weight = if after.energy > before.energy {
            large
        } else {
            small
        };
        let share = weight / (small + large);
        (
            vector::unit(vector::between(
                &vector::unit(backward),
                &vector::unit(forward),
                share,
            )),
            None,
        )
    }

    /// Moves an image across the path if it expects to gain enough, and returns whether it does.
    fn step(
        &mut self,
        newton: &mut Newton<U>,
        system: &dyn System<U>,
        index: usize,
        least_gain: f64,
    ) -> Result<bool, SolverError> {
        let (tangent, higher) = self.tangent(index);
        let higher = higher.map(|higher| self.images[higher].u.clone());
        let across = |mut values: Vec<Vector<U>>| {
            let along = dot(&values, &tangent);
            add_scaled(&mut values, -along, &tangent);
            values
        };
        let image = &mut self.images[index];
        let uphill_distance = higher
            .as_ref()
            .map(|higher| self.ruler.distance(higher, &image.u));
        let force = across(image.gradient.clone());
        let mut precondition =
            |force: &[Vector<U>]| across(newton.precondition(&across(force.to_vec())));
        let mut step = across(image.history.inverse_times(&force, &mut precondition));
        // A move turns the tangent, and so turns the force along the path against itself, like a spring.
        let spring = uphill_distance.map_or(0.0, |distance| {
            dot(&image.gradient, &tangent).abs() / distance
        });
        let work = dot(&step, &force);
        let ideal = work / (work + spring * dot(&step, &step));
        let length = ideal.min(image.trust * self.longest_step / max_norm(&step));
        image.gain = if work > 0.0 && image.trust >= LEAST_TRUST {
            0.5 * ideal * work
        } else {
            0.0
        };
        if image.gain <= least_gain {
            return Ok(false);
        }
        newton.begin_step(max_norm(&force))?;
        vector::scale(&mut step, -length);
        let mut u = image.u.clone();
        add_scaled(&mut u, 1.0, &step);
        if let Some((higher, distance)) = higher.zip(uphill_distance) {
            u = vector::between(&higher, &u, distance / self.ruler.distance(&higher, &u));
        }
        let moved = Image::at(system, u)?;
        let size = max_norm(&step) / self.longest_step;
        image.history.remember(
            step,
            across(vector::difference(&image.gradient, &moved.gradient)),
        );
        if moved.energy <= image.energy + system.noise().energy {
            let history = std::mem::take(&mut image.history);
            *image = Image {
                history,
                trust: (2.0 * image.trust).min(1.0),
                is_detail: image.is_detail,
                ..moved
            };
        } else {
            image.trust = 0.5 * size;
        }
        Ok(true)
    }

    /// Removes each image that does not lie between its neighbours, or is crowded by them.
    fn remove_needless(&mut self) {
        let spacing = self.spacing();
        let mut index = 1;
        while index + 1 < self.images.len() && self.images.len() > 3 {
            let [before, own, after] =
                [index - 1, index, index + 1].map(|index| &self.images[index]);
            let span = self.ruler.distance(&before.u, &after.u);
            // A path may well turn sharply in a minimum.
            let is_dip = own.energy < before.energy.min(after.energy);
            let turns_back = !is_dip
                && span
                    <= self
                        .ruler
                        .distance(&before.u, &own.u)
                        .max(self.ruler.distance(&own.u, &after.u));
            let is_crowded = span < CROWDED * spacing && !own.is_detail;
            if own.mode.is_none() && (turns_back || is_crowded) {
                self.images.remove(index);
                self.disturb(index);
            } else {
                index += 1;
            }
        }
    }

    /// Halves the gaps that are too wide, and with a `misfit` those that hide a feature of the energy.
    /// Returns whether there were any.
    fn fill_gaps(
        &mut self,
        system: &dyn System<U>,
        misfit: Option<f64>,
    ) -> Result<bool, SolverError> {
        let count = self.images.len();
        let spacing = self.spacing();
        let range = self.range();
        let profile = self.profile();
        let energies = Vec::from_iter(self.images.iter().map(|image| image.energy));
        for (index, gap) in self.gaps().into_iter().enumerate().rev() {
            // Both ends are minima, so a lower image next to one hides a hump.
            let hides_hump = (index == 0 && energies[1] < energies[0])
                || (index + 2 == count && energies[index] < energies[index + 1]);
            let is_unresolved =
                misfit.is_some_and(|misfit| hides_hump || profile.misfit(index) > misfit * range);
            let is_wanted =
                gap > WIDEST_GAP * spacing || (is_unresolved && gap > NARROWEST_GAP * spacing);
            if is_wanted && self.images.len() < MAX_IMAGES {
                let middle = vector::between(&self.images[index].u, &self.images[index + 1].u, 0.5);
                self.images.insert(
                    index + 1,
                    Image {
                        is_detail: gap <= WIDEST_GAP * spacing,
                        ..Image::at(system, middle)?
                    },
                );
                self.disturb(index + 1);
            }
        }
        Ok(self.images.len() > count)
    }
}
