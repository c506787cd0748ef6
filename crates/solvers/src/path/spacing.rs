//! Where a band gains and loses images, so that they stay evenly spaced and show every feature of
//! the energy.
//!
//! Distances in this file's constants are in units of [`Band::spacing`].

use super::band::Band;
use super::image::Image;
use crate::{Saddle, SolverError, System, vector};

/// The most intervals that a band aims at, and the most images that it may have.
const MAX_INTERVALS: usize = 40;
const MAX_IMAGES: usize = 80;
/// A wider gap is always halved.
const WIDEST_GAP: f64 = 1.6;
/// A gap this narrow is never halved.
const NARROWEST_GAP: f64 = 0.1;
/// An image is not needed if its two neighbours are closer to each other than this.
const CROWDED: f64 = 0.7;
/// A saddle takes the place of an image that is closer to it than this.
const SAME_PLACE: f64 = 0.4;

impl<const U: usize> Band<U> {
    /// Aims at half as many intervals again.
    pub(super) fn aim_at_more_images(&mut self) {
        self.intervals = (self.intervals + self.intervals.div_ceil(2)).min(MAX_INTERVALS);
    }

    /// Prepares for a new relaxation with half as many images again, in which the saddles are free
    /// to move too.
    pub fn refine(&mut self) {
        self.aim_at_more_images();
        for image in &mut self.images {
            image.mode = None;
            image.trust = 1.0;
            image.expected_gain = f64::INFINITY;
        }
    }

    /// Adds a saddle that was found by a climb from `position`. It replaces an image that is close
    /// to it.
    pub fn insert_saddle(&mut self, position: f64, saddle: Saddle<U>) {
        let (start_gap, _) = self.profile().locate(position);
        let image = Image {
            mode: Some(saddle.mode),
            ..Image::new(saddle.u, saddle.energy, saddle.gradient)
        };
        if let Some(index) = self.image_to_replace(start_gap, &image) {
            self.images[index] = image;
            self.forget_gains_around(index);
        } else {
            self.insert_in_gap(self.gap_of_least_detour(start_gap, &image), image);
        }
    }

    /// The nearer of the two images that bound a gap, if it is close to the saddle. Ends and other
    /// saddles must stay.
    fn image_to_replace(&self, gap: usize, saddle: &Image<U>) -> Option<usize> {
        let distance = |index: usize| self.distance(&self.images[index].u, &saddle.u);
        let nearest = [gap, gap + 1]
            .into_iter()
            .filter(|index| self.inner_indices().contains(index))
            .filter(|&index| !self.images[index].is_saddle())
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        (distance(nearest) < SAME_PLACE * self.spacing()).then_some(nearest)
    }

    /// The gap in which a saddle lengthens the path least. The climb may have passed an image, so
    /// the two gaps on either side of its start are tried too.
    fn gap_of_least_detour(&self, start_gap: usize, saddle: &Image<U>) -> usize {
        let detour = |gap: usize| {
            let from = &self.images[gap].u;
            let to = &self.images[gap + 1].u;
            self.distance(from, &saddle.u) + self.distance(to, &saddle.u) - self.distance(from, to)
        };
        (0..self.images.len() - 1)
            .filter(|gap| gap.abs_diff(start_gap) <= 2)
            .min_by(|&a, &b| detour(a).total_cmp(&detour(b)))
            .unwrap_or(start_gap)
    }

    /// Puts an image between those with the indices `gap` and `gap + 1`.
    fn insert_in_gap(&mut self, gap: usize, image: Image<U>) {
        let index = gap + 1;
        self.images.insert(index, image);
        self.forget_gains_around(index);
    }

    /// Removes the images that the path does not need, but leaves at least one between the ends.
    pub(super) fn remove_needless_images(&mut self) {
        let spacing = self.spacing();
        let mut index = 1;
        while self.inner_indices().contains(&index) && self.inner_indices().len() > 1 {
            if self.is_needless(index, spacing) {
                self.images.remove(index);
                self.forget_gains_around(index);
            } else {
                index += 1;
            }
        }
    }

    /// Whether an image does not lie between its neighbours, or is crowded by them.
    fn is_needless(&self, index: usize, spacing: f64) -> bool {
        let [before, image, after] = self.with_neighbours(index);
        if image.is_saddle() {
            return false;
        }
        let span = self.distance(&before.u, &after.u);
        let gap_before = self.distance(&before.u, &image.u);
        let gap_after = self.distance(&image.u, &after.u);
        // A path may well turn sharply in a minimum.
        let is_dip = image.energy < before.energy.min(after.energy);
        let turns_back = !is_dip && span <= gap_before.max(gap_after);
        let is_crowded = !image.is_detail && span < CROWDED * spacing;
        turns_back || is_crowded
    }

    /// The gaps that hide a feature of the energy. In such a gap, the slopes at its two images miss
    /// the rise between them by more than `tolerance` times the band's range of energies, or there
    /// must be a hump that no image shows.
    pub(super) fn unresolved_gaps(&self, tolerance: f64) -> Vec<usize> {
        let profile = self.profile();
        let largest_misfit = tolerance * self.range();
        let last_gap = self.images.len() - 2;
        let is_unresolved = |&gap: &usize| {
            let rise = self.images[gap + 1].energy - self.images[gap].energy;
            // Both ends are minima, so there is a hump between an end and a lower image next to it.
            let hides_hump = (gap == 0 && rise < 0.0) || (gap == last_gap && rise > 0.0);
            hides_hump || profile.misfit(gap) > largest_misfit
        };
        (0..=last_gap).filter(is_unresolved).collect()
    }

    /// Puts an image in the middle of each gap that is too wide, and of each `unresolved` gap that
    /// is not too narrow. Returns whether it has added any.
    pub(super) fn halve_gaps(
        &mut self,
        system: &dyn System<U>,
        unresolved: &[usize],
    ) -> Result<bool, SolverError> {
        let spacing = self.spacing();
        let mut has_grown = false;
        // Going backwards leaves the indices of the remaining gaps as they are.
        for (gap, width) in self.gaps().into_iter().enumerate().rev() {
            let is_too_wide = width > WIDEST_GAP * spacing;
            let needs_detail = unresolved.contains(&gap) && width > NARROWEST_GAP * spacing;
            if (is_too_wide || needs_detail) && self.images.len() < MAX_IMAGES {
                let middle = vector::between(&self.images[gap].u, &self.images[gap + 1].u, 0.5);
                let mut image = Image::at(system, middle)?;
                image.is_detail = !is_too_wide;
                self.insert_in_gap(gap, image);
                has_grown = true;
            }
        }
        Ok(has_grown)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    fn level_ground() -> Surface {
        Surface::new(|_, _| [0.0; 3])
    }

    /// A band at rest on level ground, with images at these places on the x axis, which aims at
    /// this spacing.
    fn row(places: &[f64], spacing: f64) -> Band<2> {
        let mut band = band_through(&Vec::from_iter(places.iter().map(|&x| [x, 0.0, 0.0])));
        band.intervals = (band.length() / spacing).round() as usize;
        assert_close(band.spacing(), spacing);
        put_to_rest(&mut band);
        band
    }

    fn saddle_at(x: f64, y: f64) -> Saddle<2> {
        Saddle {
            u: state(x, y),
            energy: 1.0,
            gradient: state(0.0, 0.0),
            mode: state(1.0, 0.0),
        }
    }

    /// Images at x = 0, 10, …, 50, after a climb from x = `start` has found a saddle at `x`.
    fn after_climb(start: f64, x: f64) -> Band<2> {
        let mut band = row(&[0.0, 10.0, 20.0, 30.0, 40.0, 50.0], 10.0);
        band.insert_saddle(start / 50.0, saddle_at(x, 0.0));
        band
    }

    #[test]
    fn refining_frees_the_saddles_and_aims_at_half_as_many_intervals_again() {
        let mut band = after_climb(25.0, 25.0);
        band.images[1].trust = 0.1;
        band.refine();
        assert_eq!(band.intervals, 8);
        assert!(band.images.iter().all(|image| !image.is_saddle()));
        assert_eq!(band.images[1].trust, 1.0);
        assert_eq!(restless_images(&band).len(), 7);
        band.intervals = MAX_INTERVALS - 1;
        band.refine();
        assert_eq!(band.intervals, MAX_INTERVALS);
    }

    #[test]
    fn a_saddle_replaces_an_image_that_is_close_to_it() {
        let band = after_climb(25.0, 23.0);
        assert_eq!(abscissae(&band), [0.0, 10.0, 23.0, 30.0, 40.0, 50.0]);
        assert!(band.images[2].is_saddle());
        assert_eq!(restless_images(&band), [1, 2, 3]);
        let band = after_climb(25.0, 27.0);
        assert_eq!(abscissae(&band), [0.0, 10.0, 20.0, 27.0, 40.0, 50.0]);
        let band = after_climb(25.0, 24.0);
        assert_eq!(abscissae(&band), [0.0, 10.0, 20.0, 24.0, 30.0, 40.0, 50.0]);
        assert_eq!(restless_images(&band), [2, 3, 4]);
    }

    #[test]
    fn a_saddle_replaces_neither_an_end_nor_another_saddle() {
        assert_eq!(abscissae(&after_climb(5.0, 1.0))[..3], [0.0, 1.0, 10.0]);
        assert_eq!(abscissae(&after_climb(45.0, 49.0))[4..], [40.0, 49.0, 50.0]);
        let mut band = after_climb(25.0, 21.0);
        band.insert_saddle(0.5, saddle_at(22.0, 0.0));
        assert_eq!(abscissae(&band)[2..5], [21.0, 22.0, 30.0]);
    }

    #[test]
    fn a_saddle_goes_where_it_lengthens_the_path_least() {
        assert_eq!(abscissae(&after_climb(25.0, 45.0))[4..], [40.0, 45.0, 50.0]);
        assert_eq!(abscissae(&after_climb(25.0, 5.0))[..3], [0.0, 5.0, 10.0]);
        // The ends of the short gap are nearer to the saddle, but it lies in the long one.
        let mut band = row(&[0.0, 2.0, 40.0], 2.0);
        band.insert_saddle(0.01, saddle_at(4.0, 0.0));
        assert_eq!(abscissae(&band), [0.0, 2.0, 4.0, 40.0]);
        // The detours are 0.83 and 0.88, though the second is the smaller share of its gap.
        let mut band = row(&[0.0, 2.0, 40.0], 2.0);
        band.insert_saddle(0.5, saddle_at(1.5, 0.9));
        assert_eq!(abscissae(&band), [0.0, 1.5, 2.0, 40.0]);
    }

    #[test]
    fn a_crowded_image_is_removed_unless_it_is_a_detail_or_a_saddle() {
        let places = [0.0, 10.0, 13.0, 16.0, 30.0, 33.0, 37.0, 50.0];
        let mut band = row(&places, 10.0);
        band.remove_needless_images();
        assert_eq!(abscissae(&band), [0.0, 10.0, 16.0, 30.0, 33.0, 37.0, 50.0]);
        assert_eq!(restless_images(&band), [1, 2, 3]);

        let mut with_detail = row(&places, 10.0);
        with_detail.images[2].is_detail = true;
        let mut with_saddle = row(&places, 10.0);
        with_saddle.images[2].mode = Some(state(1.0, 0.0));
        for mut band in [with_detail, with_saddle] {
            band.remove_needless_images();
            assert_eq!(abscissae(&band), places);
        }
    }

    #[test]
    fn a_path_may_turn_back_only_in_a_dip_or_at_its_last_inner_image() {
        let images_left = |energy_at_turn: f64| {
            let mut band = band_through(&[
                [0.0, 0.0, 0.0],
                [10.0, 0.0, 2.0],
                [20.0, 0.0, energy_at_turn],
                [12.0, 9.0, 3.0],
                [12.0, 19.0, 0.0],
            ]);
            band.remove_needless_images();
            abscissae(&band)
        };
        assert_eq!(images_left(2.0), [0.0, 10.0, 12.0, 12.0]);
        assert_eq!(images_left(1.0), [0.0, 10.0, 20.0, 12.0, 12.0]);

        let mut band = row(&[0.0, 20.0, 10.0], 10.0);
        band.remove_needless_images();
        assert_eq!(abscissae(&band), [0.0, 20.0, 10.0]);
    }

    #[test]
    fn a_gap_is_unresolved_if_its_slopes_miss_its_rise_or_it_hides_a_hump() {
        // No image has a slope, so the misfit of a gap is its whole rise.
        let unresolved = |energies: [f64; 6], tolerance: f64| {
            let points = (0..6).map(|index| [index as f64, 0.0, energies[index]]);
            band_through(&Vec::from_iter(points)).unresolved_gaps(tolerance)
        };
        assert_eq!(unresolved([1.0, 2.0, 5.0, 9.0, 7.0, 6.0], 0.25), [1, 2]);
        assert_eq!(unresolved([2.0, 1.0, 5.0, 3.0, 2.0, 2.0], 2.0), [0]);
        assert_eq!(unresolved([2.0, 2.0, 5.0, 3.0, 2.0, 3.0], 2.0), [4]);
    }

    #[test]
    fn a_wide_gap_is_always_halved_and_a_narrow_one_only_to_show_detail() {
        let mut band = row(&[0.0, 16.0, 17.0, 23.0, 40.0], 10.0);
        assert!(band.halve_gaps(&level_ground(), &[]).unwrap());
        assert_eq!(abscissae(&band), [0.0, 16.0, 17.0, 23.0, 31.5, 40.0]);
        assert_eq!(restless_images(&band), [3, 4, 5]);
        assert!(!band.images[4].is_detail);
        assert!(!band.halve_gaps(&level_ground(), &[]).unwrap());

        assert!(band.halve_gaps(&level_ground(), &[1, 2]).unwrap());
        assert_eq!(abscissae(&band), [0.0, 16.0, 17.0, 20.0, 23.0, 31.5, 40.0]);
        assert!(band.images[3].is_detail);
    }

    #[test]
    fn a_band_never_has_more_than_the_most_images() {
        let places = Vec::from_iter((0..MAX_IMAGES - 2).map(|index| index as f64));
        let mut band = row(&places, 0.5);
        band.halve_gaps(&level_ground(), &[]).unwrap();
        assert_eq!(band.images.len(), MAX_IMAGES);
    }
}
