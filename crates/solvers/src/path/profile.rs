//! The energy along a path, as cubics through the energies and the slopes of its images.

/// The samples of each cubic in a search for extrema.
const SAMPLES: u32 = 24;

/// An image's position from 0 to 1, its energy, and the energy's derivative in the position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    pub(super) position: f64,
    pub(super) energy: f64,
    pub(super) slope: f64,
}

/// The energy along a path.
#[derive(Clone, Debug)]
pub struct Profile(pub(super) Vec<Knot>);

impl Profile {
    /// The position of each image, from 0 to 1.
    pub fn positions(&self) -> Vec<f64> {
        self.0.iter().map(|knot| knot.position).collect()
    }

    /// The image before a position, and the share of the way from there to the next.
    pub(super) fn locate(&self, position: f64) -> (usize, f64) {
        let after = self
            .0
            .partition_point(|knot| knot.position <= position)
            .clamp(1, self.0.len() - 1);
        let from = self.0[after - 1].position;
        (
            after - 1,
            (position - from) / (self.0[after].position - from),
        )
    }

    /// The energy at a position.
    pub fn energy_at(&self, position: f64) -> f64 {
        let (index, t) = self.locate(position);
        let left = self.0[index];
        let right = self.0[index + 1];
        let width = right.position - left.position;
        let rise = right.energy - left.energy;
        let bend = (1.0 - t) * (width * left.slope - rise) - t * (width * right.slope - rise);
        left.energy + t * rise + t * (1.0 - t) * bend
    }

    /// By how much the slopes at the two ends of an interval fail to explain the rise over it.
    pub(super) fn misfit(&self, interval: usize) -> f64 {
        let left = self.0[interval];
        let right = self.0[interval + 1];
        let explained = (right.position - left.position) * left.slope.midpoint(right.slope);
        (right.energy - left.energy - explained).abs()
    }

    /// The positions of the local maxima.
    pub fn humps(&self) -> Vec<f64> {
        self.maxima_of(|position| self.energy_at(position))
    }

    /// The positions of the local minima that lie at least `depth` below a hump on either side.
    pub fn dips(&self, depth: f64) -> Vec<f64> {
        let mut dips: Vec<f64> = Vec::new();
        let mut minima = self.maxima_of(|position| -self.energy_at(position));
        minima.sort_by(|&a, &b| self.energy_at(a).total_cmp(&self.energy_at(b)));
        let humps = self.humps();
        for position in minima {
            // From the deepest on, each must be parted from its neighbours by a hump.
            let before = dips
                .iter()
                .copied()
                .filter(|&dip| dip < position)
                .fold(0.0, f64::max);
            let after = dips
                .iter()
                .copied()
                .filter(|&dip| dip > position)
                .fold(1.0, f64::min);
            let rim = self.energy_at(position) + depth;
            let has_hump = |side: std::ops::Range<f64>| {
                humps
                    .iter()
                    .any(|hump| side.contains(hump) && self.energy_at(*hump) > rim)
            };
            if has_hump(before..position) && has_hump(position..after) {
                dips.push(position);
            }
        }
        dips.sort_by(f64::total_cmp);
        dips
    }

    fn maxima_of(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut places = Vec::new();
        for pair in self.0.windows(2) {
            let width = pair[1].position - pair[0].position;
            places.extend(
                (0..SAMPLES)
                    .map(|step| pair[0].position + width * f64::from(step) / f64::from(SAMPLES)),
            );
        }
        places.push(1.0);
        let values = Vec::from_iter(places.iter().map(|&place| function(place)));
        let is_maximum = |&index: &usize| {
            values[index] > values[index - 1] && values[index] >= values[index + 1]
        };
        (1..places.len() - 1)
            .filter(is_maximum)
            .map(|index| places[index])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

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
}
