//! The direction of the path at an image: the upwind tangent of Henkelman and Jónsson (2000).

use super::band::Band;
use crate::Vector;
use crate::vector::{self, add_scaled, dot};

/// The direction of the path at an image.
pub(super) struct Tangent<const U: usize> {
    /// A unit vector that points towards the end of the path.
    direction: Vec<Vector<U>>,
    /// The index of the higher neighbour, if the image is on a slope. The tangent lies along the
    /// chord to it.
    pub(super) higher_neighbour: Option<usize>,
}

impl<const U: usize> Tangent<U> {
    /// The tangent at an inner image of a band.
    pub(super) fn at(band: &Band<U>, index: usize) -> Self {
        let [before, image, after] = band.with_neighbours(index);
        let backward = vector::unit(band.ruler.chord(&before.u, &image.u));
        let forward = vector::unit(band.ruler.chord(&image.u, &after.u));
        let rise_before = image.energy - before.energy;
        let rise_after = after.energy - image.energy;
        if rise_before > 0.0 && rise_after > 0.0 {
            return Self {
                direction: forward,
                higher_neighbour: Some(index + 1),
            };
        }
        if rise_before < 0.0 && rise_after < 0.0 {
            return Self {
                direction: backward,
                higher_neighbour: Some(index - 1),
            };
        }
        // At a top or a bottom, the two chords are mixed, so that the tangent turns smoothly from
        // one to the other. The chord to the higher neighbour is weighted by the larger of the two
        // changes of energy.
        let smaller = rise_before.abs().min(rise_after.abs());
        let larger = rise_before.abs().max(rise_after.abs());
        let larger = larger.max(f64::MIN_POSITIVE);
        let forward_weight = if after.energy > before.energy {
            larger
        } else {
            smaller
        };
        let mixed = vector::between(&backward, &forward, forward_weight / (smaller + larger));
        Self {
            direction: vector::unit(mixed),
            higher_neighbour: None,
        }
    }

    /// The component of a vector along the path.
    pub(super) fn along(&self, values: &[Vector<U>]) -> f64 {
        dot(values, &self.direction)
    }

    /// The part of a vector that is at right angles to the path.
    pub(super) fn across(&self, mut values: Vec<Vector<U>>) -> Vec<Vector<U>> {
        let along = self.along(&values);
        add_scaled(&mut values, -along, &self.direction);
        values
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    /// The tangent at a corner, where the path arrives along x and leaves along y.
    fn at_corner([before, own, after]: [f64; 3]) -> Tangent<2> {
        let band = band_through(&[[0.0, 0.0, before], [2.0, 0.0, own], [2.0, 3.0, after]]);
        Tangent::at(&band, 1)
    }

    #[test]
    fn on_a_slope_the_tangent_is_the_chord_to_the_higher_neighbour() {
        let rising = at_corner([1.0, 2.0, 4.0]);
        assert_at(&rising.direction, 0.0, 1.0);
        assert_eq!(rising.higher_neighbour, Some(2));
        let falling = at_corner([4.0, 2.0, 1.0]);
        assert_at(&falling.direction, 1.0, 0.0);
        assert_eq!(falling.higher_neighbour, Some(0));
    }

    #[test]
    fn at_a_top_or_a_bottom_the_chord_to_the_higher_neighbour_weighs_more() {
        // The energy changes by 3 on one side and by 4 on the other.
        for (energies, [x, y]) in [
            ([1.0, 5.0, 2.0], [0.6, 0.8]),
            ([2.0, 5.0, 1.0], [0.8, 0.6]),
            ([4.0, 1.0, 5.0], [0.6, 0.8]),
            ([5.0, 1.0, 4.0], [0.8, 0.6]),
        ] {
            let tangent = at_corner(energies);
            assert_at(&tangent.direction, x, y);
            assert_eq!(tangent.higher_neighbour, None);
        }
    }

    #[test]
    fn the_tangent_does_not_jump_where_a_slope_levels_off() {
        for (energies, [x, y]) in [
            ([1.0, 2.0, 2.0], [0.0, 1.0]),
            ([1.0, 1.0, 2.0], [0.0, 1.0]),
            ([2.0, 2.0, 1.0], [1.0, 0.0]),
            ([2.0, 1.0, 1.0], [1.0, 0.0]),
            ([1.0, 1.0, 1.0], [1.0, 0.0]),
        ] {
            let tangent = at_corner(energies);
            assert_at(&tangent.direction, x, y);
            assert_eq!(tangent.higher_neighbour, None);
        }
    }

    #[test]
    fn a_vector_splits_into_its_parts_along_and_across_the_path() {
        let tangent = at_corner([1.0, 5.0, 2.0]);
        assert_close(tangent.along(&state(5.0, 0.0)), 3.0);
        assert_at(&tangent.across(state(5.0, 0.0)), 3.2, -2.4);
    }
}
