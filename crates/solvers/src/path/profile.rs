//! The energy along a path. Between two images it is the cubic that matches their energies and
//! their slopes.

/// The number of places between two images at which the energy is sampled in a search for its
/// extrema.
const SAMPLES: u32 = 24;

/// What an image contributes to the profile.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    /// The distance from the start, as a share of the path's length.
    pub(super) position: f64,
    pub(super) energy: f64,
    /// The derivative of the energy in the position.
    pub(super) slope: f64,
}

/// The energy along a path, as a function of a position that runs from 0 to 1.
#[derive(Clone, Debug)]
pub struct Profile(pub(super) Vec<Knot>);

impl Profile {
    /// The position of each image.
    pub fn positions(&self) -> Vec<f64> {
        self.0.iter().map(|knot| knot.position).collect()
    }

    /// The index of the image before a position, and the share of the way from that image to the
    /// next.
    pub(super) fn locate(&self, position: f64) -> (usize, f64) {
        let passed = self.0.partition_point(|knot| knot.position <= position);
        let after = passed.clamp(1, self.0.len() - 1);
        let before = after - 1;
        let from = self.0[before].position;
        let to = self.0[after].position;
        (before, (position - from) / (to - from))
    }

    /// The energy at a position.
    pub fn energy_at(&self, position: f64) -> f64 {
        let (index, t) = self.locate(position);
        let left = self.0[index];
        let right = self.0[index + 1];
        let width = right.position - left.position;
        let rise = right.energy - left.energy;
        // Hermite's cubic, as the straight line between the two energies and a correction for the
        // two slopes.
        let bend = (1.0 - t) * (width * left.slope - rise) - t * (width * right.slope - rise);
        left.energy + t * rise + t * (1.0 - t) * bend
    }

    /// The difference between the rise of the energy over a gap and the rise that the mean of its
    /// two slopes predicts.
    pub(super) fn misfit(&self, gap: usize) -> f64 {
        let left = self.0[gap];
        let right = self.0[gap + 1];
        let predicted = (right.position - left.position) * left.slope.midpoint(right.slope);
        (right.energy - left.energy - predicted).abs()
    }

    /// The positions of the local maxima.
    pub fn humps(&self) -> Vec<f64> {
        self.maxima_of(|position| self.energy_at(position))
    }

    /// The positions of the local minima that have a hump on each side which is higher by more than
    /// `depth`.
    pub fn dips(&self, depth: f64) -> Vec<f64> {
        let humps = self.humps();
        let mut minima = self.maxima_of(|position| -self.energy_at(position));
        minima.sort_by(|&a, &b| self.energy_at(a).total_cmp(&self.energy_at(b)));
        // The deepest minima are taken first. The humps of each must lie between it and the dips
        // that are taken already, so that two minima in one basin count once.
        let mut dips: Vec<f64> = Vec::new();
        for position in minima {
            let place = dips.partition_point(|&dip| dip < position);
            let previous_dip = dips[..place].last().copied().unwrap_or(0.0);
            let next_dip = dips.get(place).copied().unwrap_or(1.0);
            let rim = self.energy_at(position) + depth;
            let has_hump = |side: std::ops::Range<f64>| {
                humps
                    .iter()
                    .any(|&hump| side.contains(&hump) && self.energy_at(hump) > rim)
            };
            if has_hump(previous_dip..position) && has_hump(position..next_dip) {
                dips.insert(place, position);
            }
        }
        dips
    }

    /// The sampled positions at which a function is higher than at the samples on either side.
    fn maxima_of(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut places = Vec::new();
        for pair in self.0.windows(2) {
            let width = pair[1].position - pair[0].position;
            for sample in 0..SAMPLES {
                places.push(pair[0].position + width * f64::from(sample) / f64::from(SAMPLES));
            }
        }
        places.push(1.0);
        let values: Vec<f64> = places.iter().map(|&place| function(place)).collect();
        let mut maxima = Vec::new();
        for index in 1..places.len() - 1 {
            if values[index] > values[index - 1] && values[index] >= values[index + 1] {
                maxima.push(places[index]);
            }
        }
        maxima
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::super::testing::assert_close;
    use super::*;

    #[test]
    fn two_humps_and_the_dip_between_them_are_found_between_the_images() {
        let knot = |index: i32| {
            let position = f64::from(index) / 11.0;
            let (sin, cos) = (2.0 * TAU * position).sin_cos();
            Knot {
                position,
                energy: 1.0 - cos,
                slope: 2.0 * TAU * sin,
            }
        };
        let profile = Profile((0..=11).map(knot).collect());
        let [first, second] = profile.humps()[..] else {
            panic!("{profile:?}")
        };
        assert!((first - 0.25).abs() < 0.01 && (second - 0.75).abs() < 0.01);
        let [dip] = profile.dips(1.9)[..] else {
            panic!("{profile:?}")
        };
        assert!((dip - 0.5).abs() < 0.01 && profile.dips(2.1).is_empty());
    }

    #[test]
    fn a_cubic_is_reproduced_between_uneven_images() {
        let cubic = |x: f64| 1.0 + 2.0 * x - 7.0 * x * x + 5.0 * x.powi(3);
        let knot = |position: f64| Knot {
            position,
            energy: cubic(position),
            slope: 2.0 - 14.0 * position + 15.0 * position * position,
        };
        let profile = Profile([0.0, 0.3, 0.8, 1.0].map(knot).to_vec());
        for position in [0.0, 0.1, 0.3, 0.45, 0.95, 1.0] {
            assert_close(profile.energy_at(position), cubic(position));
        }
        // The trapezoidal rule misses by the third derivative times the width cubed, over 12.
        assert_close(profile.misfit(1), 30.0 * 0.5_f64.powi(3) / 12.0);
    }

    /// A profile with level images of these energies, at the positions 0, 1/8, …, 1.
    fn terraces(energies: [f64; 9]) -> Profile {
        let knot = |index: usize| Knot {
            position: index as f64 / 8.0,
            energy: energies[index],
            slope: 0.0,
        };
        Profile((0..9).map(knot).collect())
    }

    #[test]
    fn two_minima_in_one_basin_are_one_dip() {
        let profile = terraces([0.0, 9.0, 3.0, 4.0, 2.0, 8.0, 5.0, 9.0, 0.0]);
        assert_eq!(profile.dips(0.5), [0.25, 0.5, 0.75]);
        assert_eq!(profile.dips(1.0), [0.5, 0.75]);
        assert_eq!(profile.dips(4.0), [0.5]);
    }

    #[test]
    fn a_level_top_is_one_hump() {
        let profile = terraces([0.0, 1.0, 2.0, 2.0, 2.0, 1.0, 0.5, 0.2, 0.0]);
        assert_eq!(profile.humps(), [0.25]);
    }
}
