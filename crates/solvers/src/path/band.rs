//! The row of images between two minima, and what can be measured on it.

use super::image::Image;
use super::profile::{Knot, Profile};
use super::ruler::Ruler;
use crate::vector::{self, add_scaled, dot};
use crate::{SolverError, System, Vector};

/// The images of a path, from one minimum to another.
#[derive(Clone)]
pub struct Band<const U: usize> {
    pub(super) images: Vec<Image<U>>,
    /// The number of equal intervals that the band aims to have.
    pub(super) intervals: usize,
    pub(super) longest_step: f64,
    pub(super) ruler: Ruler,
}

impl<const U: usize> Band<U> {
    /// A band of these images, which include both ends. `longest_step` should be so short that no
    /// image can fall into another valley in one step.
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

    /// The furthest that any unknown may move in one step.
    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    /// The indices of all images but the two ends.
    pub(super) fn inner_indices(&self) -> std::ops::Range<usize> {
        1..self.images.len() - 1
    }

    /// The distance from each image to the next.
    pub(super) fn gaps(&self) -> Vec<f64> {
        self.images
            .windows(2)
            .map(|pair| self.distance(&pair[0].u, &pair[1].u))
            .collect()
    }

    /// The length of the path.
    pub fn length(&self) -> f64 {
        self.gaps().iter().sum()
    }

    /// The distance between images that the band aims to have.
    pub fn spacing(&self) -> f64 {
        self.length() / self.intervals as f64
    }

    /// The difference in energy between the highest and the lowest image.
    pub fn range(&self) -> f64 {
        let energies = || self.images.iter().map(|image| image.energy);
        let highest = energies().fold(f64::MIN, f64::max);
        let lowest = energies().fold(f64::MAX, f64::min);
        highest - lowest
    }

    /// The energy along the path.
    pub fn profile(&self) -> Profile {
        let gaps = self.gaps();
        let length: f64 = gaps.iter().sum();
        // Both ends are minima, so the energy has no slope there.
        let mut knots = vec![Knot {
            position: 0.0,
            energy: self.images[0].energy,
            slope: 0.0,
        }];
        let mut position = 0.0;
        for index in self.inner_indices() {
            let [before, image, after] = self.with_neighbours(index);
            let direction = vector::unit(self.ruler.chord(&before.u, &after.u));
            position += gaps[index - 1] / length;
            knots.push(Knot {
                position,
                energy: image.energy,
                slope: length * dot(&image.gradient, &direction),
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
        let state = vector::between(from, to, share);
        let direction = vector::unit(vector::difference(from, to));
        (state, direction)
    }

    /// A copy of the band that is pushed sideways. The push is `offset` at `position`, and falls
    /// linearly to zero at both ends.
    ///
    /// # Errors
    /// If an energy is not finite.
    pub fn pushed(
        &self,
        system: &dyn System<U>,
        position: f64,
        offset: &[Vector<U>],
    ) -> Result<Self, SolverError> {
        let positions = self.profile().positions();
        let mut pushed = self.clone();
        for index in self.inner_indices() {
            let rising = positions[index] / position;
            let falling = (1.0 - positions[index]) / (1.0 - position);
            let mut u = self.images[index].u.clone();
            add_scaled(&mut u, rising.min(falling), offset);
            pushed.images[index] = Image::at(system, u)?;
        }
        Ok(pushed)
    }

    /// The image before an inner one, that image itself, and the one after it.
    pub(super) fn with_neighbours(&self, index: usize) -> [&Image<U>; 3] {
        [index - 1, index, index + 1].map(|index| &self.images[index])
    }

    /// Forgets what an image and its neighbours expected to gain, after a change there has turned
    /// their tangents.
    pub(super) fn forget_gains_around(&mut self, index: usize) {
        let first = index.saturating_sub(1);
        for image in self.images.iter_mut().take(index + 2).skip(first) {
            image.expected_gain = f64::INFINITY;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;

    /// The gaps between these points are 3, 4 and 3.
    const STAIR: [[f64; 2]; 4] = [[0.0, 0.0], [3.0, 0.0], [3.0, 4.0], [6.0, 4.0]];

    fn inclined_plane() -> Surface {
        Surface::new(|x, y| [1.0 + 2.0 * x - y, 2.0, -1.0])
    }

    #[test]
    fn a_band_measures_its_length_and_its_range_of_energies() {
        let band = inclined_plane().band(&STAIR, 0.25);
        assert_eq!(band.gaps(), [3.0, 4.0, 3.0]);
        assert_eq!(band.length(), 10.0);
        assert_close(band.spacing(), 10.0 / 3.0);
        assert_eq!(band.range(), 8.0);
        assert_eq!(band.longest_step(), 0.25);
        assert_eq!(band.images().len(), 4);
    }

    #[test]
    fn the_profile_has_the_slope_along_the_chord_between_an_images_neighbours() {
        let knots = inclined_plane().band(&STAIR, 1.0).profile().0;
        // Both chords point along (0.6, 0.8), so the slope is 0.4 for each of the 10 units of
        // length.
        let expected = [
            [0.0, 1.0, 0.0],
            [0.3, 7.0, 4.0],
            [0.7, 3.0, 4.0],
            [1.0, 9.0, 0.0],
        ];
        assert_eq!(knots.len(), expected.len());
        for (knot, [position, energy, slope]) in knots.iter().zip(expected) {
            assert_close(knot.position, position);
            assert_close(knot.energy, energy);
            assert_close(knot.slope, slope);
        }
    }

    #[test]
    fn a_state_between_two_images_lies_on_their_chord() {
        let (state, direction) = inclined_plane().band(&STAIR, 1.0).at(0.4);
        assert_at(&state, 3.0, 1.0);
        assert_at(&direction, 0.0, 1.0);
    }

    #[test]
    fn a_push_falls_linearly_towards_both_ends() {
        let plane = inclined_plane();
        let band = plane.band(&STAIR, 1.0);
        let pushed = band.pushed(&plane, 0.4, &state(0.0, 2.0)).unwrap();
        assert_at(&pushed.images[0].u, 0.0, 0.0);
        assert_at(&pushed.images[1].u, 3.0, 1.5);
        assert_at(&pushed.images[2].u, 3.0, 5.0);
        assert_at(&pushed.images[3].u, 6.0, 4.0);
        assert_close(pushed.images[2].energy, 2.0);
    }

    #[test]
    fn a_change_of_an_image_concerns_only_it_and_its_neighbours() {
        let mut band = band_through(&[[0.0; 3]; 8]);
        put_to_rest(&mut band);
        band.forget_gains_around(3);
        assert_eq!(restless_images(&band), [2, 3, 4]);
    }
}
